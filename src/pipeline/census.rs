//! Counts what passes through the pipeline, for the summary.

use crate::reports::Summary;
use crate::segment::Segment;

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
            _ => {}
        }
    }
}
