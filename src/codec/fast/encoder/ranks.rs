//! The encoder's first pass over a frame, which fills its dictionary.

use std::sync;

use rustc_hash::FxHashMap;

use super::super::dictionary::{
    LabelDefaults, LabelTables, MAX_ENTRIES, MAX_FOLLOWERS, ValueDictionary, max_entries,
};
use super::heavy_hitters::{HeavyHitters, MajorityVote};
use crate::codec::Level;

use crate::graph::{Arc, Graph, ONE, ZERO};

/// A destination this close to its state, or to the previous one, is cheap as it is.
pub const NEAR: u32 = 32;

/// How often a value must be seen for its entry to pay.
const MIN_LABELS: u32 = 3;
const MIN_WEIGHTS: u32 = 2;
const MIN_TARGETS: u32 = 3;
const MIN_FOLLOWERS: u32 = 6;
const MIN_LEAD: u32 = 4;

/// These bound the time and the memory that a frame's tables take when it is read in place.
const MAX_WEIGHTS: usize = 1 << 17;
const MAX_TARGETS: usize = 1 << 13;
const MAX_ALL_FOLLOWERS: usize = 1 << 15;
const MAX_PART_FOLLOWERS: usize = 3 << 12;

pub struct ValueRanks {
    pub dictionary: ValueDictionary,
    /// How long the frame's lists may be.
    pub max_entries: usize,
    /// The graphs are trees, whose labels and weights are told by steps from the arc before.
    pub is_tree: bool,
    /// Each label's rank, if it has one, plus 1.
    pub label_ranks: Vec<u32>,
    pub weight_ranks: FxHashMap<u32, u32>,
    pub target_ranks: FxHashMap<u32, u32>,
}

#[derive(Clone, Copy, Default)]
struct LabelVotes {
    count: u32,
    olabel: MajorityVote,
    weight: MajorityVote,
    next: MajorityVote,
}

#[derive(Clone, Copy, Default)]
struct TargetVotes {
    labels: MajorityVote<[u32; 2]>,
    weight: MajorityVote,
}

struct ValueCounts {
    labels: Vec<LabelVotes>,
    pairs: HeavyHitters<u64>,
    weights: HeavyHitters<u32>,
    targets: HeavyHitters<u32, TargetVotes>,
}

impl ValueRanks {
    pub fn of(graphs: &[&Graph]) -> Self {
        let items: usize = graphs.iter().map(|graph| graph.items()).sum();
        let most = max_entries(items);
        let labels = graphs
            .iter()
            .flat_map(|graph| &graph.arcs)
            .map(|arc| arc.ilabel as usize)
            .filter(|&label| label < most);
        let mut counts = ValueCounts {
            labels: vec![LabelVotes::default(); labels.max().map_or(0, |label| label + 1)],
            pairs: HeavyHitters::new(items, 16),
            weights: HeavyHitters::new(items, 18),
            targets: HeavyHitters::new(items / 2, 15),
        };
        graphs.iter().for_each(|graph| counts.add(graph));
        let followers = if has_part(graphs) { MAX_PART_FOLLOWERS } else { MAX_ALL_FOLLOWERS };
        let mut dictionary = counts.dictionary(most, followers);
        let label_ranks = label_ranks(&dictionary.labels);
        let weight_ranks: FxHashMap<u32, u32> =
            dictionary.weights.iter().copied().zip(0..).collect();
        let target_ranks = dictionary.targets.iter().map(|arc| arc.next).zip(0..).collect();
        let mut rare: Vec<u32> = counts
            .weights
            .slots()
            .filter(|slot| slot.count == 1)
            .map(|slot| slot.key & !(1 << 31))
            .take(999)
            .collect();
        rare.sort_unstable();
        dictionary.pivot = rare.get(rare.len() / 2).copied().unwrap_or(0);
        Self {
            dictionary,
            max_entries: most,
            is_tree: false,
            label_ranks,
            weight_ranks,
            target_ranks,
        }
    }

    /// For trees of n-grams: labels have no tables, and weights have ranks only if `repeat`.
    pub fn of_trees(graphs: &[&Graph], repeat: bool) -> Self {
        let finals = graphs
            .iter()
            .flat_map(|graph| graph.finals.iter().step_by(graph.finals.len() / 999 + 1));
        let mut finals: Vec<u32> =
            finals.map(|weight| weight & !(1 << 31)).filter(|&bits| bits != ONE).collect();
        finals.sort_unstable();
        let (mut ranks, items) = (Self::of(&[]), graphs.iter().map(|graph| graph.items()).sum());
        ranks.dictionary.pivot = finals.get(finals.len() / 2).copied().unwrap_or(0);
        (ranks.is_tree, ranks.max_entries) = (true, max_entries(items));
        if repeat {
            let mut weights = HeavyHitters::<u32>::new(items, 18);
            for graph in graphs {
                let arcs = graph.arcs.windows(2).filter(|two| two[0].weight != two[1].weight);
                arcs.map(|two| &two[1].weight)
                    .chain(&graph.finals)
                    .for_each(|&weight| _ = weights.add(weight));
            }
            let ranked = weights.ranked(MIN_WEIGHTS + 1, MAX_WEIGHTS.min(ranks.max_entries));
            ranks.dictionary.weights = ranked.into_iter().map(|(_, weight, ())| weight).collect();
            ranks.weight_ranks = ranks.dictionary.weights.iter().copied().zip(0..).collect();
        }
        ranks
    }

