//! How the encoder cuts frames, and what it chooses for each. None of this is part of the format.

use std::sync::Arc;

use super::decoder_graph::MAX_LABEL;
use super::header::{MAX_MODEL_ITEMS, MIN_LARGE_SIZE, StructureHeader};
use super::inter_frame::{Dependencies, ExportedArcs, InterFrameContext, MAX_SOURCES};
use super::rearranged::ends_in_split_states;
use super::{backoff, frame};
use crate::codec::Level;
use crate::graph::{Graph, WeightKind};
use crate::segment::{ITEM_BYTES, runs};

/// What a graph and its segments take however small it is, in arcs' worth.
const GRAPH_BULK: usize = 32;

/// From so many states and arcs, the default level wants two cores to share the structure.
const MIN_HALVED_ITEMS: usize = 1 << 20;

/// A smaller graph takes the walk as it is.
pub(super) const MIN_DECODER_GRAPH_ITEMS: usize = 1 << 12;
/// How many of a run's first arcs tell what kind of graph it is.
const SAMPLED_ARCS: usize = 1 << 16;

/// How many states plus arcs the encoder puts in a frame. A larger one codes smaller, and takes
/// about 50 bytes of memory for each.
pub fn frame_items(level: Level) -> usize {
    if level == Level::Best { 4 << 20 } else { 2 << 20 }
}

/// Whether an FST that fits one frame should be cut in two all the same, so that two cores can
/// share its structure. That costs about an eighth in size, which only the default level will pay.
pub fn is_worth_halving(graph: &Graph, level: Level) -> bool {
    level == Level::Default
        && graph.items() >= MIN_HALVED_ITEMS
        && most_items_held_whole(graph, level) == 0
}

/// Up to how many states and arcs an FST that begins with `run` should stay in one frame, however
/// large frames are otherwise; 0 for most kinds.
pub fn most_items_held_whole(run: &Graph, level: Level) -> usize {
    if begins_backoff_model(run) {
        MAX_MODEL_ITEMS
    } else if is_decoder_graph(run) && !is_breadth_first(run) {
        if level == Level::Best { 1 << 27 } else { 1 << 24 }
    } else {
        0
    }
}

/// Whether a run of states looks like a speech recogniser's: few input labels, and words that
/// stand on some of the arcs, each on many. A lexicon alone is none: its words come in order.
pub(super) fn is_decoder_graph(run: &Graph) -> bool {
    if run.items() < MIN_DECODER_GRAPH_ITEMS || run.weights.kind() != WeightKind::Float {
        return false;
    }
    let sample = &run.arcs[..run.arcs.len().min(SAMPLED_ARCS)];
    let mut words: Vec<u32> =
        sample.iter().map(|arc| arc.olabel).filter(|&word| word != 0).collect();
    let (with_words, copied) = (
        words.len(),
        sample.iter().filter(|arc| arc.olabel != 0 && arc.olabel == arc.ilabel).count(),
    );
    let in_order = words.windows(2).filter(|pair| pair[0].abs_diff(pair[1]) <= 8).count();
    words.sort_unstable();
    words.dedup();
    words.len() >= 32
        && 4 * with_words < 3 * sample.len()
        && 4 * copied < with_words
        && 16 * in_order < 9 * with_words
        && 5 * words.len() < 4 * with_words
        && sample.iter().all(|arc| arc.ilabel <= MAX_LABEL)
}

/// Whether the first arcs of an FST seldom skip a number that none of them has named.
fn is_breadth_first(run: &Graph) -> bool {
    let (mut unnamed, mut skips) = (1, 0);
    for arc in run.arcs.iter().take(SAMPLED_ARCS) {
        skips += u32::from(arc.next > unnamed);
        unnamed += u32::from(arc.next == unnamed);
    }
    16 * skips < unnamed
}

/// Whether `graph` is a whole decoder graph in an order that hides what it says.
pub(super) fn is_worth_rearranging(graph: &Graph) -> bool {
    graph.weights.kind() == WeightKind::Float
        && graph.items() >= MIN_DECODER_GRAPH_ITEMS
        && graph.first_state == 0
        && (is_decoder_graph(graph) || ends_in_split_states(graph))
        && !is_breadth_first(graph)
        && runs::is_whole(graph)
}

