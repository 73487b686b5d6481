//! The paper's codecs sort arcs by destination, and LZA_S renumbers states. This puts an FST that
//! was sorted by label or topologically back in order.

use super::Variant;
use crate::codec::{Coded, StreamCost};
use crate::coding::varint;
use crate::graph::{Arc, Graph};
use crate::{Error, Result};

/// What a whole FST is after it has been through one of the paper's codecs.
pub fn decoded_form(graph: &Graph, variant: Variant) -> Graph {
    let mut decoded = super::decoded_form(graph, variant);
    Sorting::of(graph, variant).restore(&mut decoded);
    decoded
}

pub fn encode(graphs: &[Graph], variant: Variant) -> Result<Coded> {
    let orders: Vec<u8> = graphs.iter().map(|graph| Sorting::of(graph, variant).0).collect();
    let coded = super::encode(graphs, variant)?;
    let mut structure = Vec::new();
    varint::write_bytes(&mut structure, &orders);
    structure.extend(coded.structure);
    Ok(Coded { structure, weights: coded.weights })
}

/// More than `room` states and arcs are corrupt.
pub fn decode(
    coded: &Coded,
    variant: Variant,
    room: usize,
) -> Result<(Vec<Graph>, Vec<StreamCost>)> {
    let mut structure = coded.structure.as_slice();
    let orders = varint::read_bytes(&mut structure)?;
    let (mut graphs, costs) = super::measure(structure, &coded.weights, variant, room)?;
    if orders.len() != graphs.len() {
        return Err(Error::corrupt("a frame doesn't have one arc order for each FST"));
    }
    for (graph, &order) in graphs.iter_mut().zip(orders) {
        Sorting::from_byte(order)?.restore(graph);
    }
    Ok((graphs, costs))
}

/// Which labels every state's arcs are sorted by, and whether the states must be sorted again.
#[derive(Clone, Copy)]
struct Sorting(u8);

const INPUT: u8 = 1;
const OUTPUT: u8 = 2;
const TOPOLOGICAL: u8 = 4;

impl Sorting {
    fn of(graph: &Graph, variant: Variant) -> Self {
        let holds = |&bit: &u8| {
            (0..graph.num_states())
                .all(|state| graph.arcs_of(state).is_sorted_by_key(|arc| Self(bit).key(arc)))
        };
        let states =
            if variant == Variant::LzaS && graph.is_top_sorted() { TOPOLOGICAL } else { 0 };
        Self([INPUT, OUTPUT].into_iter().filter(holds).sum::<u8>() | states)
    }

    fn from_byte(byte: u8) -> Result<Self> {
        (byte <= INPUT | OUTPUT | TOPOLOGICAL)
            .then_some(Self(byte))
            .ok_or(Error::corrupt("an unknown arc order"))
    }

    fn restore(self, graph: &mut Graph) {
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
