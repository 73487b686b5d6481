//! From a text to its layout and graphs.

use super::gaps::{self, GapWriter};
use super::head::{Content, LayoutHead};
use super::sparse::counting;
use super::{Changes, arpa, empty_layout, fsts, list, stream, table};
use crate::formats::text::encoding::Encoding;
use crate::formats::text::lines::Text;
use crate::formats::text::notation::Notation;
use crate::formats::text::reading::Reading;
use crate::formats::text::{edges, number, symbols};
use crate::graph::{Graph, SymbolTable, WordList};
use crate::options::TextOptions;
use crate::segment::{ITEM_BYTES, Segment, TextLayout, runs};
use crate::{Error, Result};

/// The segments of a text: its layout, then its graphs in runs of at most `max_items`. It is
/// refused unless it can take the `changes` that the caller will make.
pub fn read(
    bytes: &[u8],
    options: &TextOptions,
    changes: Changes,
    max_items: usize,
) -> Result<Vec<Segment>> {
    let Some((layout, graphs)) = take_apart(bytes, options, changes)? else {
        return Ok(unmodelled(bytes, max_items));
    };

    changes.permit(&layout)?;
    Ok(segments(layout, graphs, max_items))
}

/// Like [`read`], but what can't be read is kept as bytes.
pub fn read_or_keep(bytes: &[u8], max_items: usize) -> Vec<Segment> {
    match take_apart(bytes, &TextOptions::new(), Changes::default()) {
        Ok(Some((layout, graphs))) => segments(layout, graphs, max_items),
        _ => unmodelled(bytes, max_items),
    }
}

/// Like [`read_or_keep`], for a part of an ARPA model that begins among the n-grams of `order`.
pub fn read_arpa_part(
    bytes: &[u8],
    order: usize,
    vocabulary: &WordList,
    max_items: usize,
) -> Vec<Segment> {
    let read = |text| arpa::read(text, Encoding::default(), Some((order, vocabulary)));
    match Text::new(bytes).and_then(read) {
        Ok(Some((layout, graph))) => segments(layout, vec![graph], max_items),
        _ => unmodelled(bytes, max_items),
    }
}

fn unmodelled(bytes: &[u8], max_items: usize) -> Vec<Segment> {
    let chunks = bytes.chunks(max_items.saturating_mul(ITEM_BYTES));
    chunks.map(|chunk| Segment::Unmodelled(chunk.to_vec())).collect()
}

/// `None` for a dialect that is not modelled.
fn take_apart(
    bytes: &[u8],
    options: &TextOptions,
    changes: Changes,
) -> Result<Option<(TextLayout, Vec<Graph>)>> {
    let (encoding, bytes) = Encoding::remove(bytes)?;
    let text = Text::new(&bytes)?;
    Ok(match Reading::of(text, options, !changes.weights)? {
        Reading::Fsts(parsed) => Some(fsts::read(&parsed, encoding, options, changes)?),
        Reading::Arpa => {
            arpa::read(text, encoding, None)?.map(|(layout, graph)| (layout, vec![graph]))
        }
        Reading::Table(table, form) => {
            let (layout, graph) = table::read(
                table,
                LayoutHead { form, ..LayoutHead::new(Content::Table, encoding) },
            )?;
            Some((layout, vec![graph]))
        }
        Reading::Symbols(table) => Some((of_symbols(text, encoding, table), Vec::new())),
        Reading::Opaque => None,
    })
}

/// Like [`read`] for an edge list, of which only the set of edges is kept.
pub fn read_edges(
    bytes: &[u8],
    options: &TextOptions,
    is_for_in_place: bool,
    max_items: usize,
) -> Result<Vec<Segment>> {
    // More often what a failed export leaves than a graph without edges.
    if bytes.is_empty() {
        return Err(Error::invalid_text(1, "not an edge list: the file is empty"));
    }
    let (arc_type, notation) =
        (options.arc_type_index()?, Notation::plain(options.arc_type_and_kind()?.1));
    let (mut graph, mut names) = edges::read(bytes, notation.kind, false)?;
    if is_for_in_place {
        edges::fill_gaps(&mut graph, &mut names);
    }
    let head = LayoutHead::new(Content::Edges, Encoding::default());
    let mut layout = empty_layout(LayoutHead { arc_type, notation, ..head });
    layout.streams[stream::STATE_NAMES] = counting([names]);
    Ok(segments(layout, vec![graph], max_items))
}

fn segments(mut layout: TextLayout, graphs: Vec<Graph>, max_items: usize) -> Vec<Segment> {
    while layout.streams.pop_if(|stream| stream.is_empty()).is_some() {}
    while layout.words.pop_if(|words| words.iter().len() == 0).is_some() {}
    let runs = graphs.into_iter().flat_map(|graph| runs::split(graph, max_items));
    [Segment::Text(layout)].into_iter().chain(runs).collect()
}

fn of_symbols(text: Text, encoding: Encoding, table: SymbolTable) -> TextLayout {
    let mut layout = empty_layout(LayoutHead::new(Content::Symbols, encoding));
    let mut gaps = GapWriter::new(text, gaps::usual(text, false, b""));
    for (_, line) in text.lines() {
        let fields = symbols::fields(line);
        gaps.line(&[fields[0], number::plain_digits(fields[1])]);
    }
    gaps.finish(&mut layout);
    layout.streams[stream::KEYS[0]] = counting([table.keys.into_iter().map(i64::cast_unsigned)]);
    layout.words[list::SYMBOLS[0]] = table.symbols;
    layout
}
