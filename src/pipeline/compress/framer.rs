//! Decides where frames end. That depends on the input alone, never on the number of threads.

use crate::Result;
use crate::pipeline::schedule::parallel::Step;
use crate::segment::{Segment, Tally};

pub struct Framer<I> {
    segments: I,
    max_items: usize,
    /// Read, but too much for the frame before.
    carried: Option<Segment>,
}

impl<I: Iterator<Item = Result<Segment>>> Framer<I> {
    /// A frame holds `max_items` states plus arcs, and half their worth in other things.
    pub fn new(segments: I, max_items: usize) -> Self {
        Self { segments, max_items, carried: None }
    }

    pub fn next_frame(&mut self) -> Result<Step<Vec<Segment>>> {
        let (mut frame, mut tally) = (Vec::new(), Tally::default());
        let (mut graph_items, mut other_items, mut continues_an_fst) = (0, 0, false);
        while let Some(segment) = self.carried.take().map(Ok).or_else(|| self.segments.next()) {
            let segment = segment?;
            let in_graph = segment.graph().map_or(0, |graph| graph.items());
            let beside = tally.items(&segment).saturating_sub(in_graph);
            // However large, a first graph stays with its header and symbol tables.
            let fits = match in_graph {
                // A run may build on the frames before, which `--key` skips for a later entry.
                _ if continues_an_fst && begins_an_entry(&segment) => false,
                0 => frame.is_empty() || other_items + beside <= self.max_items / 2,
                _ => graph_items == 0 || graph_items + in_graph <= self.max_items,
            };
            if !fits {
                self.carried = Some(segment);
                return Ok((frame, false));
            }
            graph_items += in_graph;
            continues_an_fst |= segment.graph().is_some_and(|graph| graph.first_state > 0);
            other_items += beside;
            // Such a run is full; reading the next to find that out would hold it in memory.
            let full = matches!(segment, Segment::States { last: false, .. });
            frame.push(segment);
            if full {
                return Ok((frame, false));
            }
        }
        Ok((frame, true))
    }
}

fn begins_an_entry(segment: &Segment) -> bool {
    use Segment::*;
    matches!(
        segment,
        Key(_)
            | Member(_)
            | Text(_)
            | ConstArpa(_)
            | NgramTree(_)
            | Wrapper(_)
            | Header(_)
            | States { .. }
    )
}
