//! Compact FSTs: an array of elements, each an arc or a final weight less some fields. Unless
//! every state has one element, a table before it says where each state's begin.

use std::io::Read;

use super::arcs::Destinations;
use super::input::{Input, unsigned, word_at};
use super::output::{gap, put_zeros};
use crate::Result;
use crate::graph::{Arc, Graph, MAX_FRAME_ITEMS, ONE, ZERO};
use crate::segment::{ArcType, Compactor, Header, MAX_TABLE_LEN};

/// The labels and the destination of the element that holds a final weight.
const NONE: u32 = u32::MAX;

/// Where things are in one type of compact FST.
pub(super) struct Compact {
    fields: Compactor,
    aligned: bool,
    weight: std::ops::Range<usize>,
    next_at: usize,
    element_len: usize,
}

impl Compact {
    pub fn new(header: &Header, arc_type: ArcType, fields: Compactor) -> Self {
        let alignment = arc_type.alignment.filter(|_| fields.weight).unwrap_or(4);
        let weight_at = if fields.olabel { 8 } else { alignment };
        let next_at = weight_at + if fields.weight { arc_type.kind.width() } else { 0 };
        let element_len = next_at + if fields.next { alignment } else { 0 };
        let aligned = header.is_aligned();
        Self { fields, aligned, weight: weight_at..next_at, next_at, element_len }
    }

    /// Where the table and the elements begin, in a body that begins at `offset`.
    fn arrays(&self, offset: u64, num_states: u64) -> (u64, u64) {
        let table = gap(self.aligned, offset) as u64;
        if !self.fields.next {
            return (table, table);
        }
        let table_end = table + (num_states + 1) * self.fields.index_width as u64;
        (table, table_end + gap(self.aligned, offset + table_end) as u64)
    }

    /// The length of the body ahead, if it can be held whole.
    pub fn measure(&self, input: &mut Input<impl Read>, num_states: u32) -> Result<Option<usize>> {
        let (table, elements) = self.arrays(input.offset(), num_states.into());
        if elements > MAX_TABLE_LEN {
            return Ok(None);
        }
        let bytes = input.require(elements as usize, "the table of states")?;
        let count = self.first_element(&bytes[table as usize..], num_states as usize);
        let len = count.saturating_mul(self.element_len as u64).saturating_add(elements);
        Ok((len <= MAX_TABLE_LEN).then_some(len as usize))
    }

    fn first_element(&self, table: &[u8], state: usize) -> u64 {
        let width = self.fields.index_width;
        if self.fields.next { unsigned(&table[state * width..][..width]) } else { state as u64 }
    }

    /// Fills `graph` from a body that `measure` has sized, unless its table is out of order.
    pub fn parse(
        &self,
        body: &[u8],
        offset: u64,
        num_states: u32,
        graph: &mut Graph,
    ) -> Result<bool> {
        let (table, elements_at) = self.arrays(offset, num_states.into());
        let (table, elements) = (&body[table as usize..], &body[elements_at as usize..]);
        let mut destinations = Destinations::new(Some(num_states));
        let (mut index, count) = (0, (elements.len() / self.element_len) as u64);
        for state in 0..num_states {
            let end = self.first_element(table, state as usize + 1);
            if !(index..=count).contains(&end) || end - index >= MAX_FRAME_ITEMS as u64 {
                return Ok(false);
            }
            let mut final_weight = ZERO;
            for at in (index as usize..end as usize).map(|index| index * self.element_len) {
                let element = &elements[at..at + self.element_len];
                let Compactor { olabel, weight, next, .. } = self.fields;
                let arc = Arc {
                    ilabel: word_at(element, 0),
                    olabel: word_at(element, if olabel { 4 } else { 0 }),
                    weight: if weight {
                        graph.weights.add(&element[self.weight.clone()])
                    } else {
                        ONE
                    },
                    next: if next { word_at(element, self.next_at) } else { state + 1 },
                };
                if arc.ilabel == NONE {
                    final_weight = arc.weight;
                } else {
                    destinations.arc(arc.next, offset + elements_at + at as u64)?;
                    graph.arcs.push(arc);
                }
            }
            graph.end_state(final_weight);
            index = end;
        }
        Ok(true)
    }

    /// The body of a whole FST, to be written at `offset`.
    pub fn render(&self, graph: &Graph, offset: u64) -> Vec<u8> {
        let (table, elements) = self.arrays(offset, graph.num_states() as u64);
        let mut body = vec![0; elements as usize];
        let mut count = 0_u64;
        for (state, &weight) in graph.finals.iter().enumerate() {
            let arcs = graph.arcs_of(state);
            let has_final = if self.fields.next { weight != ZERO } else { arcs.is_empty() };
            let last = has_final.then_some(Arc { ilabel: NONE, olabel: NONE, weight, next: NONE });
            for arc in last.iter().chain(arcs) {
                let start = body.len();
                put_zeros(&mut body, self.element_len);
                self.fill(&mut body[start..], arc, graph);
                count += 1;
            }
            if self.fields.next {
                let width = self.fields.index_width;
                let entry = &mut body[table as usize + (state + 1) * width..][..width];
                entry.copy_from_slice(&count.to_le_bytes()[..width]);
            }
        }
        body
    }

    fn fill(&self, element: &mut [u8], arc: &Arc, graph: &Graph) {
        element[..4].copy_from_slice(&arc.ilabel.to_le_bytes());
        if self.fields.olabel {
            element[4..8].copy_from_slice(&arc.olabel.to_le_bytes());
        }
        if self.fields.weight {
            element[self.weight.clone()].copy_from_slice(&graph.weights.get(arc.weight));
        }
        if self.fields.next {
            element[self.next_at..][..4].copy_from_slice(&arc.next.to_le_bytes());
        }
    }
}
