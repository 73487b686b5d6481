//! The general model of structure: walks the states in the file's order, and predicts each one's
//! arcs from earlier states that are likely to look the same.
//!
//! Each field of an arc has a part that owns its memory. The parts may read the [`Ground`] and
//! [`here::Here`]; only `state.rs` and `arc.rs`, which call them in turn, change the ground.

mod arc;
mod cursor;
mod destination;
mod fresh;
mod here;
mod input;
mod memory;
mod nesting;
mod old;
mod output;
mod plan;
mod references;
mod state;
mod states;
mod tape;

pub use memory::Recall;
pub use states::Path;
pub use tape::{Entry, Place, kind};

use super::heritage::Legacies;
use super::mode::Mode;
use super::predictor::Predictor;
use super::shape::Shape;
use super::sites::Stream;
use crate::graph::Graph;
use crate::{Error, Result};
use destination::Destinations;
use input::InputLabels;
use nesting::Deferrals;
use output::OutputLabels;
use plan::Plan;
use references::References;
use states::States;
use tape::Tape;

/// The cursor on the state that the reference of the parent reaches by the same label: a failure
/// link. Without one, on the last state at the end of the same path of symbols.
const LINK: usize = 0;
/// The cursor that, whenever it fails, jumps to where the arc just coded stood before.
const ECHO: usize = 1;
/// `--best` has two more: on the source of the first arc to the state, and on the state before.
const PARENT: usize = 2;
const PREVIOUS: usize = 3;
const CURSORS: usize = 4;

/// How many of the cursors a level uses.
#[inline(always)]
const fn active<M: Mode>() -> usize {
    if M::BEST { CURSORS } else { 2 }
}

/// How many tape entries are handed to the weight model at a time.
const BATCH: usize = 1 << 13;

/// What the weight model is told about a tape entry.
#[derive(Clone, Copy)]
pub struct Hint {
    pub ilabel: u32,
    pub olabel: u32,
    /// The entry that predicted this one best.
    pub model: Place,
    /// The last arc to the same state; failing that, the last with the same labels.
    pub sibling: Place,
    /// The last arc from elsewhere to the same state. At a state's end: the last to this one.
    pub entering: Place,
    /// The destination, if it is known. At a state's end: its parent, if `entering` was deferred.
    pub neighbour: u32,
    pub kind: u8,
    /// How closely `model` and `sibling` resemble the entry.
    pub likeness: u8,
}

/// The label that says most about an arc.
#[inline(always)]
pub fn symbol_of(ilabel: u32, olabel: u32) -> u32 {
    if ilabel == 0 { olabel.wrapping_neg() } else { ilabel }
}

/// What has been coded so far. The graphs of a group are walked as one, their states numbered on
/// from the first's.
struct Ground {
    plan: Plan,
    tape: Tape,
    states: States,
    /// What was added to the current graph's state numbers, and its highest destination.
    shift: u32,
    max_next: u32,
}

struct Walk<'a, M: Mode> {
    predictor: &'a mut Predictor<M>,
    ground: Ground,
    references: References,
    deferrals: Deferrals,
    inputs: InputLabels,
    outputs: OutputLabels,
    destinations: Destinations,
    hints: Vec<Hint>,
}

/// The graphs of a group, and what earlier frames have told of them.
#[derive(Clone, Copy)]
pub struct Group<'a> {
    pub shapes: &'a [Shape],
    /// States plus arcs.
    pub items: usize,
    /// Empty when decoding.
    pub graphs: &'a [Graph],
    pub legacies: &'a Legacies<'a>,
}

/// Codes the structure of a group, and returns its tape. Hints go to `emit` in batches of whole
/// states.
pub fn code<M: Mode>(
    predictor: &mut Predictor<M>,
    group: Group,
    emit: &mut dyn FnMut(Vec<Hint>) -> Result<()>,
) -> Result<Vec<Entry>> {
    let Group { shapes, graphs, .. } = group;
    let mut walk = Walk::new(predictor, group);
    let mut state = shapes[0].first_state;
    for (number, shape) in shapes.iter().enumerate() {
        let (end, ground) = (state + shape.states, &mut walk.ground);
        ground.shift = state - shape.first_state;
        let overhang = if number + 1 == shapes.len() { ground.plan.overhang } else { 0 };
        ground.max_next = (end - ground.shift).saturating_sub(1).saturating_add(overhang);
        for index in 0..shape.states as usize {
            let actual =
                graphs.get(number).map(|graph| (graph.arcs_of(index), graph.finals[index]));
            let edge = u32::from(index == 0) | u32::from(state + 1 == end) << 1;
            walk.code_state(state, edge, actual)?;
            state += 1;
            if walk.hints.len() >= BATCH {
                emit(std::mem::replace(&mut walk.hints, Vec::with_capacity(BATCH + BATCH / 4)))?;
            }
        }
        if !walk.deferrals.waiting.is_empty() {
            return Err(Error::corrupt("a deferred arc has no destination"));
        }
    }
    emit(walk.hints)?;
    walk.predictor.charge(Stream::Shape);
    walk.ground.tape.finish()
}

impl<'a, M: Mode> Walk<'a, M> {
    /// Codes the plan.
    fn new(
        predictor: &'a mut Predictor<M>,
        Group { shapes, items, graphs, legacies }: Group,
    ) -> Self {
        let mut plan = Plan::of(graphs);
        let first_state = shapes[0].first_state;
        let deferrals = Deferrals::choose(graphs, first_state, &mut plan);
        plan.code(predictor);
        let count: usize = shapes.iter().map(|shape| shape.states as usize).sum();
        let tape = Tape::new(first_state, count, items, legacies);
        let states = States::new::<M>(first_state, count, &plan, legacies);
        Self {
            ground: Ground { plan, tape, states, shift: 0, max_next: 0 },
            references: References::new::<M>(items),
            deferrals,
            inputs: InputLabels::new(predictor, items),
            outputs: OutputLabels::new(predictor, items),
            destinations: Destinations::new(predictor, first_state, items),
            hints: Vec::new(),
            predictor,
        }
    }
}
