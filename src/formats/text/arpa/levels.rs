//! A model's graph seen as its n-grams, order by order, and the orders that toolkits list them in.

use std::ops::Range;

use super::{MAX_ORDER, Numbers};
use crate::graph::{Graph, ONE, WordList, ZERO, inverse};

/// How the lines of one order are sorted. N-grams are compared by their last word and by where
/// their prefix stands among the lines of the order below.
#[derive(Clone, Copy)]
pub struct Order {
    /// The last word is compared first, as KenLM has it.
    by_last_word: bool,
    /// Words are compared by their bytes, not by their place among the unigrams.
    alphabetical: bool,
}

impl Order {
    pub fn all() -> impl Iterator<Item = Self> {
        (0..4).map(|id| Self { by_last_word: id & 1 != 0, alphabetical: id & 2 != 0 })
    }
}

/// Stands on one order of n-grams after another.
pub struct Levels<'a> {
    graph: &'a Graph,
    /// Each word's place in the alphabet.
    ranks: Vec<u32>,
    /// For each state but 0, the arc that first reaches it, and that arc's state.
    entries: Vec<[u32; 2]>,
    /// The states whose arcs are the n-grams of this order.
    states: Range<usize>,
    /// Where each of them stands among the lines of the order below.
    places: Vec<u32>,
    /// The state of each of their arcs.
    sources: Vec<u32>,
}

impl<'a> Levels<'a> {
    /// Stands on the unigrams. `None` if the graph is no model of these words.
    pub fn new(graph: &'a Graph, words: &WordList) -> Option<Self> {
        let (mut entries, mut depth, mut level_end) = (vec![[0; 2]], 0, 1);
        for state in 0..graph.num_states() {
            if state == level_end {
                (depth, level_end) = (depth + 1, entries.len());
            }
            let arcs = graph.arc_range(state);
            if state >= entries.len() || state > 0 && arcs.is_empty() || depth > MAX_ORDER {
                return None;
            }
            for arc in arcs.skip((state > 0).into()) {
                (1..=words.len()).contains(&(graph.arcs[arc].ilabel as usize)).then_some(())?;
                if graph.arcs[arc].next as usize == entries.len() {
                    entries.push([arc as u32, state as u32]);
                }
            }
        }
        let mut alphabet: Vec<u32> = (0..words.len() as u32).collect();
        alphabet.sort_by_key(|&word| words.get(word as usize));
        let states = 0..graph.num_states().min(1);
        let (ranks, sources) = (inverse(&alphabet), Vec::new());
        let mut levels = Self { graph, ranks, entries, states, places: vec![0], sources };
        levels.find_sources();
        Some(levels)
    }

    pub fn is_done(&self) -> bool {
        self.states.is_empty()
    }

    fn first_arc(&self) -> usize {
        self.graph.offsets[self.states.start] as usize
    }

    fn find_sources(&mut self) {
        let of_state = |state| self.graph.arc_range(state).map(move |_| state as u32);
        self.sources = self.states.clone().flat_map(of_state).collect();
    }

    /// What an arc is sorted by.
    #[inline]
    pub fn key(&self, arc: u32, order: Order) -> u64 {
        let place =
            self.places[self.sources[arc as usize - self.first_arc()] as usize - self.states.start];
        let word = self.graph.arcs[arc as usize].ilabel - 1;
        let word = if order.alphabetical { self.ranks[word as usize] } else { word };
        let (major, minor) = if order.by_last_word { (word, place) } else { (place, word) };
        u64::from(major) << 32 | u64::from(minor)
    }

    /// The arcs that have lines, sorted.
    pub fn sorted(&self, order: Order) -> Vec<u32> {
        let arcs = self
            .states
            .clone()
            .flat_map(|state| self.graph.arc_range(state).skip((state > 0).into()));
        let mut arcs: Vec<u32> =
            arcs.filter(|&arc| self.graph.arcs[arc].weight != ZERO).map(|arc| arc as u32).collect();
        arcs.sort_by_key(|&arc| self.key(arc, order));
        arcs
    }

    /// The state that an arc's n-gram has of its own.
    #[inline]
    pub fn own_state(&self, arc: u32) -> Option<usize> {
        let next = self.graph.arcs[arc as usize].next as usize;
        (next >= self.states.end && self.entries.get(next)?[0] == arc).then_some(next)
    }

    pub fn numbers(&self, arc: u32) -> Numbers {
        let backoff = self.own_state(arc).map_or(ONE, |state| self.graph.arcs_of(state)[0].weight);
        Numbers { weight: self.graph.arcs[arc as usize].weight, backoff }
    }

    /// Puts the numbers of an arc's words in `words`, the last one first.
    pub fn words_of(&self, arc: u32, words: &mut Vec<usize>) {
        let first = [arc, self.sources[arc as usize - self.first_arc()]];
        let earlier = |&[_, state]: &[u32; 2]| (state > 0).then(|| self.entries[state as usize]);
        let path = std::iter::successors(Some(first), earlier);
        words.clear();
        words.extend(path.map(|[arc, _]| self.graph.arcs[arc as usize].ilabel as usize - 1));
    }

    /// Moves to the next order, given this one's arcs in the order of their lines. States that
    /// have no line come after all that do.
    pub fn advance(&mut self, lines: &[u32]) {
        let later = &self.entries[self.states.end..];
        let count = later.partition_point(|&[_, source]| (source as usize) < self.states.end);
        let next = self.states.end..self.states.end + count;
        let mut places: Vec<u32> = (lines.len() as u32..).take(count).collect();
        for (place, &arc) in (0..).zip(lines) {
            if let Some(state) = self.own_state(arc) {
                places[state - next.start] = place;
            }
        }
        (self.states, self.places) = (next, places);
        self.find_sources();
    }
}
