//! A frame's segments before their graphs are put in.

use super::header::{HeaderCounts, counts_of};
use crate::codec::StreamCost;
use crate::graph::Graph;
use crate::segment::Segment;
use crate::{Error, Result};

#[derive(Debug, Default)]
pub struct Outline {
    /// Each `States` has an empty graph.
    pub segments: Vec<Segment>,
    /// For each header, which of its start and counts are the next graph's.
    pub(super) true_counts: Vec<[bool; 3]>,
    /// What headers, symbol tables, keys and the rest take.
    pub costs: Vec<StreamCost>,
    /// About how many bytes its segments take, with the pieces that were left out.
    pub bytes: u64,
}

impl Outline {
    /// Completes the headers from the `counts` of the frame's graphs.
    pub fn complete(&mut self, counts: &[HeaderCounts]) -> Result<()> {
        let (mut graphs, mut true_counts) = (0, self.true_counts.iter());
        for segment in &mut self.segments {
            match segment {
                Segment::States { .. } => graphs += 1,
                Segment::Header(header) | Segment::Wrapper(header) => {
                    let truths = counts.get(graphs).copied().unwrap_or(counts_of(None));
                    let fields = [&mut header.start, &mut header.num_states, &mut header.num_arcs];
                    let are_true = true_counts.next().into_iter().flatten();
                    for ((field, truth), _) in
                        fields.into_iter().zip(truths).zip(are_true).filter(|(_, is)| **is)
                    {
                        *field = truth;
                    }
                }
                _ => {}
            }
        }
        if graphs != counts.len() {
            return Err(Error::corrupt("a frame doesn't have one graph for each run of states"));
        }
        Ok(())
    }

    pub fn fill(mut self, graphs: Vec<Graph>) -> Result<Vec<Segment>> {
        self.complete(&graphs.iter().map(|graph| counts_of(Some(graph))).collect::<Vec<_>>())?;
        let places = self.segments.iter_mut().filter_map(|segment| match segment {
            Segment::States { graph, .. } => Some(graph),
            _ => None,
        });
        places.zip(graphs).for_each(|(place, graph)| *place = graph);
        Ok(self.segments)
    }
}
