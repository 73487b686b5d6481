//! What a group of graphs begins with: which model codes it, and how large it is.

use super::decoder_graph::MIN_DECODER_GRAPH_ITEMS;
use super::predictor::{BitPredictor, HeaderField, Mode};
use super::shape::Shape;
use crate::graph::{Graph, WeightKind};
use crate::{Error, Result};

pub struct GroupHead {
    pub is_backoff: bool,
    pub is_rearranged: bool,
    pub kind: WeightKind,
    pub shapes: Vec<Shape>,
    /// States plus arcs.
    pub items: usize,
    pub arcs: usize,
}

impl GroupHead {
    /// The decoder has no graphs.
    pub fn of(graphs: &[Graph]) -> Self {
        Self {
            is_backoff: false,
            is_rearranged: false,
            kind: graphs.first().map_or(WeightKind::Float, |graph| graph.weights.kind()),
            shapes: graphs.iter().map(Shape::of).collect(),
            items: graphs.iter().map(Graph::items).sum(),
            arcs: graphs.iter().map(|graph| graph.arcs.len()).sum(),
        }
    }

    /// Takes the group's size from what is `left` of the frame's.
    pub fn code<M: Mode>(
        self,
        predictor: &mut BitPredictor<M>,
        is_last: bool,
        left: &mut usize,
    ) -> Result<Self> {
        let is_backoff = predictor.header_flag(HeaderField::IsBackoff, self.is_backoff);
        let is_last = predictor.header_flag(HeaderField::IsLastGroup, is_last);
        let size = (self.items + self.shapes.len()) as u32;
        let size = if is_last { *left } else { predictor.field(size) as usize };
        let (mut kind, mut count) = (WeightKind::Float, 1);
        if !is_backoff {
            let more = (self.shapes.len() as u32).wrapping_sub(1);
            count =
                (predictor.header_number(HeaderField::MoreGraphs, more) as usize).saturating_add(1);
            kind = WeightKind::numbered(
                predictor.header_number(HeaderField::WeightKind, self.kind.number()),
            )?;
        }
        let too_much = || Error::corrupt("a frame holds more than it says");
        *left = left.checked_sub(size).ok_or_else(too_much)?;
        let items = size.checked_sub(count).ok_or_else(too_much)?;
        let (mut shapes, mut arcs) = (Vec::new(), items);
        for index in 0..count {
            let shape = self.shapes.get(index).copied().unwrap_or_default();
            let shape = shape.code(predictor, index == 0)?;
            arcs = arcs.checked_sub(shape.states as usize).ok_or_else(too_much)?;
            shapes.push(shape);
        }
        let is_rearranged = predictor.version().rearranges_decoder_graphs()
            && (is_backoff, kind, count) == (false, WeightKind::Float, 1)
            && items >= MIN_DECODER_GRAPH_ITEMS
            && predictor.header_flag(HeaderField::IsRearranged, self.is_rearranged);
        Ok(Self { is_backoff, is_rearranged, kind, shapes, items, arcs })
    }
}
