//! The paper's codecs sort arcs by destination, and LZA_S renumbers states. This puts an FST that
//! was sorted by label or topologically back in order.

use crate::codec::lza::Variant;
use crate::graph::{Arc, Graph};
use crate::{Error, Result};

/// Which labels every state's arcs are sorted by, and whether the states must be sorted again.
#[derive(Clone, Copy)]
pub struct Sorting(u8);

const INPUT: u8 = 1;
const OUTPUT: u8 = 2;
const TOPOLOGICAL: u8 = 4;

impl Sorting {
    pub fn of(graph: &Graph, variant: Variant) -> Self {
        let holds = |&bit: &u8| {
            (0..graph.num_states())
                .all(|state| graph.arcs_of(state).is_sorted_by_key(|arc| Self(bit).key(arc)))
        };
        let states =
            if variant == Variant::LzaS && graph.is_top_sorted() { TOPOLOGICAL } else { 0 };
        Self([INPUT, OUTPUT].into_iter().filter(holds).sum::<u8>() | states)
    }

    pub fn from_byte(byte: u8) -> Result<Self> {
        (byte <= INPUT | OUTPUT | TOPOLOGICAL)
            .then_some(Self(byte))
            .ok_or(Error::corrupt("an unknown arc order"))
    }

    pub fn to_byte(self) -> u8 {
        self.0
    }

    pub fn restore(self, graph: &mut Graph) {
        if let Some(order) =
            (self.0 & TOPOLOGICAL != 0).then(|| graph.topological_order()).flatten()
        {
            *graph = graph.renumbered(&order);
        }
        for state in 0..graph.num_states() {
            let range = graph.arc_range(state);
            graph.arcs[range].sort_by_key(|arc| self.key(arc));
        }
    }

    /// Labels are signed, as in OpenFst.
    fn key(self, arc: &Arc) -> [i32; 2] {
        [(INPUT, arc.ilabel), (OUTPUT, arc.olabel)]
            .map(|(bit, label)| if self.0 & bit == 0 { 0 } else { label as i32 })
    }
}
