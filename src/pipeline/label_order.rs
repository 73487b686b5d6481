//! The paper's codecs sort arcs by destination. This puts a label-sorted FST back in order.

use crate::graph::{Arc, Graph};
use crate::{Error, Result};

/// Which labels every state's arcs are sorted by.
#[derive(Clone, Copy)]
pub struct LabelOrder(u8);

const INPUT: u8 = 1;
const OUTPUT: u8 = 2;

impl LabelOrder {
    pub fn of(graph: &Graph) -> Self {
        let holds = |&bit: &u8| {
            (0..graph.num_states())
                .all(|state| graph.arcs_of(state).is_sorted_by_key(|arc| Self(bit).key(arc)))
        };
        Self([INPUT, OUTPUT].into_iter().filter(holds).sum())
    }

    pub fn from_byte(byte: u8) -> Result<Self> {
        (byte <= INPUT | OUTPUT).then_some(Self(byte)).ok_or(Error::corrupt("an unknown arc order"))
    }

    pub fn to_byte(self) -> u8 {
        self.0
    }

    pub fn restore(self, graph: &mut Graph) {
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
