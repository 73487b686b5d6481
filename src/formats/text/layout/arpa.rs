//! The layout of an ARPA model, in both directions. Whatever is no n-gram, or breaks the model's
//! rules, is part of a gap.

use std::io::Write;

use super::gaps::{self, GapReader, GapSlot, GapWriter};
use super::head::{Content, LayoutHead};
use super::numbers::{NumberDecoder, NumberEncoder};
use super::sparse::{SparseReader, SparseWriter, counting, get_counting};
use super::{empty_layout, list, mismatch, stream};
use crate::Result;
use crate::coding::{unzigzag, varint, zigzag};
use crate::formats::text::arpa::{self, Grams, Levels, MAX_ORDER, Numbers, Order};
use crate::formats::text::encoding::Encoding;
use crate::formats::text::lines::{MAX_COLUMNS, Text, words};
use crate::formats::text::notation::Notation;
use crate::formats::text::{number, rows};
use crate::graph::{Graph, ONE, WeightKind, WordList, ZERO};
use crate::segment::TextLayout;

const AFTER_WEIGHT: GapSlot = GapSlot::new(MAX_COLUMNS, 0);
const BETWEEN_WORDS: GapSlot = GapSlot::new(MAX_COLUMNS, 1);
const BEFORE_BACKOFF: GapSlot = GapSlot::new(MAX_COLUMNS, 2);
const LINE_END: GapSlot = GapSlot::new(MAX_COLUMNS, MAX_COLUMNS - 1);

/// The stream that says by how many floats each number is off, if the numbers are floats.
const ULP_OFFSETS: usize = stream::CHOICES;

/// The slot after a word that `left` more follow.
fn after_word(left: usize, has_backoff: bool) -> GapSlot {
    match (left, has_backoff) {
        (1.., _) => BETWEEN_WORDS,
        (0, true) => BEFORE_BACKOFF,
        (0, false) => LINE_END,
    }
}

/// The first n-grams' probabilities.
fn first_numbers(text: Text<'_>) -> impl Iterator<Item = &[u8]> + Clone {
    let firsts = text.lines().filter_map(|(_, line)| words(line).next());
    firsts.filter(|word| word[0] == b'-').take(1 << 12)
}

/// C's `printf` writes a decimal comma in many locales.
fn notation_of(text: Text) -> Notation {
    let count = |mark: u8| first_numbers(text).filter(|number| number.contains(&mark)).count();
    Notation { decimal_comma: count(b',') > count(b'.'), ..Notation::plain(WeightKind::Float) }
}

/// Whether its numbers are floats in as many digits as those need, as KenLM writes them. They
/// then have more digits than a weight can give back.
fn has_floats(text: Text, notation: Notation) -> bool {
    let numbers = first_numbers(text).map(|number| notation.with_point(number));
    let digits = |number: &[u8]| {
        number.iter().skip_while(|b| b"-0.".contains(b)).filter(|b| b.is_ascii_digit()).count()
    };
    let is_shortest = |number: &[u8]| {
        let float = str::from_utf8(number).ok().and_then(|number| number.parse::<f32>().ok());
        float.is_some_and(|float| float.to_string().as_bytes() == number)
    };
    let long: Vec<_> = numbers.filter(|number| digits(number) >= 8).collect();
    4 * long.iter().filter(|number| is_shortest(number)).count() > 3 * long.len()
}

/// Takes the lines in turn.
struct LineWriter<'a> {
    notation: Notation,
    grams: Grams<'a>,
    gaps: GapWriter<'a>,
    numbers: NumberEncoder,
    /// `None` unless the numbers are floats.
    ulp_offsets: Option<Vec<u8>>,
    /// For each order and line.
    has_backoff: Vec<Vec<bool>>,
}

