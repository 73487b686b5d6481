//! The layout of an edge list that is to come back as it was, in both directions.

use std::io::Write;

use super::columns::{ColumnReader, ColumnWriter};
use super::gaps::{self, GapReader, GapSlot, GapWriter};
use super::head::LayoutHead;
use super::order::{Line, OrderReader, OrderWriter, Priors};
use super::sparse::{SparseReader, SparseWriter, counting, get_counting};
use super::{empty_layout, mismatch, stream};
use crate::Result;
use crate::coding::{unzigzag, zigzag};
use crate::formats::text::edges::Table;
use crate::formats::text::number;
use crate::graph::Graph;
use crate::segment::TextLayout;

const PRIORS: Priors = Priors { omits_dead_ends: true, jumps_are_absolute: true };

pub fn read(mut table: Table, head: LayoutHead) -> Result<(TextLayout, Graph)> {
    let mut layout = empty_layout(head);
    let (graph, numbering) = table.take_graph();
    let mut order = OrderWriter::new(PRIORS);
    let queues: Vec<_> = numbering.ends.iter().map(|&[source, _]| 2 * source as usize).collect();
    order.write(&graph, &queues)?;
    order.finish(&mut layout);
    layout.streams[stream::STATE_NAMES] = counting([numbering.names]);

    let mut gaps = GapWriter::new(table.text, gaps::usual(table.text, false, b""));
    let (mut columns, mut counts, mut last_count) =
        (ColumnWriter::default(), SparseWriter::default(), 2);
    for fields in table.lines() {
        let count = fields.clone().count();
        counts.put(zigzag(count as i64 - std::mem::replace(&mut last_count, count as i64)));
        for (index, field) in fields.enumerate() {
            if let Some(column) = index.checked_sub(2) {
                columns.put(column, field);
            }
            let field = if index < 2 { number::plain_digits(field) } else { field };
            gaps.field(field, GapSlot::new(count, index));
        }
    }
    layout.streams[stream::COLUMN_COUNTS] = counts.bytes;
    columns.finish(&mut layout);
    gaps.finish(&mut layout);
    Ok((layout, graph))
}

pub fn write(layout: &TextLayout, graph: &Graph, mut gaps: GapReader<impl Write>) -> Result<()> {
    let sparse = |index: usize| SparseReader::new(&layout.streams[index]);
    let names = get_counting(&mut sparse(stream::STATE_NAMES), graph.num_states())?;
    let (mut columns, mut counts, mut count) =
        (ColumnReader::new(layout), sparse(stream::COLUMN_COUNTS), 2_usize);
    OrderReader::new(PRIORS, layout).read(graph, |Line { state, arc }| {
        let next = graph.arcs[arc.ok_or_else(mismatch)?].next as usize;
        let changed = count.checked_add_signed(unzigzag(counts.get()?) as isize);
        count = changed.filter(|&count| count >= 2).ok_or_else(mismatch)?;
        for (index, node) in [state, next].into_iter().enumerate() {
            gaps.field(
                itoa::Buffer::new().format(names[node]).as_bytes(),
                GapSlot::new(count, index),
            )?;
        }
        (2..count)
            .try_for_each(|index| gaps.field(columns.get(index - 2)?, GapSlot::new(count, index)))
    })?;
    gaps.finish()
}
