//! Compact FSTs: an array of elements, each an arc or a final weight less some fields. Unless
//! every state has one element, a table before it says where each state's begin. The residue is
//! the padding before the arrays and within the elements, which OpenFst leaves uninitialised.

use std::io::Read;

use super::arcs::Destinations;
use super::input::{ByteReader, unsigned, word_at};
use super::output::{gap, put_zeros};
use crate::Result;
use crate::graph::{Arc, Graph, MAX_FRAME_ITEMS, ONE, WeightKind, ZERO};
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
    pub fn measure(
        &self,
        input: &mut ByteReader<impl Read>,
        num_states: u32,
    ) -> Result<Option<usize>> {
        let (table, elements) = self.arrays(input.position(), num_states.into());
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

    /// Fills `graph` from a body that `measure` has sized, and returns the residue if the two
    /// stand for it. The body is at `offset`, which alignment counts as `position`.
    pub fn parse(
        &self,
        body: &[u8],
        offset: u64,
        position: u64,
        num_states: u32,
        graph: &mut Graph,
    ) -> Result<Option<Vec<u8>>> {
        let (table, elements_at) = self.arrays(position, num_states.into());
        let (table, elements) = (&body[table as usize..], &body[elements_at as usize..]);
        let mut destinations = Destinations::new(Some(num_states));
        let (mut index, count) = (0, (elements.len() / self.element_len) as u64);
        for state in 0..num_states {
            let end = self.first_element(table, state as usize + 1);
            if !(index..=count).contains(&end) || end - index >= MAX_FRAME_ITEMS as u64 {
                return Ok(None);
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
        let padding = self.padding(position, num_states.into(), body.len());
        let mut residue: Vec<u8> = padding.map(|at| body[at]).collect();
        while residue.pop_if(|byte| *byte == 0).is_some() {}
        Ok((self.render(graph, position, &residue) == body).then_some(residue))
    }

    /// Where the bytes that mean nothing are, in a body of `len` bytes.
    fn padding(&self, position: u64, num_states: u64, len: usize) -> impl Iterator<Item = usize> {
        let (table, elements) = self.arrays(position, num_states);
        let table_len =
            u64::from(self.fields.next) * (num_states + 1) * self.fields.index_width as u64;
        let gaps = (0..table).chain(table + table_len..elements).map(|at| at as usize);
        let labels_end = if self.fields.olabel { 8 } else { 4 };
        let next_end = self.next_at + if self.fields.next { 4 } else { 0 };
        let within = (labels_end..self.weight.start).chain(next_end..self.element_len);
        let elements = (elements as usize..len).step_by(self.element_len);
        gaps.chain(elements.flat_map(move |element| within.clone().map(move |at| element + at)))
    }

    /// The body of a whole FST, to be written at `position`.
    pub fn render(&self, graph: &Graph, position: u64, residue: &[u8]) -> Vec<u8> {
        let (table, elements) = self.arrays(position, graph.num_states() as u64);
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
        let padding = self.padding(position, graph.num_states() as u64, body.len());
        residue.iter().zip(padding).for_each(|(&byte, at)| body[at] = byte);
        body
    }

    /// Whether the body ahead is as OpenFst writes one, if it is aligned as `input` now counts.
    pub fn is_ahead(
        &self,
        input: &mut ByteReader<impl Read>,
        num_states: u32,
        kind: WeightKind,
    ) -> bool {
        let (offset, position) = (input.offset(), input.position());
        let Ok(Some(len)) = self.measure(input, num_states) else { return false };
        let mut graph = Graph::new(kind);
        input.require(len, "").is_ok_and(|body| {
            body[..gap(self.aligned, position)].iter().all(|&byte| byte == 0)
                && matches!(self.parse(body, offset, position, num_states, &mut graph), Ok(Some(_)))
        })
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
