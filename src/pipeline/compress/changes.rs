//! The options that change an FST, applied to a stream of segments.

use std::cell::Cell;

use crate::Result;
use crate::graph::{Graph, properties};
use crate::segment::{ArcType, Change, Gathered, Gatherer, Header, Segment, Segments, flat_map};

/// Strips the weights of one segment after another.
#[derive(Default)]
pub struct Stripper {
    /// Headers wait for their FST's first run, which tells whether they may claim to be unweighted.
    waiting: Vec<Segment>,
}

impl Stripper {
    /// Returns the segments that are done.
    pub fn push(&mut self, mut segment: Segment) -> Result<Vec<Segment>> {
        segment.permit(Change::Reweight)?;
        let mut waits = !self.waiting.is_empty();
        match &mut segment {
            Segment::Header(_) | Segment::Wrapper(_) => waits = true,
            Segment::States { graph, last } => {
                graph.strip_weights();
                let is_unweighted = *last && graph.marked_states().next().is_none();
                let after = if is_unweighted {
                    properties::after_stripping
                } else {
                    properties::after_rounding
                };
                self.waiting.iter_mut().for_each(|segment| change_properties(segment, after));
                waits = false;
            }
            _ => {}
        }
        self.waiting.push(segment);
        Ok(if waits { Vec::new() } else { std::mem::take(&mut self.waiting) })
    }
}

/// Returns the furthest that a weight moved.
pub fn quantize(segments: &mut [Segment], delta: f64) -> Result<f64> {
    let mut largest_error = 0.0_f64;
    for segment in segments {
        segment.permit(Change::Reweight)?;
        change_properties(segment, properties::after_rounding);
        if let Segment::States { graph, .. } = segment {
            largest_error = largest_error.max(graph.quantize(delta));
        }
    }
    Ok(largest_error)
}

/// Rounds a `G.carpa`, and keeps the furthest that a weight has moved in `largest_error`.
pub fn quantize_language_model<'a>(
    segments: Segments<'a>,
    delta: f64,
    largest_error: &'a Cell<f64>,
) -> Segments<'a> {
    flat_map(segments, move |mut segment| {
        match &mut segment {
            Segment::States { graph, .. } => {
                largest_error.set(graph.quantize(delta).max(largest_error.get()))
            }
            Segment::Unmodelled(_) => {
                return Err(Change::Reweight.refused("the ConstArpaLm is not as Kaldi writes one"));
            }
            _ => {}
        }
        Ok(vec![segment])
    })
}

fn change_properties(segment: &mut Segment, after: fn(u64) -> u64) {
    if let Segment::Header(header) | Segment::Wrapper(header) = segment {
        header.properties = after(header.properties);
    }
}

/// Replaces each whole FST's graph by the isomorphic one that `change` makes of it, and brings
/// its header up to date. The FSTs come out in runs of at most `max_items`.
pub fn reorder<'a>(
    segments: Segments<'a>,
    max_items: usize,
    mut change: impl FnMut(Graph) -> Result<Graph> + 'a,
) -> Segments<'a> {
    let mut gatherer = Gatherer::default();
    let (mut inside_fst, mut has_header) = (false, false);
    flat_map(segments, move |segment| {
        segment.permit(Change::Reorder)?;
        match &segment {
            Segment::Header(_) => (inside_fst, has_header) = (true, true),
            // The graphs of a text file have no header, so they borrow one.
            Segment::States { graph, .. } if !inside_fst => {
                let header = Header::vector(ArcType::usual_name(graph.weights.kind()).as_bytes());
                gatherer.push(Segment::Header(header))?;
                (inside_fst, has_header) = (true, false);
            }
            _ => {}
        }
        Ok(match gatherer.push(segment)? {
            Gathered::Pending => Vec::new(),
            Gathered::Other(segment) => vec![segment],
            Gathered::Fst(mut fst) => {
                inside_fst = false;
                fst.graph = change(fst.graph)?;
                fst.update_properties();
                fst.into_segments(max_items).split_off(usize::from(!has_header))
            }
        })
    })
}
