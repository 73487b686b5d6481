//! How weights are written. Each distinct weight has a usual spelling, made by a [`Style`] and
//! perhaps a correction for digits that a float doesn't hold. A line may pick another.

use rustc_hash::FxHashMap;

use super::sparse::{SparseReader, SparseWriter, fold, unfold};
use crate::coding::varint;
use crate::graph::{Graph, WeightKind, WordList};
use crate::text::style::{Decimal, Style};
use crate::{Error, Result};

/// A weight's bits, and whether it is a final weight of One: files that leave One out on arcs
/// often don't on final lines.
pub type Key = (u64, bool);

pub fn key(bits: u64, is_final: bool) -> Key {
    (bits, is_final && bits == 0)
}

pub fn bits_of(graph: &Graph, weight: u32) -> u64 {
    let bytes = graph.weights.get(weight);
    <[u8; 8]>::try_from(&*bytes).map_or(weight.into(), u64::from_le_bytes)
}

/// The keys that have a usual spelling, in the order that it is given: no codec changes them.
pub fn keys_of(graphs: &[Graph]) -> Vec<Key> {
    let mut keys = rustc_hash::FxHashSet::default();
    for graph in graphs {
        keys.extend(graph.arcs.iter().map(|arc| key(bits_of(graph, arc.weight), false)));
        keys.extend(graph.finals.iter().map(|&weight| key(bits_of(graph, weight), true)));
    }
    let mut keys: Vec<Key> = keys.into_iter().collect();
    keys.sort_unstable();
    keys
}

fn value_of(bits: u64, kind: WeightKind) -> f64 {
    if kind == WeightKind::Double {
        f64::from_bits(bits)
    } else {
        f32::from_bits(bits as u32).into()
    }
}

/// In the stream of styles, 0 is the last style again, or no column for One.
const LITERAL: u64 = 1;
/// And from here: twice a style's id, plus one if a correction follows.
const STYLES: u64 = 2;

/// A style, and whether corrections go with it.
type Manner = (Style, bool);

/// What a text has whose weights have been changed.
fn first_manner(kind: WeightKind) -> Manner {
    (Style::Shortest { wide: kind == WeightKind::Double, point: false }, false)
}

