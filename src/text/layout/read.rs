//! From a text to its layout and graphs.

use std::rc::Rc;

use super::gaps::GapWriter;
use super::head::{Content, Head, Labels};
use super::order::{OrderWriter, Queue};
use super::sparse::counting;
use super::spellings::{self, Key, SpellingWriter};
use super::{list, stream};
use crate::graph::{Graph, SymbolTable, WordList};
use crate::options::TextOptions;
use crate::segment::{Segment, TextLayout, runs};
use crate::text::encoding::Encoding;
use crate::text::lines::{Fields, MAX_COLUMNS, Split, Text, furthest, is_blank};
use crate::text::parse::{Parsed, weight_token};
use crate::text::rows::Row;
use crate::text::states::Numbering;
use crate::text::{edges, number, symbols};
use crate::{Error, Result};

/// The segments of FSTs or of a symbol table in text: the layout, then the graphs in runs of at
/// most `max_items`. `reweighted` says that the caller will change weights, so that it matters
/// which column they are in.
pub fn read(
    bytes: &[u8],
    options: &TextOptions,
    reweighted: bool,
    max_items: usize,
) -> Result<Vec<Segment>> {
    let (encoding, bytes) = Encoding::remove(bytes)?;
    let text = Text::new(&bytes)?;
    let (layout, graphs) = match Parsed::read(text, options, !reweighted) {
        Ok(parsed) => of_fsts(&parsed, encoding, options)?,
        Err(error) => match symbols::table(text) {
            Ok(table) => (of_symbols(text, encoding, table), Vec::new()),
            Err(other) => return Err(furthest(error, other)),
        },
    };
    Ok(segments(layout, graphs, max_items))
}

/// Like [`read`] for an edge list, of which only the set of edges is kept.
pub fn read_edges(bytes: &[u8], options: &TextOptions, max_items: usize) -> Result<Vec<Segment>> {
    // More often what a failed export leaves than a graph without edges.
    if bytes.is_empty() {
        return Err(Error::invalid_text(1, "not an edge list: the file is empty"));
    }
    let (graph, names) = edges::read(bytes, options)?;
    let head = Head::new(Content::Edges, Encoding::default());
    let mut layout = empty_layout(Head { arc_type: options.arc_type_index()?, ..head });
    layout.streams[stream::STATE_NAMES] = counting([names]);
    Ok(segments(layout, vec![graph], max_items))
}

fn empty_layout(head: Head) -> TextLayout {
    let mut streams = vec![Vec::new(); stream::COUNT];
    streams[stream::HEAD] = head.write();
    TextLayout { streams, words: vec![WordList::default(); list::COUNT] }
}

fn segments(mut layout: TextLayout, graphs: Vec<Graph>, max_items: usize) -> Vec<Segment> {
    while layout.streams.pop_if(|stream| stream.is_empty()).is_some() {}
    while layout.words.pop_if(|words| words.iter().len() == 0).is_some() {}
    let runs = graphs.into_iter().flat_map(|graph| runs::split(graph, max_items));
    [Segment::Text(layout)].into_iter().chain(runs).collect()
}

fn of_symbols(text: Text, encoding: Encoding, table: SymbolTable) -> TextLayout {
    let mut layout = empty_layout(Head::new(Content::Symbols, encoding));
    let mut gaps = GapWriter::new(text, usual_gaps(text, false, b""));
    for (_, line) in text.lines() {
        let fields = symbols::fields(line);
        gaps.line(&[fields[0], number::plain_digits(fields[1])]);
    }
    (layout.words[list::GAPS], layout.streams[stream::GAPS]) = gaps.finish();
    layout.streams[stream::KEYS[0]] = counting([table.keys.into_iter().map(i64::cast_unsigned)]);
    layout.words[list::SYMBOLS[0]] = table.symbols;
    layout
}

/// `trailer` is what follows an arc's last field.
fn usual_gaps(text: Text, needs_tabs: bool, trailer: &[u8]) -> WordList {
    let mut separators =
        text.lines().filter_map(|(_, line)| line.trim_ascii().iter().find(|b| is_blank(b)));
    let separator = if needs_tabs || separators.next() != Some(&b' ') { b"\t" } else { b" " };
    [&b""[..], separator, text.line_end(), &[trailer, text.line_end()].concat()]
        .into_iter()
        .collect()
}

