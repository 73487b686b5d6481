//! The n-grams of a file as they are read, and the graph that they make.

use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::graph::{Arc, Graph, ONE, WeightKind, WordList, ZERO};

const NONE: u32 = u32::MAX;

/// An n-gram's weights.
#[derive(Clone, Copy)]
pub struct Numbers {
    pub weight: u32,
    pub backoff: u32,
}

#[derive(Clone, Copy)]
struct Gram {
    /// Its first words, as an n-gram of the level below; 0 for a unigram.
    prefix: u32,
    word: u32,
    numbers: Numbers,
}

/// The n-grams of one order: those that have lines, in order, and then those that are only prefixes.
#[derive(Default)]
struct GramTable {
    grams: Vec<Gram>,
    /// A hash table of indexes into `grams`, which takes less memory than a map would.
    slots: Vec<u32>,
}

impl GramTable {
    fn slot(&self, prefix: u32, word: u32) -> usize {
        let mask = self.slots.len() - 1;
        let mut slot =
            FxBuildHasher.hash_one(u64::from(prefix) << 32 | u64::from(word)) as usize & mask;
        while self
            .grams
            .get(self.slots[slot] as usize)
            .is_some_and(|g| (g.prefix, g.word) != (prefix, word))
        {
            slot = (slot + 1) & mask;
        }
        slot
    }

    /// Its index, and whether it is new.
    fn find_or_add(&mut self, prefix: u32, word: u32) -> (u32, bool) {
        if 3 * self.grams.len() >= 2 * self.slots.len() {
            self.slots = vec![NONE; (2 * self.slots.len()).max(64)];
            for index in 0..self.grams.len() {
                let slot = self.slot(self.grams[index].prefix, self.grams[index].word);
                self.slots[slot] = index as u32;
            }
        }
        let slot = self.slot(prefix, word);
        let is_new = self.slots[slot] == NONE;
        if is_new {
            self.slots[slot] = self.grams.len() as u32;
            self.grams.push(Gram { prefix, word, numbers: Numbers { weight: ZERO, backoff: ONE } });
        }
        (self.slots[slot], is_new)
    }
}

#[derive(Default)]
pub struct Grams<'a> {
    pub words: WordList,
    numbers: FxHashMap<&'a [u8], u32>,
    levels: Vec<GramTable>,
    /// The last n-gram's words, each with the n-gram that it ends.
    path: Vec<(&'a [u8], u32)>,
}

impl<'a> Grams<'a> {
    pub fn len(&self) -> usize {
        self.levels.iter().map(|level| level.grams.len()).sum()
    }

    /// Adds an n-gram, and its prefixes if they are missing. Returns false if it was there already.
    pub fn add(&mut self, words: &[&'a [u8]], numbers: Numbers) -> bool {
        self.levels.resize_with(self.levels.len().max(words.len()), GramTable::default);
        let shared =
            self.path.iter().zip(&words[..words.len() - 1]).take_while(|(a, b)| a.0 == **b).count();
        self.path.truncate(shared);
        let mut is_new = false;
        for (depth, &text) in words.iter().enumerate().skip(shared) {
            let word = *self.numbers.entry(text).or_insert_with(|| {
                self.words.push(text);
                self.words.len() as u32 - 1
            });
            if depth > 0 && word as usize == self.levels[0].grams.len() {
                self.levels[0].find_or_add(0, word);
            }
            let index;
            (index, is_new) =
                self.levels[depth].find_or_add(self.path.last().map_or(0, |last| last.1), word);
            self.path.push((text, index));
        }
        if let Some(gram) = self.levels[words.len() - 1].grams.last_mut().filter(|_| is_new) {
            gram.numbers = numbers;
        }
        is_new
    }

    /// The graph, and for each level the arc of each of its lines.
    pub fn into_graph(mut self) -> (WordList, Graph, Vec<Vec<u32>>) {
        self.levels.iter_mut().for_each(|level| level.slots = Vec::new());
        let mut builder =
            GraphBuilder { graph: Graph::new(WeightKind::Float), pending: Vec::new() };
        builder.graph.start = Some(0);
        // The state of each n-gram of the level below.
        let (mut states, mut lines) = (vec![0], Vec::new());
        builder.pending.push(Arc::default());
        let mut levels = self.levels.into_iter().map(|level| level.grams).peekable();
        while let Some(grams) = levels.next() {
            let mut is_extended = vec![false; grams.len()];
            levels
                .peek()
                .into_iter()
                .flatten()
                .for_each(|gram| is_extended[gram.prefix as usize] = true);
            let arcs;
            (states, arcs) = builder.add_level(&grams, &states, &is_extended);
            let listed =
                arcs.into_iter().zip(&grams).filter(|(_, gram)| gram.numbers.weight != ZERO);
            lines.push(listed.map(|(arc, _)| arc).collect());
        }
        builder.add_level(&[], &[], &[]);
        (self.words, builder.graph, lines)
    }
}

struct GraphBuilder {
    graph: Graph,
    /// The back-off arcs of the states that have been reached, but not yet added.
    pending: Vec<Arc>,
}

impl GraphBuilder {
    /// Adds the pending states, whose arcs are `grams`. Returns each one's own state, and its arc.
    fn add_level(
        &mut self,
        grams: &[Gram],
        sources: &[u32],
        is_extended: &[bool],
    ) -> (Vec<u32>, Vec<u32>) {
        let place = |&index: &u32| {
            (sources[grams[index as usize].prefix as usize], grams[index as usize].word)
        };
        let mut order: Vec<u32> = (0..grams.len() as u32).collect();
        order.sort_unstable_by_key(place);
        let mut order = order.into_iter().peekable();
        let (mut states, mut arcs) = (vec![NONE; grams.len()], vec![0; grams.len()]);
        let backoffs = std::mem::take(&mut self.pending);
        let first_new = (self.graph.num_states() + backoffs.len()) as u32;
        self.graph.arcs.reserve_exact(grams.len() + backoffs.len());
        for backoff in backoffs {
            let state = self.graph.num_states() as u32;
            self.graph.arcs.extend((state > 0).then_some(backoff));
            while let Some(index) =
                order.next_if(|index| place(index).0 == state).map(|index| index as usize)
            {
                let (numbers, label) = (grams[index].numbers, grams[index].word + 1);
                let mut next = if state == 0 { 0 } else { self.follow(backoff.next, label) };
                if is_extended[index] || numbers.backoff != ONE {
                    states[index] = first_new + self.pending.len() as u32;
                    self.pending.push(Arc { weight: numbers.backoff, next, ..Arc::default() });
                    next = states[index];
                }
                arcs[index] = self.graph.arcs.len() as u32;
                self.graph.arcs.push(Arc {
                    ilabel: label,
                    olabel: label,
                    weight: numbers.weight,
                    next,
                });
            }
            self.graph.end_state(ZERO);
        }
        (states, arcs)
    }

    /// Where `label` leads from `state`, after backing off as far as need be. State 0 has all labels.
    fn follow(&self, mut state: u32, label: u32) -> u32 {
        while state > 0 {
            let arcs = self.graph.arcs_of(state as usize);
            match arcs.binary_search_by_key(&label, |arc| arc.ilabel) {
                Ok(index) => return arcs[index].next,
                Err(_) => state = arcs[0].next,
            }
        }
        self.graph.arcs[label as usize - 1].next
    }
}
