//! The encoder's first step: from a graph to its trie, and to what it takes to get back.

use rustc_hash::FxHashMap;

use super::super::predictor::{NONE, prefetch};
use super::arc_order::ArcOrder;

use super::trie::{FINAL, IN_FILE, MAX_LEVELS, Trie, TrieArc, TrieState, TrieWeights};
use crate::graph::{Arc, Graph, ZERO};

pub struct Analysis {
    pub trie: Trie,
    pub order: ArcOrder,
    /// Each trie state's number in the file.
    pub numbers: Vec<u32>,
    pub weights: TrieWeights,
}

/// What is known of a state of the file.
#[derive(Clone, Copy)]
struct FileState {
    backoff: u32,
    /// Some arc other than a back-off arc leads to it.
    entered: bool,
    /// It has its place in the trie, or in the coming level.
    is_placed: bool,
}

struct TrieBuilder<'a> {
    graph: &'a Graph,
    analysis: Analysis,
    sources: Vec<FileState>,
    /// Each file state's number in the trie.
    in_trie: Vec<u32>,
    symbols: FxHashMap<(u32, u32), u32>,
    created: Vec<TrieState>,
    created_numbers: Vec<u32>,
    /// One state's arcs, each with its symbol and its place in the file.
    row: Vec<(u32, u32, Arc)>,
    /// Arcs whose symbol or destination the back-off state does not explain.
    exceptions: usize,
}

impl Analysis {
    /// The analysis of a whole FST that is a back-off model, or close enough to one.
    pub fn of(graph: &Graph, backoff_labels: (u32, u32)) -> Option<Self> {
        let mut builder = TrieBuilder::new(graph, backoff_labels)?;
        let mut unplaced: Vec<u32> = (0..graph.num_states() as u32)
            .filter(|&state| {
                let source = builder.sources[state as usize];
                source.backoff == NONE || !source.entered
            })
            .collect();
        for level in 0..MAX_LEVELS {
            builder.place_orphans(&mut unplaced);
            if builder.created.is_empty() {
                // What is left is entered only by arcs that could not create it.
                unplaced = (0..graph.num_states() as u32).collect();
                builder.place_orphans(&mut unplaced);
            }
            if builder.created.is_empty() {
                break;
            }
            builder.add_level(level);
            if builder.exceptions > graph.arcs.len() / 4 {
                return None;
            }
        }
        let complete =
            builder.analysis.numbers.len() == graph.num_states() && builder.created.is_empty();
        complete.then_some(builder.analysis)
    }
}

impl<'a> TrieBuilder<'a> {
    fn new(graph: &'a Graph, backoff_labels: (u32, u32)) -> Option<Self> {
        let states = graph.num_states();
        let mut sources =
            vec![FileState { backoff: NONE, entered: false, is_placed: false }; states];
        for state in 0..states {
            let mut backoff = NONE;
            for arc in graph.arcs_of(state) {
                let target = sources.get_mut(arc.next as usize)?;
                if backoff == NONE && (arc.ilabel, arc.olabel) == backoff_labels {
                    backoff = arc.next;
                } else {
                    target.entered = true;
                }
            }
            sources[state].backoff = backoff;
        }
        let trie = Trie { backoff_labels, ..Trie::with_capacity(states, graph.arcs.len()) };
        let weights = TrieWeights {
            arcs: Vec::with_capacity(graph.arcs.len()),
            backoffs: Vec::with_capacity(states),
        };
        let numbers = Vec::with_capacity(states);
        Some(Self {
            graph,
            analysis: Analysis { trie, order: ArcOrder::default(), numbers, weights },
            sources,
            in_trie: vec![NONE; states],
            symbols: FxHashMap::default(),
            created: Vec::new(),
            created_numbers: Vec::new(),
            row: Vec::new(),
            exceptions: 0,
        })
    }

    /// Gives the next level those of `states` whose back-off state is in the trie, though no arc
    /// creates them, and keeps the rest for later.
    fn place_orphans(&mut self, states: &mut Vec<u32>) {
        states.retain(|&state| {
            let source = &mut self.sources[state as usize];
            let backoff = self.in_trie.get(source.backoff as usize).copied();
            if !source.is_placed && backoff != Some(NONE) {
                source.is_placed = true;
                let backoff = backoff.unwrap_or(NONE);
                self.created.push(TrieState { backoff, entry: NONE, parent: NONE });
                self.created_numbers.push(state);
            }
            !source.is_placed
        });
    }

