//! The options that change an FST, applied to a stream of segments.

use super::Segments;
use crate::Result;
use crate::graph::{Graph, WeightKind, properties};
use crate::segment::{Change, Gathered, Gatherer, Header, Segment};

pub fn strip(segment: &mut Segment) -> Result<()> {
    reweight(segment, properties::after_stripping, Graph::strip_weights)
}

/// Returns the furthest that a weight moved.
pub fn quantize(segments: &mut [Segment], delta: f64) -> Result<f64> {
    let mut largest_error = 0.0_f64;
    for segment in segments {
        reweight(segment, properties::after_rounding, |graph| {
            largest_error = largest_error.max(graph.quantize(delta));
        })?;
    }
    Ok(largest_error)
}

fn reweight(
    segment: &mut Segment,
    properties_after: fn(u64) -> u64,
    change: impl FnOnce(&mut Graph),
) -> Result<()> {
    segment.permit(Change::Reweight)?;
    match segment {
        Segment::Header(header) | Segment::Wrapper(header) => {
            header.properties = properties_after(header.properties);
        }
        Segment::States { graph, .. } => change(graph),
        _ => {}
    }
    Ok(())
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
    let mut push = move |segment: Segment| {
        segment.permit(Change::Reorder)?;
        match &segment {
            Segment::Header(_) => (inside_fst, has_header) = (true, true),
            // The graphs of a text file have no header, so they borrow one.
            Segment::States { graph, .. } if !inside_fst => {
                let is_double = graph.weights.kind() == WeightKind::Double;
                let header = Header::vector(if is_double { b"log64" } else { b"standard" });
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
    };
    Box::new(segments.flat_map(move |segment| match segment.and_then(&mut push) {
        Ok(segments) => segments.into_iter().map(Ok).collect(),
        Err(error) => vec![Err(error)],
    }))
}
