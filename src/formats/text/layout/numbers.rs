//! How one number after another is written: by a [`Style`], perhaps with a correction for digits
//! that a float doesn't hold, or else letter by letter.

use super::sparse::{SparseReader, SparseWriter};
use super::{list, stream};
use crate::coding::{unzigzag, varint, zigzag};
use crate::formats::text::notation::{Notation, swap_point};
use crate::formats::text::style::{Decimal, Style};
use crate::graph::{WeightKind, WordList};
use crate::segment::TextLayout;
use crate::{Error, Result};

/// In the stream of styles, 0 is the last style again, or no text for a number that may have none.
const LITERAL: u64 = 1;
/// And from here: twice a style's id, plus one if a correction follows.
const STYLES: u64 = 2;

/// A style, and whether corrections go with it.
type NumberFormat = (Style, bool);

/// What a text has whose weights have been changed.
fn first_format(notation: Notation) -> NumberFormat {
    (Style::Shortest { wide: notation.kind == WeightKind::Double, point: false }, false)
}

pub struct NumberEncoder {
    decimal_comma: bool,
    /// The text has one style, so a small correction is likelier than a change of it.
    pub has_one_style: bool,
    format: NumberFormat,
    /// The styles that have served, the latest first.
    recent: Vec<Style>,
    scratch: String,
    styles: SparseWriter,
    corrections: Vec<u8>,
    literals: WordList,
}

impl NumberEncoder {
    pub fn new(notation: Notation) -> Self {
        let (recent, scratch, styles, corrections, literals) = Default::default();
        let (decimal_comma, format) = (notation.decimal_comma, first_format(notation));
        Self {
            decimal_comma,
            has_one_style: false,
            format,
            recent,
            scratch,
            styles,
            corrections,
            literals,
        }
    }

    /// `spelling` may be empty only if the number `may_be_absent`.
    pub fn encode(&mut self, value: f64, may_be_absent: bool, spelling: &[u8]) {
        if spelling.is_empty() {
            return self.styles.put(0);
        }
        let with_point = self.decimal_comma.then(|| swap_point(spelling));
        let text = str::from_utf8(with_point.as_deref().unwrap_or(spelling)).ok();
        let Some((style, correction)) = text.and_then(|text| self.find_style(value, text)) else {
            self.literals.push(spelling);
            return self.styles.put(LITERAL);
        };
        let format = (style, correction != 0 || self.format == (style, true));
        let code = STYLES + 2 * u64::from(style.id()) + u64::from(format.1);
        self.styles.put(if format == self.format && !may_be_absent { 0 } else { code });
        if format.1 {
            varint::write(&mut self.corrections, zigzag(correction));
        }
        self.format = format;
    }

    /// A style that needs no correction if there is one. The latest are tried first, so a style
    /// that fits the whole text, once found, stays.
    fn find_style(&mut self, value: f64, text: &str) -> Option<(Style, i64)> {
        let (current, scratch) = (self.format.0, &mut self.scratch);
        let fits = |style: Style, correction, scratch: &mut String| {
            (style.format(value, correction, scratch).is_some() && scratch == text)
                .then_some((style, correction))
        };
        if let Some(found) = fits(current, 0, scratch) {
            return Some(found);
        }
        if self.has_one_style
            && let Some(small @ -2..=2) = current.correction(value, text, scratch)
            && let Some(found) = fits(current, small, scratch)
        {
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

    pub fn finish(self, layout: &mut TextLayout) {
        layout.streams[stream::STYLES] = self.styles.bytes;
        layout.streams[stream::CORRECTIONS] = self.corrections;
        layout.words[list::LITERAL_WEIGHTS] = self.literals;
    }
}

pub struct NumberDecoder<'a> {
    decimal_comma: bool,
    format: NumberFormat,
    scratch: String,
    styles: SparseReader<'a>,
    corrections: &'a [u8],
    literals: Box<dyn Iterator<Item = &'a [u8]> + 'a>,
}

impl<'a> NumberDecoder<'a> {
    pub fn new(notation: Notation, layout: &'a TextLayout) -> Self {
        Self {
            decimal_comma: notation.decimal_comma,
            format: first_format(notation),
            scratch: String::new(),
            styles: SparseReader::new(&layout.streams[stream::STYLES]),
            corrections: &layout.streams[stream::CORRECTIONS],
            literals: Box::new(layout.words[list::LITERAL_WEIGHTS].iter()),
        }
    }

    pub fn decode(&mut self, value: f64, may_be_absent: bool) -> Result<&[u8]> {
        let invalid = || Error::corrupt("the spelling of a weight is invalid");
        match self.styles.get()? {
            0 if may_be_absent => return Ok(b""),
            0 => {}
            LITERAL => return self.literals.next().ok_or_else(invalid),
            code => {
                let code = code - STYLES;
                self.format = (Style::from_id(code / 2).ok_or_else(invalid)?, code % 2 == 1);
            }
        }
        let (style, corrected) = self.format;
        let correction = if corrected { varint::read(&mut self.corrections)? } else { 0 };
        style.format(value, unzigzag(correction), &mut self.scratch).ok_or_else(invalid)?;
        if self.decimal_comma {
            self.scratch = self.scratch.replace('.', ",");
        }
        Ok(self.scratch.as_bytes())
    }
}