    fn add_level(&mut self, level: usize) {
        let Analysis { trie, numbers, .. } = &mut self.analysis;
        numbers.resize(numbers.len() + self.created.len(), NONE);
        trie.add_level(&self.created, |new_state, state| {
            numbers[state as usize] = self.created_numbers[new_state];
            self.in_trie[self.created_numbers[new_state] as usize] = state;
        });
        self.created.clear();
        self.created_numbers.clear();
        let exceptions = self.exceptions;
        for state in trie.level(level) {
            self.prefetch_ahead_of(state as usize);
            self.read_row(state);
            self.add_row(state);
        }
        self.analysis.trie.exception_levels |= u64::from(self.exceptions > exceptions) << level;
    }

    /// Fetches, a step at a time, what the coming states will read from all over the graph.
    #[inline(always)]
    fn prefetch_ahead_of(&self, state: usize) {
        let Some([.., near, _, _, middle, _, _, far]) =
            self.analysis.numbers.get(state..state + 10)
        else {
            return;
        };
        prefetch(&self.graph.offsets, *far as usize);
        prefetch(&self.graph.finals, *far as usize);
        prefetch(&self.graph.arcs, self.graph.offsets[*middle as usize] as usize);
        for arc in self.graph.arcs_of(*near as usize).iter().take(2) {
            prefetch(&self.sources, arc.next as usize);
        }
    }

    /// Reads a state's arcs in order of symbol. Symbols are numbered as they are met, so a state
    /// is in order already if it lists its labels as the unigram state does.
    fn read_row(&mut self, state: u32) {
        let Analysis { trie, order, numbers, weights } = &mut self.analysis;
        let number = numbers[state as usize] as usize;
        self.row.clear();
        let mut backoff = None;
        for arc in self.graph.arcs_of(number) {
            let (labels, place) = ((arc.ilabel, arc.olabel), self.row.len() as u32);
            if backoff.is_none() && labels == trie.backoff_labels {
                backoff = Some((place, arc.weight));
                continue;
            }
            let symbol = *self.symbols.entry(labels).or_insert_with(|| {
                trie.labels.push(labels);
                trie.labels.len() as u32 - 1
            });
            self.row.push((symbol, place, *arc));
        }
        if !self.row.is_sorted_by_key(|&(symbol, ..)| symbol) {
            self.row.sort_unstable_by_key(|&(symbol, place, _)| (symbol, place));
            order.shuffles.insert(state, self.row.iter().map(|&(_, place, _)| place).collect());
        }
        let (place, weight) = backoff.unwrap_or_default();
        order.backoff_places.push(place);
        weights.backoffs.push(weight);
        let weight = self.graph.finals[number];
        if weight != ZERO {
            self.row.insert(0, (FINAL, 0, Arc { weight, ..Arc::default() }));
        }
    }

    fn add_row(&mut self, state: u32) {
        let Analysis { trie, numbers, weights, .. } = &mut self.analysis;
        let backoff = trie.states[state as usize].backoff;
        let mut candidates = trie.arc_range(backoff);
        for &(symbol, _, arc) in &self.row {
            // The unigram state has every symbol, so there the search can be skipped.
            let offered = &trie.arcs[candidates.clone()];
            let guess =
                offered.first().map_or(0, |first| symbol.saturating_sub(first.symbol) as usize);
            let is_right = offered.get(guess).is_some_and(|arc| arc.symbol == symbol)
                && (guess == 0 || offered[guess - 1].symbol < symbol);
            candidates.start += if is_right {
                guess
            } else {
                offered.partition_point(|lower| lower.symbol < symbol)
            };
            let (lower, expected) =
                if !candidates.is_empty() && trie.arcs[candidates.start].symbol == symbol {
                    let lower = candidates.start;
                    candidates.start += 1;
                    trie.continuations[lower] += 1;
                    (lower as u32, trie.arcs[lower].next)
                } else {
                    self.exceptions += usize::from(backoff != NONE);
                    trie.view().search_chain(state, symbol)
                };
            let expected_number =
                numbers.get(expected as usize).copied().unwrap_or(expected ^ IN_FILE);
            let next = if symbol == FINAL {
                NONE
            } else if arc.next == expected_number {
                expected
            } else {
                let target = &mut self.sources[arc.next as usize];
                if !target.is_placed && target.backoff == expected_number && expected < IN_FILE {
                    target.is_placed = true;
                    let entry = trie.arcs.len() as u32;
                    self.created.push(TrieState { backoff: expected, entry, parent: state });
                    self.created_numbers.push(arc.next);
                    NONE
                } else {
                    self.exceptions += 1;
                    arc.next | IN_FILE
                }
            };
            trie.arcs.push(TrieArc { symbol, lower, next });
            trie.continuations.push(0);
            weights.arcs.push(arc.weight);
        }
        trie.offsets.push(trie.arcs.len() as u32);
    }
}
