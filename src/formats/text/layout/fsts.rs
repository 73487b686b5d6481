//! The layout of text FSTs, alone or in an archive, in both directions.

use std::io::Write;
use std::rc::Rc;

use super::gaps::{self, GapReader, GapWriter};
use super::head::{Content, Labels, LayoutHead};
use super::order::{Line, OrderReader, OrderWriter, Priors, Queue};
use super::sparse::{SparseReader, counting, get_counting};
use super::spellings::{LineWeight, SpellingReader, SpellingWriter};
use super::{Changes, empty_layout, list, mismatch, stream};
use crate::Result;
use crate::formats::text::encoding::Encoding;
use crate::formats::text::evidence::Evidence;
use crate::formats::text::lines::{Fields, MAX_COLUMNS, Split};
use crate::formats::text::number;
use crate::formats::text::parse::{Parsed, weight_token};
use crate::formats::text::rows::{DIVIDER, Row};
use crate::formats::text::states::Numbering;
use crate::graph::{Graph, WordList};
use crate::options::{ARC_TYPES, TextOptions};
use crate::segment::TextLayout;

/// It is refused unless it is well enough understood for the `changes`.
pub fn read(
    parsed: &Parsed,
    encoding: Encoding,
    options: &TextOptions,
    changes: Changes,
) -> Result<(TextLayout, Vec<Graph>)> {
    let (rows, dialect) = (&parsed.rows, parsed.dialect);
    let mut layout = with_symbols(parsed, encoding, options)?;
    let (mut graphs, mut names, mut evidence) = (Vec::new(), Vec::new(), Evidence::default());
    let mut order =
        OrderWriter::new(Priors { omits_dead_ends: dialect.omits_dead_ends, ..Priors::default() });
    // The rows that the graphs account for, and the dividers. Others are part of a gap.
    let mut lines: Vec<&Row> = Vec::with_capacity(rows.rows.len());
    let mut dividers = rows.dividers();
    if dialect.is_archive {
        layout.words[list::KEYS] = rows.dividers().map(|row| rows.token(row.tokens[0])).collect();
        lines.extend(dividers.next());
    }
    for section in rows.sections() {
        let mut numbering = parsed.numbering(section);
        if !dialect.has_named_states && !numbering.is_arbitrary() {
            numbering.sort();
        }
        let graph = parsed.graph(section, &numbering);
        evidence.add(parsed, section, &numbering.names, &graph);
        let (effective, queues) = effective(section, &numbering);
        order.write(&graph, &queues)?;
        lines.extend(effective.into_iter().chain(dividers.next()));
        names.push(numbering.names);
        graphs.push(graph);
    }
    let doubt = evidence.doubt().filter(|_| !options.are_given());
    changes.check(parsed, options, doubt)?;
    let mut head = LayoutHead::of(&layout)?;
    head.dialect.is_in_doubt |= doubt.is_some();
    layout.streams[stream::HEAD] = head.write();
    if dialect.has_named_states {
        layout.words[list::STATE_NAMES] =
            names.iter().flatten().map(|&name| rows.token(name as u32)).collect();
    } else {
        layout.streams[stream::STATE_NAMES] = counting(names);
    }
    order.finish(&mut layout);
    spellings_of(parsed, &lines, &graphs).finish(&mut layout);
    gaps_of(parsed, &lines).finish(&mut layout);
    Ok((layout, graphs))
}

/// A layout that has its head, and the symbols and keys of both sides.
fn with_symbols(parsed: &Parsed, encoding: Encoding, options: &TextOptions) -> Result<TextLayout> {
    let vocabularies = parsed.sides.each_ref().map(|side| side.vocabulary.as_ref());
    let arc_type = parsed.notation.arc_type(options)?;
    let head = LayoutHead {
        form: parsed.form,
        arc_type: ARC_TYPES.iter().position(|&(name, _)| name == arc_type).unwrap_or(0),
        notation: parsed.notation,
        dialect: parsed.dialect,
        labels: vocabularies.map(|vocabulary| match vocabulary {
            None => Labels::Numbers,
            Some(words) if words.given => Labels::Table,
            Some(_) => Labels::Tokens,
        }),
        shared: matches!(vocabularies, [Some(input), Some(output)] if Rc::ptr_eq(input, output)),
        ..LayoutHead::new(Content::Fsts, encoding)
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

fn spellings_of<'a>(parsed: &Parsed<'a>, lines: &[&Row], graphs: &[Graph]) -> SpellingWriter<'a> {
    let mut spellings = SpellingWriter::new(parsed.notation);
    let each_line = |spellings: &mut _, take: fn(&mut SpellingWriter<'a>, LineWeight, &'a [u8])| {
        for row in lines.iter().filter(|row| row.columns > 0) {
            let field =
                weight_token(row, parsed.form).map_or(&[][..], |token| parsed.rows.token(token));
            take(
                spellings,
                LineWeight { bytes: &parsed.weight(row), is_final: !row.is_arc() },
                field,
            );
        }
    };
    each_line(&mut spellings, SpellingWriter::survey);
    spellings.begin(graphs);
    each_line(&mut spellings, SpellingWriter::line);
    spellings
}