    pub fn set_labels(&mut self, labels: sync::Arc<LabelTables>) {
        self.label_ranks = label_ranks(&labels);
        self.dictionary.labels = labels;
    }
}

fn label_ranks(labels: &LabelTables) -> Vec<u32> {
    let mut ranks = vec![0; labels.defaults.len()];
    (1..).zip(&labels.ranked).for_each(|(rank, &label)| ranks[label as usize] = rank);
    ranks
}

impl ValueCounts {
    /// Leaves out what the previous arc predicts, as that will not be looked up.
    fn add(&mut self, graph: &Graph) {
        let (mut previous, mut last_far) = (Arc::default(), 0);
        for (state, index) in (graph.first_state..).zip(0..graph.num_states()) {
            if graph.finals[index] != ZERO && graph.finals[index] != ONE {
                self.weights.add(graph.finals[index]);
            }
            for arc in graph.arcs_of(index) {
                let is_far = !is_near(arc.next, state) && arc.next.wrapping_sub(last_far) > 1;
                if let Some(label) = self.labels.get_mut(arc.ilabel as usize) {
                    label.count += u32::from(arc.ilabel.wrapping_sub(previous.ilabel) > 1);
                    label.olabel.cast(arc.olabel);
                    label.weight.cast(arc.weight);
                    if is_far {
                        label.next.cast(arc.next);
                    }
                }
                if arc.ilabel != 0 && arc.ilabel.wrapping_sub(previous.ilabel) > 1 {
                    self.pairs.add(u64::from(previous.ilabel) << 32 | u64::from(arc.ilabel));
                }
                if arc.weight != ONE && arc.weight != previous.weight {
                    self.weights.add(arc.weight);
                }
                if is_far && let Some(slot) = self.targets.add(arc.next) {
                    if slot.count == 1 {
                        slot.value = TargetVotes::default();
                    }
                    slot.value.labels.cast([arc.ilabel, arc.olabel]);
                    slot.value.weight.cast(arc.weight);
                }
                last_far = if is_near(arc.next, state) { last_far } else { arc.next };
                previous = *arc;
            }
        }
    }

    fn dictionary(&self, most: usize, most_followers: usize) -> ValueDictionary {
        let counts = (0..).zip(&self.labels).filter(|(_, label)| label.count >= MIN_LABELS);
        let labels = super::heavy_hitters::rank(
            counts.map(|(label, of)| (of.count, label, ())).collect(),
            most,
        );
        // In a long list, a rank saves little over a literal.
        let least = MIN_WEIGHTS + u32::from(most == MAX_ENTRIES);
        let weights = self.weights.ranked(least, MAX_WEIGHTS.min(most));
        let targets = self.targets.ranked(MIN_TARGETS, MAX_TARGETS.min(most));
        let sure = |vote: MajorityVote, least| if vote.lead >= least { vote.value } else { 0 };
        let target = |(_, next, of): (u32, u32, TargetVotes)| {
            let [ilabel, olabel] = if of.labels.lead >= 2 { of.labels.value } else { [0; 2] };
            Arc { ilabel, olabel, weight: sure(of.weight, 2), next }
        };
        let defaults = |(label, of): (u32, &LabelVotes)| LabelDefaults {
            olabel: Some(sure(of.olabel, MIN_LEAD)).filter(|&olabel| olabel != label).unwrap_or(0),
            weight: sure(of.weight, MIN_LEAD),
            next: sure(of.next, MIN_LEAD),
        };
        let mut tables = LabelTables {
            ranked: labels.into_iter().map(|(_, label, ())| label).collect(),
            defaults: (0..).zip(&self.labels).map(defaults).collect(),
            follower_spans: vec![0; self.labels.len()],
            followers: Vec::new(),
        };
        self.add_followers(&mut tables, most_followers.min(most));
        ValueDictionary {
            labels: tables.into(),
            weights: weights.into_iter().map(|(_, weight, ())| weight).collect(),
            targets: targets.into_iter().map(target).collect(),
            pivot: 0,
        }
    }

    fn add_followers(&self, tables: &mut LabelTables, most: usize) {
        let mut pairs = self.pairs.ranked(MIN_FOLLOWERS, most);
        pairs.sort_unstable_by_key(|&(count, pair, ())| {
            (pair >> 32, std::cmp::Reverse(count), pair)
        });
        for list in pairs.chunk_by(|a, b| a.1 >> 32 == b.1 >> 32) {
            let Some(span) = tables.follower_spans.get_mut((list[0].1 >> 32) as usize) else {
                break;
            };
            let list = &list[..list.len().min(MAX_FOLLOWERS)];
            *span = (32 * tables.followers.len() + list.len()) as u32;
            tables.followers.extend(list.iter().map(|&(_, pair, ())| pair as u32));
        }
    }
}

/// Whether a frame has a part of an FST that takes several.
pub fn has_part(graphs: &[&Graph]) -> bool {
    let is_full = |graph: &Graph| graph.items() > Level::Fast.frame_items() / 16 * 15;
    graphs.iter().any(|graph| graph.first_state > 0 || is_full(graph))
}

#[inline(always)]
pub fn is_near(a: u32, b: u32) -> bool {
    a.wrapping_sub(b).wrapping_add(NEAR) <= 2 * NEAR
}
