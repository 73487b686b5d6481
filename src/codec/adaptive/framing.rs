//! How large the encoder makes frames. None of this is part of the format.

use super::backoff;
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

/// How many threads one frame should get before another is begun.
pub fn threads_per_frame(level: Level) -> usize {
    if level == Level::Best { 2 } else { 1 }
}

/// Whether a run of states looks like the beginning of a back-off model.
pub fn begins_backoff_model(run: &Graph) -> bool {
    backoff::backoff_labels(run).is_some()
}

/// Whether to give up bits for speed on a frame of this size. A small one is soon done anyway.
pub fn should_hurry(size: usize, level: Level) -> bool {
    level == Level::Default && size >= 1 << 18
}
