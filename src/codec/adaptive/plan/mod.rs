//! The encoder's choices. Nothing in this folder is part of the format: a decoder is told what was
//! chosen. What each level does is in [`Level`]'s table.

pub mod copies;
mod decoder_graph;
pub mod discounts;
pub mod grid;
pub mod imports;
pub mod kind;
mod walk;
pub mod weights;

use super::backoff::Analysis;
use super::group::StructureSettings;
use super::header::{Dependencies, MIN_LARGE_SIZE, StructureHeader};
use super::shape::size;
use crate::codec::{Level, Version};
use crate::graph::Graph;
use crate::segment::ITEM_BYTES;
use kind::GraphKind;

/// The memory that a graph and its segments take however small it is, in items.
const GRAPH_OVERHEAD: usize = 32;
/// A state of fewer arcs takes too little memory to be worth telling a decoder.
const MIN_WIDE_DEGREE: u32 = 1 << 17;
/// So many arcs, spread over a graph, tell whether it has labels.
const SAMPLED_LABELS: usize = 256;

pub struct FramePlan<'a> {
    pub header: StructureHeader,
    pub groups: Vec<GroupPlan<'a>>,
}

/// Graphs that are coded as one, and by which model. The decoder has the default.
#[derive(Default)]
pub struct GroupPlan<'a> {
    pub graphs: &'a [Graph],
    /// Of a back-off model.
    pub trie: Option<Analysis>,
    pub is_rearranged: bool,
    /// For a group that is neither.
    pub structure: StructureSettings,
}

impl<'a> FramePlan<'a> {
    /// It looks at each graph that is not among the `known`.
    pub fn new(
        graphs: &'a [Graph],
        known: &[Option<GraphKind>],
        level: Level,
        dependencies: Dependencies,
    ) -> Self {
        let kind_at =
            |at| known.get(at).copied().flatten().unwrap_or_else(|| GraphKind::of(&graphs[at]));
        let kinds: Vec<GraphKind> = (0..graphs.len()).map(kind_at).collect();
        let trie_at = |at: usize| Analysis::of(&graphs[at], kinds[at].backoff_labels?);
        let (mut groups, mut tries) =
            (Vec::new(), (0..graphs.len()).map(|at| (at, trie_at(at))).peekable());
        while let Some((first, trie)) = tries.next() {
            let joins = |(at, own): &(usize, Option<_>)| {
                trie.is_none() && own.is_none() && can_follow(&graphs[at - 1], &graphs[*at])
            };
            let last =
                std::iter::from_fn(|| tries.next_if(joins)).last().map_or(first, |(at, _)| at);
            let (graphs, kind) = (&graphs[first..=last], kinds[first]);
            let is_rearranged = trie.is_none() && first == last && kind.is_worth_rearranging;
            let structure = match trie.is_some() || is_rearranged {
                true => StructureSettings::default(),
                false => structure(graphs, level == Level::Best && kind.is_decoder_graph),
            };
            groups.push(GroupPlan { graphs, trie, is_rearranged, structure });
        }
        let overhead = graphs
            .iter()
            .map(|it| GRAPH_OVERHEAD + it.weights.stored_len() / ITEM_BYTES)
            .sum::<usize>()
            + graphs.iter().map(overhead_of_widest).max().unwrap_or(0);
        let header = StructureHeader {
            version: Version::LATEST,
            size: size(graphs),
            // A plain graph would give up a quarter of its bits, as its gaps need the finer literal.
            low_complexity: size(graphs) >= level.min_low_complexity_items()
                && !graphs.iter().all(is_plain),
            is_flat: false,
            substreams: substreams(&kinds, level),
            dependencies,
            overhead: if overhead < MIN_LARGE_SIZE { 0 } else { overhead },
        };
        Self { header, groups }
    }
}

/// For a slice of a rearranged graph, which is a graph of its own; the decoder has none.
pub fn for_slice(slice: &[Graph], may_have_phones: bool) -> StructureSettings {
    structure(slice, may_have_phones && slice.iter().any(kind::is_decoder_graph))
}

fn structure(graphs: &[Graph], has_phones: bool) -> StructureSettings {
    let decoder_graph =
        if let ([graph], true) = (graphs, has_phones) { decoder_graph::fit(graph) } else { None };
    let walk = if decoder_graph.is_none() { walk::fit(graphs) } else { Default::default() };
    StructureSettings { decoder_graph, walk }
}

/// Whether two graphs can be numbered as one.
fn can_follow(before: &Graph, graph: &Graph) -> bool {
    let end = before.first_state + before.num_states() as u32;
    graph.first_state == 0
        && graph.weights.kind() == before.weights.kind()
        && before.arcs.iter().all(|arc| arc.next < end)
}

/// Each substream learns for itself, so only a large graph that stays whole gets more than one.
fn substreams(kinds: &[GraphKind], level: Level) -> usize {
    if let [kind] = kinds
        && kind.is_worth_rearranging
        && kind.items >= level.min_halved_items()
    {
        return 1 << (kind.items / level.min_slice_items()).clamp(2, 8).ilog2();
    }
    let models = kinds.iter().filter(|kind| kind.backoff_labels.is_some());
    match models.map(|kind| kind.items).max().unwrap_or(0) / level.min_sliced_model_items() {
        0 => 1,
        1..16 => 2,
        16..64 => 4,
        _ => 8,
    }
}

/// Whether a sample of the arcs all have the same labels.
fn is_plain(graph: &Graph) -> bool {
    let sample = graph.arcs.iter().step_by(graph.arcs.len() / SAMPLED_LABELS + 1);
    let mut labels = sample.map(|arc| (arc.ilabel, arc.olabel));
    labels.next().is_none_or(|first| labels.all(|other| other == first))
}

/// The walk holds what it knows of each of a state's arcs until the state ends.
pub fn overhead_of_widest(graph: &Graph) -> usize {
    let widest = graph.offsets.windows(2).map(|ends| ends[1] - ends[0]).max().unwrap_or(0);
    if widest < MIN_WIDE_DEGREE { 0 } else { widest as usize / 4 * 3 }
}