impl<'a> LineWriter<'a> {
    /// `None` if it is no n-gram of this order, or repeats one.
    fn line(&mut self, fields: &[&'a [u8]], order: usize) -> Option<()> {
        let (words, backoff) =
            fields[1..].split_at_checked(order).filter(|(_, rest)| rest.len() < 2)?;
        let read = |field| {
            let value = number::weight(&self.notation.with_point(field))?;
            let value = if self.ulp_offsets.is_some() { (value as f32).into() } else { value };
            Some((value, arpa::weight_of(value)?))
        };
        let weight = read(fields[0])?;
        let backoff = backoff
            .first()
            .map_or(Some(None), |&field| read(field).map(|number| Some((field, number))))?;
        let numbers =
            Numbers { weight: weight.1, backoff: backoff.map_or(ONE, |(_, (_, bits))| bits) };
        self.grams.add(words, numbers).then_some(())?;
        self.has_backoff.resize(order, Vec::new());
        self.has_backoff[order - 1].push(backoff.is_some());
        self.number(fields[0], weight.0, weight.1, AFTER_WEIGHT);
        for (left, word) in (0..order).rev().zip(words) {
            self.gaps.field(word, after_word(left, backoff.is_some()));
        }
        if let Some((field, number)) = backoff {
            self.number(field, number.0, number.1, LINE_END);
        }
        Some(())
    }

    fn number(&mut self, field: &[u8], value: f64, weight: u32, slot: GapSlot) {
        let mut known = arpa::logarithm_of(weight);
        if let Some(ulp_offsets) = &mut self.ulp_offsets {
            let offset = (value as f32).to_bits().wrapping_sub((known as f32).to_bits());
            varint::write(ulp_offsets, zigzag((offset as i32).into()));
            known = value;
        }
        self.numbers.encode(known, false, field);
        self.gaps.field(field, slot);
    }
}

/// `None` if most of the text is no n-grams. A later `part` of a model is told the order that it
/// begins in, and the words to number first.
pub fn read<'a>(
    text: Text<'a>,
    encoding: Encoding,
    part: Option<(usize, &'a WordList)>,
) -> Result<Option<(TextLayout, Graph)>> {
    let notation = notation_of(text);
    let mut writer = LineWriter {
        notation,
        grams: Grams::default(),
        gaps: GapWriter::new(text, gaps::usual(text, true, b"")),
        numbers: NumberEncoder::new(notation),
        ulp_offsets: has_floats(text, notation).then(Vec::new),
        has_backoff: Vec::new(),
    };
    writer.numbers.has_one_style = true;
    let mut order = part.map_or(0, |(order, _)| order);
    for word in part.iter().flat_map(|(_, words)| words.iter()) {
        writer.grams.add(&[word], Numbers { weight: ZERO, backoff: ONE });
    }
    let (mut highest, mut fields, mut modelled) = (order, Vec::new(), 0);
    let is_before = |line: &&[u8]| part.is_none() && !arpa::is_data(line);
    for line in text.lines().map(|(_, line)| line).skip_while(is_before) {
        if let Some(announced) = arpa::section_order(line) {
            order = if (highest + 1..=MAX_ORDER).contains(&announced) { announced } else { 0 };
            highest = highest.max(order);
        } else if order > 0 {
            fields.clear();
            fields.extend(words(line).take(order + 3));
            modelled += writer.line(&fields, order).map_or(0, |()| line.len());
            rows::check_count(writer.grams.len())?;
        }
    }
    if text.bytes.len() - modelled > modelled.max(1 << 12) || modelled == 0 {
        return Ok(None);
    }
    let mut layout =
        empty_layout(LayoutHead { notation, ..LayoutHead::new(Content::Arpa, encoding) });
    writer.gaps.finish(&mut layout);
    writer.numbers.finish(&mut layout);
    layout.streams[ULP_OFFSETS] = writer.ulp_offsets.unwrap_or_default();
    let (vocabulary, graph, lines) = writer.grams.into_graph();
    let mut levels = Levels::new(&graph, &vocabulary).ok_or_else(mismatch)?;
    let (mut places, mut presence) = (Vec::new(), SparseWriter::default());
    for (lines, has_backoff) in lines.iter().zip(&writer.has_backoff) {
        places.push(places_of(&levels, lines, &mut layout.streams[stream::JUMPS]));
        let mut expected = [false, true];
        for (&arc, &has_backoff) in lines.iter().zip(has_backoff) {
            let expected = &mut expected[usize::from(levels.own_state(arc).is_some())];
            presence.put((std::mem::replace(expected, has_backoff) != has_backoff).into());
        }
        levels.advance(lines);
    }
    layout.streams[stream::MOVES] =
        counting(places.into_iter().map(|places| places.into_iter().map(u64::from)));
    layout.streams[stream::PRESENCE] = presence.bytes;
    layout.words[list::SYMBOLS[0]] = vocabulary;
    Ok(Some((layout, graph)))
}

/// Notes in `orders` the order that suits the lines best, and returns each line's place in it.
fn places_of(levels: &Levels, lines: &[u32], orders: &mut Vec<u8>) -> Vec<u32> {
    let descents = |order| {
        lines.windows(2).filter(|two| levels.key(two[0], order) > levels.key(two[1], order)).count()
    };
    let (mut best, mut fewest) = (None, usize::MAX);
    for (id, order) in (0..).zip(Order::all()) {
        let count = if fewest == 0 { 0 } else { descents(order) };
        if count < fewest {
            (best, fewest) = (Some((id, order)), count);
        }
    }
    let mut indexes: Vec<u32> = (0..lines.len() as u32).collect();
    if let Some((id, order)) = best {
        orders.push(id);
        indexes.sort_by_key(|&index| levels.key(lines[index as usize], order));
    }
    crate::graph::inverse(&indexes)
}

pub fn write(layout: &TextLayout, graph: &Graph, mut gaps: GapReader<impl Write>) -> Result<()> {
    let (streams, vocabulary) = (&layout.streams, &layout.words[list::SYMBOLS[0]]);
    let mut levels = Levels::new(graph, vocabulary).ok_or_else(mismatch)?;
    let mut decoder = NumberDecoder::new(LayoutHead::of(layout)?.notation, layout);
    let mut ulp_offsets =
        Some(&streams[ULP_OFFSETS][..]).filter(|ulp_offsets| !ulp_offsets.is_empty());
    let mut number = |gaps: &mut GapReader<_>, weight, slot| {
        let mut value = arpa::logarithm_of(weight);
        if let Some(ulp_offsets) = &mut ulp_offsets {
            let offset = unzigzag(varint::read(ulp_offsets)?) as u32;
            value = f32::from_bits((value as f32).to_bits().wrapping_add(offset)).into();
        }
        gaps.field(decoder.decode(value, false)?, slot)
    };
    let [mut places, mut presence] =
        [stream::MOVES, stream::PRESENCE].map(|index| SparseReader::new(&streams[index]));
    let mut words = Vec::new();
    for &id in &streams[stream::JUMPS] {
        let order =
            Order::all().nth(id.into()).filter(|_| !levels.is_done()).ok_or_else(mismatch)?;
        let sorted = levels.sorted(order);
        let lines = get_counting(&mut places, sorted.len())?.into_iter();
        let lines = lines.map(|place| sorted.get(usize::try_from(place).ok()?).copied());
        let lines: Vec<u32> = lines.collect::<Option<_>>().ok_or_else(mismatch)?;
        let mut expected = [false, true];
        for &arc in &lines {
            let has_backoff = &mut expected[usize::from(levels.own_state(arc).is_some())];
            *has_backoff ^= presence.get()? != 0;
            let numbers = levels.numbers(arc);
            number(&mut gaps, numbers.weight, AFTER_WEIGHT)?;
            levels.words_of(arc, &mut words);
            for (left, &word) in words.iter().enumerate().rev() {
                gaps.field(vocabulary.get(word), after_word(left, *has_backoff))?;
            }
            if *has_backoff {
                number(&mut gaps, numbers.backoff, LINE_END)?;
            }
        }
        levels.advance(&lines);
    }
    gaps.finish()
}
