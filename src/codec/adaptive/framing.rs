//! How large the encoder makes frames. None of this is part of the format.

use super::{backoff, frame};
use crate::codec::Level;
use crate::graph::{Graph, MAX_FRAME_ITEMS};

/// How many states plus arcs the encoder puts in a frame. A larger one codes smaller, and takes
/// about 50 bytes of memory for each.
pub fn frame_items(level: Level) -> usize {
    if level == Level::Best { 5 << 20 } else { 3 << 20 }
}

/// The same as [`frame_items`] for a back-off model, which loses most of its gain if it is cut.
pub fn backoff_frame_items(level: Level) -> usize {
    if level == Level::Best { MAX_FRAME_ITEMS } else { MAX_FRAME_ITEMS / 2 }
}

/// Whether an FST that fits one frame should be cut in two all the same, so that two cores can
/// share its structure. That costs about an eighth in size, which only the default level will pay.
pub fn is_worth_halving(graph: &Graph, level: Level) -> bool {
    level == Level::Default && graph.items() >= 1 << 20 && !begins_backoff_model(graph)
}

/// How many threads one frame should get before another is begun.
pub fn threads_per_frame(level: Level) -> usize {
    if level == Level::Best { 2 } else { 1 }
}

/// Whether a run of states looks like the beginning of a back-off model.
pub fn begins_backoff_model(run: &Graph) -> bool {
    backoff::backoff_labels(run).is_some()
}

/// Whether to give up bits for speed. A small frame is soon done anyway, and a plain graph would
/// give up a quarter of them, since its gaps need the finer literal.
pub fn should_hurry(graphs: &[Graph], level: Level) -> bool {
    level == Level::Default && frame::size(graphs) >= 1 << 18 && !graphs.iter().all(is_plain)
}

/// Whether a sample of the arcs all have the same labels.
fn is_plain(graph: &Graph) -> bool {
    let mut labels =
        graph.arcs.iter().step_by(graph.arcs.len() / 256 + 1).map(|arc| (arc.ilabel, arc.olabel));
    labels.next().is_none_or(|first| labels.all(|other| other == first))
}