/// Whether a run of states looks like the beginning of a back-off model.
fn begins_backoff_model(run: &Graph) -> bool {
    backoff::backoff_labels(run).is_some()
}

pub(super) fn header_for(
    graphs: &[Graph],
    level: Level,
    dependencies: Dependencies,
) -> StructureHeader {
    let (low_complexity, substreams) =
        (wants_low_complexity(graphs, level), substreams(graphs, level));
    let bulk =
        graphs.iter().map(|graph| GRAPH_BULK + graph.weights.stored_len() / ITEM_BYTES).sum();
    let bulk = if bulk < MIN_LARGE_SIZE { 0 } else { bulk };
    let size = frame::size(graphs);
    StructureHeader { size, low_complexity, is_flat: false, substreams, dependencies, bulk }
}

/// Each substream learns for itself, so only a large graph that stays whole gets more than one.
fn substreams(graphs: &[Graph], level: Level) -> usize {
    if let [graph] = graphs
        && level == Level::Default
        && graph.items() >= MIN_HALVED_ITEMS
        && is_worth_rearranging(graph)
    {
        return 2;
    }
    let least = if level == Level::Best { 1 << 22 } else { 1 << 20 };
    let large = graphs.iter().filter(|graph| graph.items() >= least && begins_backoff_model(graph));
    match large.map(Graph::items).max().unwrap_or(0) / least {
        0 => 1,
        1..16 => 2,
        16..64 => 4,
        _ => 8,
    }
}

/// What a frame that has only `run` imports, and what it exports unless it is its FST's `last`.
/// `earlier` is what the FST's frames so far have exported.
///
/// A frame is decoded only after those that it imports from, so it imports only if many of its
/// states gain. The default level leaves out the frame just before, so that two decode at once,
/// unless that reaches half of the states.
pub fn context_for(
    run: &Graph,
    last: bool,
    level: Level,
    earlier: &[Arc<ExportedArcs>],
) -> (InterFrameContext, Arc<ExportedArcs>) {
    if run.items() < MIN_LARGE_SIZE || run.weights.kind() != WeightKind::Float {
        return Default::default();
    }
    let (end, enough) = (run.first_state + run.num_states() as u32, run.num_states().div_ceil(4));
    let by_previous = earlier.last().map_or(0, |exported| exported.count_to(run.first_state..end));
    let includes_previous = level == Level::Best || by_previous >= 2 * enough;
    let usable = &earlier[..earlier.len().saturating_sub(usize::from(!includes_previous))];
    let usable = &usable[usable.len().saturating_sub(MAX_SOURCES)..];
    let gains: Vec<usize> =
        usable.iter().map(|exported| exported.count_to(run.first_state..end)).collect();
    let first = gains.iter().position(|&gain| gain >= enough / 8);
    let first = first.filter(|&first| gains[first..].iter().sum::<usize>() >= enough);
    let imported = usable[first.unwrap_or(usable.len())..].to_vec();
    let dependencies = Dependencies { sources: imported.len(), includes_previous, exports: false };
    let mut inter_frame = InterFrameContext { dependencies, imported };
    let exported = (!last)
        .then(|| inter_frame.export(run))
        .filter(|exported| exported.count_to(..) >= enough / 2);
    inter_frame.dependencies.exports = exported.is_some();
    (inter_frame, exported.unwrap_or_default().into())
}

/// Whether to give up bits for speed. A small frame is soon done anyway, and a plain graph would
/// give up a quarter of them, since its gaps need the finer literal.
fn wants_low_complexity(graphs: &[Graph], level: Level) -> bool {
    level == Level::Default && frame::size(graphs) >= 1 << 18 && !graphs.iter().all(is_plain)
}

/// Whether a sample of the arcs all have the same labels.
fn is_plain(graph: &Graph) -> bool {
    let mut labels =
        graph.arcs.iter().step_by(graph.arcs.len() / 256 + 1).map(|arc| (arc.ilabel, arc.olabel));
    labels.next().is_none_or(|first| labels.all(|other| other == first))
}
