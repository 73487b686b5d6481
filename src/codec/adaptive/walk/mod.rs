//! The general model of structure: walks the states in the file's order, and predicts each one's
//! arcs from earlier states that are likely to look the same.
//!
//! Each field of an arc has a part that owns its memory. The parts may read the [`WalkState`] and
//! [`current::CurrentState`]; only `state.rs` and `arc.rs`, which call them in turn, change those.

mod arc;
mod current;
mod destination;
mod history;
mod input;

mod new_state;
mod old_state;
mod output;

mod references;
mod settings;
mod state;
mod states;

pub use history::{History, HistoryEntry, HistoryIndex, MatchPointer, count_below, kind};
pub use references::Hint;
pub use settings::WalkSettings;

use super::predictor::{BitPredictor, CostKind, Mode, context};
use super::shape::GraphGroup;

use crate::{Error, Result};
use current::WalkState;
use destination::DestinationCoder;
use input::InputLabels;

use output::OutputLabels;

use references::References;
use states::{Node, States};

/// How many history entries are handed to the weight model at a time.
pub const BATCH: usize = 1 << 13;

struct Walker<'a, M: Mode> {
    predictor: &'a mut BitPredictor<M>,
    coded: WalkState,
    references: References,
    /// The deferred arcs, each with what its destination's node will be.
    deferred: Vec<Node>,
    inputs: InputLabels,
    outputs: OutputLabels,
    destinations: DestinationCoder,
    hints: Vec<Hint>,
}

/// Codes the structure of a group, and returns its history. Hints go to `emit` in batches of whole
/// states.
pub fn code<M: Mode>(
    predictor: &mut BitPredictor<M>,
    group: GraphGroup,
    settings: WalkSettings,
    emit: &mut dyn FnMut(Vec<Hint>) -> Result<()>,
) -> Result<Vec<HistoryEntry>> {
    let GraphGroup { shapes, graphs, .. } = group;
    let mut walk = Walker::new(predictor, group, settings);
    let mut state = shapes[0].first_state;
    for (number, shape) in shapes.iter().enumerate() {
        let (end, coded) = (state + shape.states, &mut walk.coded);
        coded.shift = state - shape.first_state;
        let overhang = if number + 1 == shapes.len() { coded.settings.overhang } else { 0 };
        coded.max_next = (end - coded.shift).saturating_sub(1).saturating_add(overhang);
        for index in 0..shape.states as usize {
            let actual =
                graphs.get(number).map(|graph| (graph.arcs_of(index), graph.finals[index]));
            let edge = context![state + 1 == end, index == 0];
            walk.code_state(state, edge, actual)?;
            state += 1;
            if walk.hints.len() >= BATCH {
                emit(std::mem::replace(&mut walk.hints, Vec::with_capacity(BATCH + BATCH / 4)))?;
            }
        }
        if !walk.deferred.is_empty() {
            return Err(Error::corrupt("a deferred arc has no destination"));
        }
    }
    emit(walk.hints)?;
    walk.predictor.charge(CostKind::Shape);
    walk.coded.history.finish()
}

impl<'a, M: Mode> Walker<'a, M> {
    /// Codes the settings.
    fn new(
        predictor: &'a mut BitPredictor<M>,
        GraphGroup { shapes, items, imports, .. }: GraphGroup,
        mut settings: WalkSettings,
    ) -> Self {
        let first_state = shapes[0].first_state;

        settings.code(predictor);
        let count: usize = shapes.iter().map(|shape| shape.states as usize).sum();
        let history = History::new(first_state, count, items, imports);
        let states = States::new(predictor.version(), first_state, count, &settings, imports);
        Self {
            coded: WalkState { settings, history, states, first_state, shift: 0, max_next: 0 },
            references: References::new::<M>(items),
            deferred: Vec::new(),
            inputs: InputLabels::new(predictor, items),
            outputs: OutputLabels::new(predictor, items),
            destinations: DestinationCoder::new(predictor, first_state, items),
            hints: Vec::new(),
            predictor,
        }
    }
}
