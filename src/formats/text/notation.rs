//! How a text writes its weights: as numbers, with a decimal comma, or as tuples.

use std::borrow::Cow;

use super::number;
use super::rows::{Row, Rows};
use crate::Result;
use crate::graph::WeightKind;
use crate::options::TextOptions;
use crate::segment::ArcType;

pub const COMMA_DOUBT: &str = "the commas in the text's weights can be read in two ways; say which \
                               with --arc-type: standard, lattice4 or compactlattice44";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Notation {
    pub kind: WeightKind,
    /// `0,5` is a half, as HFST writes it in some locales.
    pub decimal_comma: bool,
    /// The weights could as well be of another kind.
    pub is_guess: bool,
}

impl Notation {
    pub fn plain(kind: WeightKind) -> Self {
        Self { kind, decimal_comma: false, is_guess: false }
    }

    /// The arc type says which, if it is given. Otherwise the first weight that shows it does.
    pub fn of(rows: &Rows, options: &TextOptions) -> Result<Self> {
        let plain = Self::plain(options.arc_type_and_kind()?.1);
        if plain.is_tuple() || !rows.tokens.iter().any(|token| token.contains(&b',')) {
            return Ok(plain);
        }
        let with_fourth = options.acceptor || fourth_column_has_tuples(rows);
        let weight = |row: &Row| match row.columns {
            2 => Some(rows.token(row.tokens[0])),
            4 if with_fourth => Some(rows.token(row.tokens[1])),
            5 => Some(rows.token(row.tokens[2])),
            _ => None,
        };
        let weights = rows.rows.iter().filter_map(weight);
        let first = weights.clone().find(|weight| weight.contains(&b',') || weight.contains(&b'.'));
        let commas = first.map_or(0, |first| first.iter().filter(|&&byte| byte == b',').count());
        let is_named = options.arc_type.is_some();
        let with_comma = Self { decimal_comma: true, ..plain };
        let all_read = |notation: Self| weights.clone().all(|w| notation.parse(w, &mut Vec::new()));
        let compact = Self::plain(WeightKind::CompactLattice);
        Ok(match commas {
            1 if (is_named || !rows.is_archive) && all_read(with_comma) => {
                let is_sure = is_named || rows.has_att_symbols() || weights.clone().any(is_no_pair);
                Self { is_guess: !is_sure, ..with_comma }
            }
            0 | 255.. => plain,
            _ if is_named => plain,
            2 if rows.is_archive || weights.clone().any(has_string) => compact,
            2 if all_read(compact) => Self { is_guess: true, ..compact },
            _ => Self::plain(WeightKind::Words(commas as u8 + 1)),
        })
    }

    pub fn is_tuple(self) -> bool {
        matches!(self.kind, WeightKind::Words(_) | WeightKind::CompactLattice)
    }

    /// The one that `options` name, if that is of this kind.
    pub fn arc_type(self, options: &TextOptions) -> Result<String> {
        let (name, kind) = options.arc_type_and_kind()?;
        Ok(if kind == self.kind { name.into() } else { ArcType::usual_name(self.kind) })
    }

    pub fn example(self) -> &'static str {
        match self.kind {
            WeightKind::CompactLattice => "0.5,1.5,3_4_4, like the others",
            WeightKind::Words(_) => "0.5,1.5, with as many costs as the others",
            _ if self.decimal_comma => "0,5, like the others",
            _ => "0.5 or Infinity",
        }
    }

    /// How many numbers a weight begins with.
    pub fn costs(self) -> usize {
        match self.kind {
            WeightKind::Words(count) => count.into(),
            WeightKind::CompactLattice => 2,
            WeightKind::Float | WeightKind::Double => 1,
        }
    }

    /// The texts of a weight's costs.
    pub fn costs_of(self, field: &[u8]) -> impl Iterator<Item = &[u8]> + Clone {
        field.split(move |&byte| self.is_tuple() && byte == b',').take(self.costs())
    }

    /// A number as `strtod` reads it. Among decimal commas, a point becomes a comma: no number.
    #[inline]
    pub fn with_point(self, number: &[u8]) -> Cow<'_, [u8]> {
        if self.decimal_comma { swap_point(number).into() } else { number.into() }
    }

    /// Puts the weight in `bytes` as a binary file holds it, and tells whether it is one.
    pub fn parse(self, field: &[u8], bytes: &mut Vec<u8>) -> bool {
        bytes.clear();
        let mut read = |cost: &[u8]| {
            let value = number::weight(&self.with_point(cost));
            value.map(|value| push_cost(bytes, value, self.kind)).is_some()
        };
        if !self.costs_of(field).all(&mut read) {
            return false;
        }
        let mut rest = field.split(|&byte| byte == b',').skip(self.costs());
        match (self.kind, rest.next(), rest.next()) {
            (WeightKind::CompactLattice, Some(string), None) => push_string(bytes, string),
            (WeightKind::Words(_), None, _) => bytes.len() == self.kind.width(),
            (kind, ..) => matches!(kind, WeightKind::Float | WeightKind::Double),
        }
    }
}

