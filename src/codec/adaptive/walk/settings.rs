//! What the encoder learns from a first look at the graphs, and tells the decoder.

use super::super::predictor::{BitPredictor, HeaderField, Mode};
use crate::coding::range::Coder;

#[derive(Default)]
pub struct WalkSettings {
    pub max_ilabel: u32,
    pub max_olabel: u32,
    /// How far destinations reach past the last state, when an FST goes on in the next frame.
    pub overhang: u32,
    pub acceptor: bool,
    pub has_loops: bool,
    /// Each state's arcs are in order of input label.
    pub sorted: bool,
    /// Nearly all arcs are in order of destination, or of label and then that, and the numbers
    /// follow no traversal.
    pub scattered: bool,
    /// An arc to an old state often has the symbol that first reached it.
    pub by_arrival: bool,
    /// Nearly every new state has the number after the last.
    pub breadth_first: bool,
    /// States are numbered depth first, so the number of a state's second child depends on the size
    /// of the first one's subtree. Such arcs are *deferred* onto a stack, and a state that no other
    /// arc has reached claims the top one, so their numbers cost nothing.
    pub nested: bool,
    /// For the encoder: which of the group's states are reached by a deferred arc.
    pub deferred: Vec<bool>,
}

impl WalkSettings {
    pub fn code<M: Mode>(&mut self, predictor: &mut BitPredictor<M>) {
        let flags = [
            &mut self.acceptor,
            &mut self.has_loops,
            &mut self.sorted,
            &mut self.scattered,
            &mut self.by_arrival,
            &mut self.breadth_first,
            &mut self.nested,
        ];
        for flag in flags {
            *flag = predictor.coder.raw(1, u32::from(*flag)) == 1;
        }
        self.max_ilabel = predictor.field(self.max_ilabel);
        self.max_olabel =
            if self.acceptor { self.max_ilabel } else { predictor.field(self.max_olabel) };
        self.overhang = predictor.header_number(HeaderField::ModelSize, self.overhang);
    }
}
