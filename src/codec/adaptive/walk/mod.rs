//! The general model of structure: walks the states in the file's order, and predicts each one's
//! arcs from earlier states that are likely to look the same.

mod arc;
mod cursor;
mod destination;
mod here;
mod labels;
mod memory;
mod nesting;
mod old;
mod plan;
mod references;
mod state;
mod tape;

pub use memory::Recall;
pub use tape::{Entry, kind};

use super::mode::Mode;
use super::predictor::{NONE, Predictor};
use super::shape::Shape;
use super::sites::Stream;
use crate::graph::Graph;
use crate::{Error, Result};
use cursor::Cursor;
use memory::{Arrivals, Node, Nodes};
use plan::Plan;
use tape::Place;

/// The cursor on the state that the reference of the parent reaches by the same label: a failure
/// link. Without one, on the last state at the end of the same path of symbols.
const LINK: usize = 0;
/// The cursor that, whenever it fails, jumps to where the arc just coded stood before.
const ECHO: usize = 1;
/// `--best` has two more: on the source of the first arc to the state, and on the state before.
const PARENT: usize = 2;
const PREVIOUS: usize = 3;
const CURSORS: usize = 4;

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
    pub kind: u8,
    /// How closely `model` and `sibling` resemble the entry.
    pub likeness: u8,
}

/// The label that says most about an arc.
#[inline(always)]
fn symbol_of(ilabel: u32, olabel: u32) -> u32 {
    if ilabel == 0 { olabel.wrapping_neg() } else { ilabel }
}

/// The graphs of a group are walked as one, their states numbered on from the first's.
pub struct Walk<'a, M: Mode> {
    predictor: &'a mut Predictor<M>,
    plan: Plan,
    tape: Vec<Entry>,
    /// Where each state's entries begin.
    starts: Vec<Place>,
    first_state: u32,
    /// What was added to the current graph's state numbers, and its highest destination.
    shift: u32,
    max_next: u32,
    /// For the encoder: which of the group's states are reached by a deferred arc.
    deferred: Vec<bool>,
    /// Deferred arcs, each with what its destination's node will be.
    waiting: Vec<Node>,
    nodes: Nodes,
    arrivals: Arrivals,
    state_by_path: Recall,
    arc_by_labels: Recall,
    label_by_context: Recall,
    olabel_by_context: Recall,
    next_by_context: Recall,
    /// One past the highest destination so far.
    frontier: u32,
    last_new: u32,
    /// The lowest state ahead of the walk that no arc has reached.
    first_unseen: u32,
    last_output: u32,
    last_old_literal: u32,
    echo: Cursor,
    /// By symbol, whether the last state that it led to ended as its parent does.
    mirrors: [bool; 256],
    outcomes: Outcomes,
    hints: Vec<Hint>,
}

/// How each field was last coded, which tells how the next will be.
#[derive(Default)]
struct Outcomes {
    input: u32,
    output: u32,
    fresh: u32,
    old: u32,
    /// The cursors' standing at the end of the previous state.
    standing: u32,
}

/// Codes the structure of a group with `items` states and arcs, and returns its tape. `graphs` is
/// empty when decoding. Hints go to `emit` in batches of whole states.
pub fn code<M: Mode>(
    predictor: &mut Predictor<M>,
    shapes: &[Shape],
    items: usize,
    graphs: &[Graph],
    emit: &mut dyn FnMut(Vec<Hint>),
) -> Result<Vec<Entry>> {
    let mut plan = Plan::of(graphs);
    let may_nest = !plan.breadth_first && !plan.scattered;
    let (mut deferred, mut reached) = (Vec::new(), 0);
    for (states, count) in graphs.iter().filter(|_| may_nest).map(nesting::deferred_states) {
        deferred.extend(states);
        reached += count;
    }
    plan.nested = 2 * deferred.iter().filter(|&&state| state).count() > reached;
    plan.code(predictor);

    let states: usize = shapes.iter().map(|shape| shape.states as usize).sum();
    let first_state = shapes.first().map_or(0, |shape| shape.first_state);
    let recall = || Recall::new(items, if M::BEST { 18 } else { 14 });
    let mut walk = Walk {
        predictor,
        plan,
        tape: Vec::with_capacity(items + 1),
        starts: Vec::with_capacity(states + 1),
        first_state,
        shift: 0,
        max_next: 0,
        deferred,
        waiting: Vec::new(),
        nodes: Nodes::new(states + (plan.overhang as usize).min(states / 2)),
        arrivals: Arrivals::new(states),
        state_by_path: recall(),
        arc_by_labels: recall(),
        label_by_context: Recall::new(items, if M::BEST { 18 } else { 15 }),
        olabel_by_context: Recall::new(items, if M::BEST { 18 } else { 15 }),
        next_by_context: recall(),
        frontier: first_state,
        last_new: first_state,
        first_unseen: first_state,
        last_output: NONE,
        last_old_literal: NONE,
        echo: Cursor::default(),
        mirrors: [false; 256],
        outcomes: Outcomes::default(),
        hints: Vec::new(),
    };
    walk.tape.push(Entry::marker(kind::NOTHING));
    walk.starts.push(1);
    let mut state = first_state;
    for (number, shape) in shapes.iter().enumerate() {
        let end = state + shape.states;
        walk.shift = state - shape.first_state;
        let overhang = if number + 1 == shapes.len() { plan.overhang } else { 0 };
        walk.max_next = (end - walk.shift).saturating_sub(1).saturating_add(overhang);
        for index in 0..shape.states as usize {
            let actual =
                graphs.get(number).map(|graph| (graph.arcs_of(index), graph.finals[index]));
            let edge = u32::from(index == 0) | u32::from(state + 1 == end) << 1;
            walk.code_state(state, edge, actual, items)?;
            state += 1;
            if walk.hints.len() >= BATCH {
                emit(std::mem::replace(&mut walk.hints, Vec::with_capacity(BATCH + BATCH / 4)));
            }
        }
        if !walk.waiting.is_empty() {
            return Err(Error::corrupt("a deferred arc has no destination"));
        }
    }
    emit(walk.hints);
    walk.predictor.charge(Stream::Shape);
    if walk.tape.len() != items + 1 {
        return Err(Error::corrupt("a frame has fewer arcs than it says"));
    }
    Ok(walk.tape)
}
