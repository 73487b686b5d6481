//! Which earlier frames a frame imports arcs from. It is decoded only after those, so it imports
//! only where many of its states gain.

use std::sync::Arc;

use super::super::header::{Dependencies, MAX_SOURCES, MIN_LARGE_SIZE};
use super::super::inter_frame::{ExportedArcs, InterFrameContext};
use crate::codec::Level;
use crate::graph::{Graph, WeightKind};

/// A frame imports if arcs reach one in so many of its states. The rest are measured by that.
const STATES_PER_IMPORT: usize = 4;
/// So many times that make it worth waiting for the frame just before, which at the default level
/// is otherwise decoded at the same time.
const GAIN_FROM_PREVIOUS: usize = 2;
/// The oldest source must give one part in so many of that, or is not worth keeping in memory.
const PARTS_FROM_OLDEST: usize = 8;
/// An export must give one part in so many, or no frame is likely to take it.
const PARTS_FROM_EXPORT: usize = 2;

/// What a frame that has only `run` imports, and what it exports unless it is its FST's `last`.
/// `earlier` is what the FST's frames so far have exported.
pub fn context_for(
    run: &Graph,
    last: bool,
    level: Level,
    earlier: &[Arc<ExportedArcs>],
) -> (InterFrameContext, Arc<ExportedArcs>) {
    if run.items() < MIN_LARGE_SIZE || run.weights.kind() != WeightKind::Float {
        return Default::default();
    }
    let (states, enough) = (run.num_states() as u32, run.num_states().div_ceil(STATES_PER_IMPORT));
    let gain = |from: &Arc<ExportedArcs>| from.count_to(run.first_state..run.first_state + states);
    let includes_previous =
        level == Level::Best || earlier.last().map_or(0, gain) >= GAIN_FROM_PREVIOUS * enough;
    let usable = &earlier[..earlier.len().saturating_sub(usize::from(!includes_previous))];
    let usable = &usable[usable.len().saturating_sub(MAX_SOURCES)..];
    let gains: Vec<usize> = usable.iter().map(gain).collect();
    let first = gains.iter().position(|&gain| gain >= enough / PARTS_FROM_OLDEST);
    let first = first.filter(|&first| gains[first..].iter().sum::<usize>() >= enough);
    let imported = usable[first.unwrap_or(usable.len())..].to_vec();
    let dependencies = Dependencies { sources: imported.len(), includes_previous, exports: false };
    let mut inter_frame = InterFrameContext { dependencies, imported };
    let exported = (!last).then(|| inter_frame.export(run));
    let exported = exported.filter(|exported| exported.count_to(..) >= enough / PARTS_FROM_EXPORT);
    inter_frame.dependencies.exports = exported.is_some();
    (inter_frame, exported.unwrap_or_default().into())
}
