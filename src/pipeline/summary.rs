//! Counts what passes through the pipeline, for the summary.

use crate::reports::Summary;
use crate::segment::{Segment, foreign_back_end};

impl Summary {
    pub(super) fn count(&mut self, segment: &Segment) {
        match segment {
            Segment::States { graph, last } => {
                self.fsts += u64::from(*last);
                self.states += graph.num_states() as u64;
                self.arcs += graph.arcs.len() as u64;
            }
            Segment::Header(header) if header.layout().is_none() => {
                self.fsts += 1;
                self.unmodelled_type.get_or_insert_with(|| header.describe());
            }
            Segment::Unmodelled(bytes) => self.unmodelled_bytes += bytes.len() as u64,
            Segment::Bytes(wrapper) => {
                let name = || foreign_back_end(wrapper).map(String::from);
                self.unmodelled_type = self.unmodelled_type.take().or_else(name);
            }
            _ => {}
        }
    }
}
