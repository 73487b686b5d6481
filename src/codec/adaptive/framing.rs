//! How the encoder cuts frames, and what it chooses for each. None of this is part of the format.

use std::sync::Arc;

use super::header::{MIN_LARGE_SIZE, StructureHeader};
use super::inter_frame::{Dependencies, ExportedArcs, InterFrameContext, MAX_SOURCES};
use super::{backoff, frame};
use crate::codec::Level;
use crate::graph::{Graph, WeightKind};
use crate::segment::ITEM_BYTES;

/// What a graph and its segments take however small it is, in arcs' worth.
const GRAPH_BULK: usize = 32;

/// How many states plus arcs the encoder puts in a frame. A larger one codes smaller, and takes
/// about 50 bytes of memory for each.
pub fn frame_items(level: Level) -> usize {
    if level == Level::Best { 4 << 20 } else { 2 << 20 }
}

/// Whether an FST that fits one frame should be cut in two all the same, so that two cores can
/// share its structure. That costs about an eighth in size, which only the default level will pay.
pub fn is_worth_halving(graph: &Graph, level: Level) -> bool {
    level == Level::Default && graph.items() >= 1 << 20 && !begins_backoff_model(graph)
}

/// Whether a run of states looks like the beginning of a back-off model.
pub fn begins_backoff_model(run: &Graph) -> bool {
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

/// Each substream learns for itself, so only a large back-off model gets more than one.
fn substreams(graphs: &[Graph], level: Level) -> usize {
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
/// states gain. The default level leaves out the frame just before, so that two decode at once.
pub fn context_for(
    run: &Graph,
    last: bool,
    level: Level,
    earlier: &[Arc<ExportedArcs>],
) -> (InterFrameContext, Arc<ExportedArcs>) {
    if run.items() < MIN_LARGE_SIZE || run.weights.kind() != WeightKind::Float {
        return Default::default();
    }
    let (includes_previous, enough) = (level == Level::Best, run.num_states().div_ceil(4));
    let end = run.first_state + run.num_states() as u32;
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