pub struct SpellingWriter<'a> {
    kind: WeightKind,
    manner: Manner,
    /// The styles that have served, the latest first.
    recent: Vec<Style>,
    scratch: String,
    /// The place of each spelling among its weight's, and how many spellings each weight has.
    places: FxHashMap<(Key, &'a [u8]), u64>,
    usual: FxHashMap<Key, (&'a [u8], u64)>,
    pub styles: SparseWriter,
    pub corrections: Vec<u8>,
    pub literals: WordList,
    pub choices: SparseWriter,
}

impl<'a> SpellingWriter<'a> {
    /// Writes the usual spellings: for each of `keys`, the first that `lines` have.
    pub fn new(
        kind: WeightKind,
        keys: &[Key],
        lines: impl Iterator<Item = (Key, &'a [u8])>,
    ) -> Self {
        let (recent, scratch, places, usual, styles, corrections, literals, choices) =
            Default::default();
        let manner = first_manner(kind);
        let mut writer = Self {
            kind,
            manner,
            recent,
            scratch,
            places,
            usual,
            styles,
            corrections,
            literals,
            choices,
        };
        for (key, spelling) in lines {
            writer.usual.entry(key).or_insert((spelling, 1));
        }
        for key in keys {
            // Zero has no spelling in a text where no line has it.
            let spelling = writer.usual.get(key).map_or(&b"Infinity"[..], |usual| usual.0);
            writer.spell(key.0, spelling);
        }
        writer
    }

    /// Takes the next line's weight; an empty spelling is no column.
    #[inline]
    pub fn line(&mut self, key: Key, spelling: &'a [u8]) {
        let Some((_, count)) = self.usual.get_mut(&key).filter(|usual| usual.0 != spelling) else {
            return self.choices.put(0);
        };
        let place = *self.places.entry((key, spelling)).or_insert(*count);
        self.choices.put(place);
        if place == *count {
            *count += 1;
            self.spell(key.0, spelling);
        }
    }

    fn spell(&mut self, bits: u64, spelling: &[u8]) {
        if spelling.is_empty() {
            return self.styles.put(0);
        }
        let value = value_of(bits, self.kind);
        let found = str::from_utf8(spelling).ok().and_then(|text| self.find_style(value, text));
        let Some((style, correction)) = found else {
            self.literals.push(spelling);
            return self.styles.put(LITERAL);
        };
        let manner = (style, correction != 0 || self.manner == (style, true));
        let code = STYLES + 2 * u64::from(style.id()) + u64::from(manner.1);
        self.styles.put(if manner == self.manner && bits != 0 { 0 } else { code });
        if manner.1 {
            varint::write(&mut self.corrections, fold(correction));
        }
        self.manner = manner;
    }

    /// A style that needs no correction if there is one. The latest are tried first, so a style
    /// that fits the whole text, once found, stays.
    fn find_style(&mut self, value: f64, text: &str) -> Option<(Style, i64)> {
        let (current, scratch) = (self.manner.0, &mut self.scratch);
        let fits = |style: Style, correction, scratch: &mut String| {
            (style.spell(value, correction, scratch).is_some() && scratch == text)
                .then_some((style, correction))
        };
        if let Some(found) = fits(current, 0, scratch) {
            return Some(found);
        }
        let decimal = Decimal::parse(text)?;
        let mut plain = self.recent.iter().copied().chain(Style::COMMON).chain(decimal.styles());
        let found = plain.find_map(|style| fits(style, 0, scratch)).or_else(|| {
            // Correcting a float to a double takes 29 bits, which only so many digits are worth.
            let digits = decimal.count_digits();
            let stays = match current.is_wide() {
                true => digits >= 14,
                false => matches!(current, Style::Fixed(_) | Style::Exponent(_)),
            };
            let doubles = [Style::Shortest { wide: true, point: true }, Style::General(17)];
            let doubles = doubles.into_iter().filter(|_| digits >= 16);
            let mut styles =
                stays.then_some(current).into_iter().chain(doubles).chain(decimal.styles());
            styles.find_map(|style| fits(style, style.correction(value, text, scratch)?, scratch))
        })?;
        if found.1 == 0 {
            self.recent.retain(|&style| style != found.0);
            self.recent.insert(0, found.0);
            self.recent.truncate(3);
        }
        Some(found)
    }
}

pub struct SpellingReader<'a> {
    kind: WeightKind,
    manner: Manner,
    scratch: String,
    spellings: WordList,
    /// By a weight and a place among its spellings, the index in `spellings`.
    indexes: FxHashMap<(Key, u32), u32>,
    styles: SparseReader<'a>,
    corrections: &'a [u8],
    literals: Box<dyn Iterator<Item = &'a [u8]> + 'a>,
    choices: SparseReader<'a>,
}

impl<'a> SpellingReader<'a> {
    pub fn new(
        kind: WeightKind,
        keys: &[Key],
        [styles, corrections, choices]: [&'a [u8]; 3],
        literals: &'a WordList,
    ) -> Result<Self> {
        let mut reader = Self {
            kind,
            manner: first_manner(kind),
            scratch: String::new(),
            spellings: WordList::default(),
            indexes: FxHashMap::default(),
            styles: SparseReader::new(styles),
            corrections,
            literals: Box::new(literals.iter()),
            choices: SparseReader::new(choices),
        };
        reader.indexes.reserve(keys.len());
        keys.iter().try_for_each(|&key| reader.spell(key, 0).map(drop))?;
        Ok(reader)
    }

    /// The next line's weight; empty for no column.
    #[inline]
    pub fn line(&mut self, key: Key) -> Result<&[u8]> {
        let place = self.choices.get()? as u32;
        let index = match self.indexes.get(&(key, place)) {
            Some(&index) => index,
            None => self.spell(key, place)?,
        };
        Ok(self.spellings.get(index as usize))
    }

    fn spell(&mut self, key: Key, place: u32) -> Result<u32> {
        let invalid = || Error::corrupt("the spelling of a weight is invalid");
        match self.styles.get()? {
            0 if key.0 == 0 => self.spellings.push(b""),
            LITERAL => self.spellings.push(self.literals.next().ok_or_else(invalid)?),
            code => {
                if let Some(code) = code.checked_sub(STYLES) {
                    self.manner = (Style::from_id(code / 2).ok_or_else(invalid)?, code % 2 == 1);
                }
                let (style, corrected) = self.manner;
                let correction = if corrected { varint::read(&mut self.corrections)? } else { 0 };
                let value = value_of(key.0, self.kind);
                style.spell(value, unfold(correction), &mut self.scratch).ok_or_else(invalid)?;
                self.spellings.push(self.scratch.as_bytes());
            }
        }
        let index = self.spellings.len() as u32 - 1;
        self.indexes.insert((key, place), index);
        Ok(index)
    }
}