fn gaps_of<'a>(parsed: &Parsed<'a>, lines: &[&Row]) -> GapWriter<'a> {
    let (text, split) = (parsed.rows.text, parsed.rows.split);
    // lttoolbox ends each arc with a tab.
    let first_arc = parsed.rows.arcs().next().map_or(&[][..], |row| text.line_at(row.offset));
    let has_trailer = first_arc.strip_suffix(b"\r").unwrap_or(first_arc).ends_with(b"\t");
    let needs_tabs = matches!(split, Split::Tabs { .. });
    let usual = gaps::usual(text, needs_tabs, if has_trailer { b"\t" } else { b"" });
    let mut gaps = GapWriter::new(text, usual);
    for row in lines {
        let fields = Fields::of(text.line_at(row.offset), split);
        let is_number = |column: usize| match column {
            0 => row.columns > 0 && !parsed.dialect.has_named_states,
            1 => row.is_arc() && !parsed.dialect.has_named_states,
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
    // An archive without a stream of gaps would get Kaldi's.
    if parsed.dialect.is_archive {
        gaps.never_bare();
    }
    gaps
}

pub fn write(
    head: LayoutHead,
    layout: &TextLayout,
    graphs: &[Graph],
    mut gaps: GapReader<impl Write>,
) -> Result<()> {
    let (words, dialect) = (&layout.words, head.dialect);
    if dialect.is_archive && words[list::KEYS].len() != graphs.len() {
        return Err(mismatch());
    }
    let mut spellings = SpellingReader::new(head.notation, graphs, layout)?;
    let priors = Priors { omits_dead_ends: dialect.omits_dead_ends, ..Priors::default() };
    let mut order = OrderReader::new(priors, layout);
    let mut all_names = SparseReader::new(&layout.streams[stream::STATE_NAMES]);
    let state_words = Some(&words[list::STATE_NAMES]).filter(|words| words.len() > 0);
    let symbols = [0, 1].map(|side| {
        (head.labels[side] != Labels::Numbers).then(|| &words[list::SYMBOLS[head.owner(side)]])
    });
    let mut earlier_states = 0;
    for (index, graph) in graphs.iter().enumerate() {
        if dialect.is_archive {
            gaps.key(words[list::KEYS].get(index), index == 0)?;
        } else if index > 0 {
            gaps.line(&[DIVIDER])?;
        }
        let names = get_counting(&mut all_names, graph.num_states())?;
        order.read(graph, |Line { state, arc }| {
            let [mut source, mut next, mut input, mut output] = [itoa::Buffer::new(); 4];
            let name = |state: usize, buffer| {
                token(state_words, earlier_states + state, names[state], buffer)
            };
            let mut fields = [name(state, &mut source)?; MAX_COLUMNS];
            let (mut columns, mut weight) = (1, graph.finals[state]);
            if let Some(arc) = arc.map(|arc| graph.arcs[arc]) {
                fields[1] = name(arc.next as usize, &mut next)?;
                fields[2] = token(symbols[0], arc.ilabel as usize, arc.ilabel as i32, &mut input)?;
                fields[3] = token(symbols[1], arc.olabel as usize, arc.olabel as i32, &mut output)?;
                (columns, weight) = (2 + head.form.label_columns(), arc.weight);
            }
            let weight = LineWeight { bytes: &graph.weights.get(weight), is_final: arc.is_none() };
            fields[columns] = spellings.line(weight)?;
            gaps.line(&fields[..columns + usize::from(!fields[columns].is_empty())])
        })?;
        earlier_states += graph.num_states();
    }
    if dialect.is_archive {
        gaps.key(b"", false)?;
    }
    gaps.finish()
}

/// The word at `index`, or without a list, `number`.
#[inline]
fn token<'a>(
    words: Option<&'a WordList>,
    index: usize,
    number: impl itoa::Integer,
    buffer: &'a mut itoa::Buffer,
) -> Result<&'a [u8]> {
    match words {
        None => Ok(buffer.format(number).as_bytes()),
        Some(words) if index < words.len() => Ok(words.get(index)),
        Some(_) => Err(mismatch()),
    }
}
