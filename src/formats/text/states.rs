//! From the numbers that a text gives its states to numbers that count from 0.

use rustc_hash::FxHashMap;

use crate::graph::{Arc, Graph, WeightKind, ZERO};

pub struct Numbering {
    /// Each state's number in the text.
    pub names: Vec<u64>,
    /// Each line's source and destination.
    pub ends: Vec<[u32; 2]>,
    start: Option<u32>,
}

impl Numbering {
    /// As `fstcompile` numbers states: in the order of their first mention. The first is the
    /// start, and `start` is mentioned before any line.
    pub fn by_appearance(
        start: Option<u64>,
        ends: impl ExactSizeIterator<Item = [u64; 2]>,
    ) -> Self {
        // Small names, the usual kind, need no hashing.
        let mut small = vec![u32::MAX; 2 * ends.len()];
        let (mut large, mut names) = (FxHashMap::default(), Vec::new());
        let mut number = |name: u64| {
            let slot = usize::try_from(name).ok().and_then(|index| small.get_mut(index));
            let slot = slot.unwrap_or_else(|| large.entry(name).or_insert(u32::MAX));
            if *slot == u32::MAX {
                *slot = names.len() as u32;
                names.push(name);
            }
            *slot
        };
        start.map(&mut number);
        let ends = ends.map(|ends| ends.map(&mut number)).collect();
        Self { start: (!names.is_empty()).then_some(0), names, ends }
    }

    /// Renumbers the states in the order of their names.
    pub fn sort(&mut self) {
        let mut order: Vec<(u64, u32)> = self.names.iter().copied().zip(0..).collect();
        order.sort();
        let mut ranks = vec![0; order.len()];
        for (rank, (name, state)) in order.into_iter().enumerate() {
            (self.names[rank], ranks[state as usize]) = (name, rank as u32);
        }
        let states = self.ends.as_flattened_mut().iter_mut().chain(&mut self.start);
        states.for_each(|state| *state = ranks[*state as usize]);
    }

    /// Whether the names are hashes or the like: they say nothing of the order in which states are
    /// met or listed, while the order of appearance does. That is then the one that compresses.
    pub fn is_arbitrary(&self) -> bool {
        let steps_down = |number: &dyn Fn(u32) -> u64| {
            self.ends.windows(2).filter(|two| number(two[0][0]) > number(two[1][0])).count()
        };
        let listed_down = steps_down(&|state| self.names[state as usize]);
        let met_down = self.names.windows(2).filter(|two| two[0] > two[1]).count();
        listed_down.min(met_down) > self.names.len() / 4 && steps_down(&u64::from) < listed_down / 2
    }

    /// A graph with no final state. `arcs` has one item
    /// a line, and their destinations are filled in.
    pub fn graph(
        &self,
        kind: WeightKind,
        arcs: impl Iterator<Item = Option<Arc>> + Clone,
    ) -> Graph {
        let mut graph = Graph::new(kind);
        graph.start = self.start;
        graph.finals = vec![ZERO; self.names.len()];
        let arcs = arcs.zip(&self.ends).filter_map(|(arc, &ends)| Some((arc?, ends)));
        // A counting sort by source, in which each offset runs from a state's start to its end.
        graph.offsets = vec![0; self.names.len() + 2];
        arcs.clone().for_each(|(_, [source, _])| graph.offsets[source as usize + 2] += 1);
        (1..graph.offsets.len()).for_each(|i| graph.offsets[i] += graph.offsets[i - 1]);
        graph.arcs = vec![Arc::default(); graph.offsets.pop().unwrap_or(0) as usize];
        for (arc, [source, next]) in arcs {
            let place = &mut graph.offsets[source as usize + 1];
            graph.arcs[*place as usize] = Arc { next, ..arc };
            *place += 1;
        }
        graph
    }
}