fn of_fsts(
    parsed: &Parsed,
    encoding: Encoding,
    options: &TextOptions,
) -> Result<(TextLayout, Vec<Graph>)> {
    let mut layout = with_symbols(parsed, encoding, options)?;
    let (mut graphs, mut names, mut order) = (Vec::new(), Vec::new(), OrderWriter::default());
    // The rows that the graphs account for, and the dividers. Others are part of a gap.
    let mut lines: Vec<&Row> = Vec::with_capacity(parsed.rows.rows.len());
    let mut dividers = parsed.rows.rows.iter().filter(|row| row.columns == 0);
    for section in parsed.rows.sections() {
        let mut numbering =
            Numbering::by_appearance(section.iter().map(|row| [row.source, row.next]));
        if !numbering.is_arbitrary() {
            numbering.sort();
        }
        let graph = parsed.graph(section, &numbering);
        let (rows, queues) = effective(section, &numbering);
        order.write(&graph, &queues)?;
        lines.extend(rows.into_iter().chain(dividers.next()));
        names.push(numbering.names);
        graphs.push(graph);
    }
    layout.streams[stream::STATE_NAMES] = counting(names);
    (layout.streams[stream::MOVES], layout.streams[stream::JUMPS]) =
        (order.moves.bytes, order.jumps);

    let weights = lines.iter().filter(|row| row.columns > 0).map(|row| weight_of(parsed, row));
    let mut spellings =
        SpellingWriter::new(parsed.kind, &spellings::keys_of(&graphs), weights.clone());
    weights.for_each(|(key, spelling)| spellings.line(key, spelling));
    layout.streams[stream::STYLES] = spellings.styles.bytes;
    layout.streams[stream::CORRECTIONS] = spellings.corrections;
    layout.streams[stream::CHOICES] = spellings.choices.bytes;
    layout.words[list::LITERAL_WEIGHTS] = spellings.literals;

    (layout.words[list::GAPS], layout.streams[stream::GAPS]) = gaps_of(parsed, &lines);
    Ok((layout, graphs))
}

/// A layout that has its head, and the symbols and keys of both sides.
fn with_symbols(parsed: &Parsed, encoding: Encoding, options: &TextOptions) -> Result<TextLayout> {
    let vocabularies = parsed.sides.each_ref().map(|side| side.vocabulary.as_ref());
    let head = Head {
        form: parsed.form,
        arc_type: options.arc_type_index()?,
        labels: vocabularies.map(|vocabulary| match vocabulary {
            None => Labels::Numbers,
            Some(words) if words.given => Labels::Table,
            Some(_) => Labels::Tokens,
        }),
        shared: matches!(vocabularies, [Some(input), Some(output)] if Rc::ptr_eq(input, output)),
        ..Head::new(Content::Fsts, encoding)
    };
    let mut layout = empty_layout(head);
    for side in (0..2).filter(|&side| head.owner(side) == side) {
        let Some(vocabulary) = vocabularies[side] else { continue };
        layout.words[list::SYMBOLS[side]] = vocabulary.words.clone();
        if vocabulary.given {
            let keys = vocabulary.keys.iter().map(|key| key.cast_unsigned());
            layout.streams[stream::KEYS[side]] = counting([keys]);
        }
    }
    Ok(layout)
}

/// The rows but for final lines that a later one overrides, and the queue of each.
fn effective<'a>(section: &'a [Row], numbering: &Numbering) -> (Vec<&'a Row>, Vec<Queue>) {
    let mut overridden = vec![false; numbering.names.len()];
    let from_last = section.iter().zip(&numbering.ends).rev().filter_map(|(row, &[state, _])| {
        let stands = row.is_arc() || !std::mem::replace(&mut overridden[state as usize], true);
        stands.then_some((row, 2 * state as usize + usize::from(!row.is_arc())))
    });
    let (mut rows, mut queues): (Vec<_>, Vec<_>) = from_last.unzip();
    rows.reverse();
    queues.reverse();
    (rows, queues)
}

fn weight_of<'a>(parsed: &Parsed<'a>, row: &Row) -> (Key, &'a [u8]) {
    let token = weight_token(row, parsed.form);
    let bits = token.and_then(|token| parsed.weights[token as usize]).unwrap_or(0);
    (spellings::key(bits, !row.is_arc()), token.map_or(&[], |token| parsed.rows.token(token)))
}

fn gaps_of(parsed: &Parsed, lines: &[&Row]) -> (WordList, Vec<u8>) {
    let (text, split) = (parsed.rows.text, parsed.rows.split);
    // lttoolbox ends each arc with a tab.
    let first_arc = parsed.rows.arcs().next().map_or(&[][..], |row| text.line_at(row.offset));
    let has_trailer = first_arc.strip_suffix(b"\r").unwrap_or(first_arc).ends_with(b"\t");
    let usual = usual_gaps(text, split != Split::Blanks, if has_trailer { b"\t" } else { b"" });
    let mut gaps = GapWriter::new(text, usual);
    for row in lines {
        let fields = Fields::of(text.line_at(row.offset), split);
        let is_number = |column: usize| match column {
            0 => row.columns > 0,
            1 => row.is_arc(),
            _ => {
                column < 2 + parsed.form.label_columns()
                    && parsed.sides[column - 2].vocabulary.is_none()
            }
        };
        let mut plain = [&[][..]; MAX_COLUMNS];
        for (column, &field) in fields.iter().enumerate() {
            plain[column] = if is_number(column) { number::plain_digits(field) } else { field };
        }
        gaps.line(&plain[..fields.count]);
    }
    gaps.finish()
}