/// The same number with a point for a comma, or a comma for a point.
pub fn swap_point(number: &[u8]) -> Vec<u8> {
    let swapped = |&byte| match byte {
        b',' => b'.',
        b'.' => b',',
        other => other,
    };
    number.iter().map(swapped).collect()
}

/// No program writes a second cost so: with zeros before it, or not at all.
fn is_no_pair(weight: &[u8]) -> bool {
    match weight.iter().position(|&byte| byte == b',').map(|at| &weight[at + 1..]) {
        Some(decimals) => decimals.len() == 6 || matches!(decimals, [b'0', _, ..]),
        None => true,
    }
}

fn has_string(weight: &[u8]) -> bool {
    weight.ends_with(b",") || weight.contains(&b'_')
}

/// Whether arcs of four columns end in weights with commas, rather than in symbols with them.
fn fourth_column_has_tuples(rows: &Rows) -> bool {
    let with = |columns: u8| rows.arcs().filter(move |row| row.columns == columns);
    let fourths = with(4).map(|row| rows.token(row.tokens[1]));
    let is_part = |part| number::weight(part).is_some();
    with(5).next().is_none()
        && fourths.clone().all(|field| field.split(|&byte| byte == b',').take(2).all(is_part))
        && (rows.is_archive
            || with(3).next().is_some()
            || fourths.clone().any(has_string)
            || with(4).all(|row| number::is_integer(rows.token(row.tokens[0]))))
}

/// Like OpenFst, this reads a double and then rounds it.
fn push_cost(bytes: &mut Vec<u8>, value: f64, kind: WeightKind) {
    let sign = value.to_bits() >> 63;
    match (kind, value.is_nan()) {
        (WeightKind::Double, false) => bytes.extend(value.to_le_bytes()),
        (WeightKind::Double, true) => bytes.extend((sign << 63 | 0x7ff8 << 48).to_le_bytes()),
        (_, false) => bytes.extend((value as f32).to_le_bytes()),
        (_, true) => bytes.extend(((sign as u32) << 31 | 0x7fc0 << 16).to_le_bytes()),
    }
}

/// Kaldi's transition ids, which have underscores between them.
fn push_string(bytes: &mut Vec<u8>, string: &[u8]) -> bool {
    let ids = string.split(|&byte| byte == b'_').filter(|_| !string.is_empty());
    bytes.extend((ids.clone().count() as u32).to_le_bytes());
    let mut ids = ids.map(|id| number::plain_integer(id).and_then(|id| i32::try_from(id).ok()));
    ids.all(|id| id.map(|id| bytes.extend(id.to_le_bytes())).is_some())
}

/// Appends the end of a compact lattice's weight: a comma, and its transition ids.
pub fn write_string(weight: &[u8], out: &mut Vec<u8>) {
    out.push(b',');
    let ids = &weight[WeightKind::CompactLattice.width()..];
    for (index, &id) in ids.as_chunks::<4>().0.iter().enumerate() {
        out.extend((index > 0).then_some(b'_'));
        out.extend(itoa::Buffer::new().format(i32::from_le_bytes(id)).as_bytes());
    }
}

/// The bits of each cost in a weight.
#[inline]
pub fn cost_bits(weight: &[u8], kind: WeightKind) -> impl Iterator<Item = u64> {
    let costs = if kind == WeightKind::CompactLattice { &weight[..8] } else { weight };
    let costs = costs.chunks_exact(if kind == WeightKind::Double { 8 } else { 4 });
    costs.map(|cost| cost.iter().rfold(0, |bits, &byte| bits << 8 | u64::from(byte)))
}

#[inline]
pub fn cost_value(bits: u64, kind: WeightKind) -> f64 {
    if kind == WeightKind::Double {
        f64::from_bits(bits)
    } else {
        f32::from_bits(bits as u32).into()
    }
}
