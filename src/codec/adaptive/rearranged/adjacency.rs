//! What the order of a rearranged graph's core is coded from: its arcs' destinations, and how each
//! state is entered.

use std::ops::Range;

use super::super::predictor::NONE;
use crate::graph::Graph;

/// What is known of the arcs to a state.
pub mod entry {
    /// One arc from another state leads to it, or several do.
    pub const ONE_ARC: u8 = 1;
    pub const SEVERAL_ARCS: u8 = 2;
    /// They seem to have several input labels.
    pub const SEVERAL_LABELS: u8 = 4;
    pub const BY_EPSILON: u8 = 8;
    pub const SELF_LOOP: u8 = 16;
}

pub struct Adjacency {
    /// The destinations of each state's arcs, self-loops aside.
    pub destinations: Vec<u32>,
    pub offsets: Vec<u32>,
    /// For each state, its [`entry`] flags and a hash of its first label.
    pub entries: Vec<[u8; 2]>,
    /// For each state, the source of the first arc to it.
    pub parents: Vec<u32>,
}

impl Adjacency {
    /// `None` if an arc of the first `core` states leads to another, or there are fewer.
    pub fn of(graph: &Graph, core: usize) -> Option<Self> {
        let mut destinations = Vec::with_capacity(*graph.offsets.get(core)? as usize);
        let (mut entries, mut parents) = (vec![[0; 2]; core], vec![NONE; core]);
        let mut offsets = Vec::with_capacity(core + 1);
        offsets.push(0);
        for (state, arcs) in graph.states().take(core) {
            for arc in arcs {
                let [flags, first_label] = entries.get_mut(arc.next as usize)?;
                if arc.next == state {
                    *flags |= entry::SELF_LOOP;
                    continue;
                }
                let label = (arc.ilabel.wrapping_mul(0x9e37_79b1) >> 24) as u8;
                if *flags & !entry::SELF_LOOP == 0 {
                    *flags |= entry::ONE_ARC | (u8::from(arc.ilabel == 0) * entry::BY_EPSILON);
                    (*first_label, parents[arc.next as usize]) = (label, state);
                } else {
                    let labels = u8::from(label != *first_label) * entry::SEVERAL_LABELS;
                    *flags = *flags & !entry::ONE_ARC | entry::SEVERAL_ARCS | labels;
                }
                destinations.push(arc.next);
            }
            offsets.push(destinations.len() as u32);
        }
        Some(Self { destinations, offsets, entries, parents })
    }

    #[inline(always)]
    pub fn arcs(&self, state: u32) -> Range<u32> {
        self.offsets[state as usize]..self.offsets[state as usize + 1]
    }

    #[inline(always)]
    pub fn children(&self, arcs: &Range<u32>) -> &[u32] {
        &self.destinations[arcs.start as usize..arcs.end as usize]
    }
}
