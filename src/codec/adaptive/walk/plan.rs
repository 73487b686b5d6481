//! What the encoder learns from a first look at the graphs, and tells the decoder.

use super::super::path::symbol_of;
use super::super::predictor::{BitPredictor, Element, Mode};
use crate::coding::range::Coder;
use crate::graph::Graph;

#[derive(Clone, Copy, Default)]
pub struct Plan {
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
    /// States are numbered depth first, so some destinations are deferred.
    pub nested: bool,
}

impl Plan {
    /// All but `nested`, which needs the deferrals.
    pub fn of(graphs: &[Graph]) -> Self {
        let mut plan = Self { acceptor: true, sorted: true, ..Self::default() };
        let (mut old, mut same_symbol, mut new, mut leaps) = (0usize, 0, 0usize, 0);
        let (mut rivals, mut descents, mut breaks) = (0usize, 0, 0);
        for graph in graphs {
            // A byte of the symbol is enough for a tally, and stays in the cache.
            let mut arrival = vec![None; graph.num_states()];
            let mut last_new = graph.first_state;
            let end = graph.first_state + graph.num_states() as u32;
            for (index, state) in (graph.first_state..end).enumerate() {
                let arcs = graph.arcs_of(index);
                for pair in arcs.windows(2) {
                    plan.sorted &= pair[0].ilabel <= pair[1].ilabel;
                    descents += usize::from(
                        pair[0].next > pair[1].next && pair[0].ilabel >= pair[1].ilabel,
                    );
                    rivals += usize::from(pair[0].ilabel >= pair[1].ilabel);
                }
                for arc in arcs {
                    plan.max_ilabel = plan.max_ilabel.max(arc.ilabel);
                    plan.max_olabel = plan.max_olabel.max(arc.olabel);
                    plan.overhang = plan.overhang.max(arc.next.saturating_sub(end - 1));
                    plan.acceptor &= arc.ilabel == arc.olabel;
                    plan.has_loops |= arc.next == state;
                    let symbol = symbol_of(arc.ilabel, arc.olabel) as u8;
                    match arrival.get_mut(arc.next.wrapping_sub(graph.first_state) as usize) {
                        Some(Some(first)) if arc.next != state => {
                            old += 1;
                            same_symbol += usize::from(*first == symbol);
                        }
                        Some(unseen @ None) => {
                            *unseen = Some(symbol);
                            new += 1;
                            leaps += usize::from(arc.next.abs_diff(last_new) > 2);
                            breaks += usize::from(arc.next != last_new.wrapping_add(1));
                            last_new = arc.next;
                        }
                        _ => {}
                    }
                }
            }
        }
        plan.scattered = descents * 16 < rivals && rivals * 2 > new && leaps * 4 > new * 3;
        plan.breadth_first = breaks * 64 < new;
        plan.by_arrival = !plan.scattered && same_symbol * 4 > old;
        plan
    }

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
        self.overhang = predictor.number(Element::Header, [0], self.overhang);
    }
}
