//! What a text is taken for.

use super::edges::{self, Table};
use super::encoding::Encoding;
use super::lines::{Split, Text, furthest};
use super::parse::{Form, Parsed, weight_token};
use super::rows::Rows;
use super::{arpa, evidence, number, symbols};
use crate::graph::SymbolTable;
use crate::options::TextOptions;
use crate::reports::FileKind;
use crate::{Error, Result};

/// A label from here up is far more likely a time.
const LEAST_TIMESTAMP: u64 = 1 << 28;

pub enum Reading<'a> {
    Fsts(Box<Parsed<'a>>),
    Arpa,
    /// An edge list, and its form if it could be an FST too.
    Table(Table<'a>, Form),
    Symbols(SymbolTable),
    /// Of a kind that we take, in a dialect that is not modelled.
    Opaque,
}

impl<'a> Reading<'a> {
    /// `may_guess` allows [`Form::LikelyAcceptor`].
    pub fn of(text: Text<'a>, options: &TextOptions, may_guess: bool) -> Result<Self> {
        let is_said_to_be_fst = options.label_flag().is_some();
        if !is_said_to_be_fst && arpa::is_arpa(text) {
            return Ok(Self::Arpa);
        }
        let table = || (!is_said_to_be_fst).then(|| Table::read(text));
        let mut error = match Parsed::read(text, options, may_guess) {
            Ok(parsed) => {
                let form = parsed.form;
                return Ok(match is_more_likely_edges(&parsed).then(table).flatten() {
                    Some(Ok(table)) => Self::Table(table, form),
                    _ => Self::Fsts(parsed.into()),
                });
            }
            Err(error) => error,
        };
        if has_composite_weights(text) {
            return Ok(Self::Opaque);
        }
        match table() {
            Some(Ok(table)) if table.is_convincing => {
                return Ok(Self::Table(table, Form::Transducer));
            }
            Some(Err(_)) if edges::is_matrix_market(text) || edges::has_only_edges(text) => {
                return Ok(Self::Opaque);
            }
            Some(Err(other)) if edges::begins_as_a_list(text) => error = furthest(error, other),
            _ => {}
        }
        symbols::table(text).map(Self::Symbols).map_err(|other| match other {
            Error::InvalidText { cause, line } => {
                let cause = format!("a symbol table with a bad line: {cause}");
                let other = Error::InvalidText { cause, line };
                if symbols::is_mostly_entries(text) { other } else { furthest(error, other) }
            }
            other => other,
        })
    }
}

/// An FST has arcs and final states. A list of edges seems to have only one or the other.
fn is_more_likely_edges(parsed: &Parsed) -> bool {
    let rows = &parsed.rows;
    parsed.dialect.is_in_doubt
        || rows.rows.len() > 1
            && rows.finals().next().is_none()
            && match parsed.form {
                Form::Transducer => {
                    rows.arcs().all(|row| row.columns == rows.rows[0].columns)
                        && rows.tokens.iter().any(|token| is_time(token))
                }
                Form::Acceptor => rows.arcs().all(|row| row.columns == 3),
                Form::LikelyAcceptor => true,
            }
}

/// Seconds since 1970, or a date.
fn is_time(token: &[u8]) -> bool {
    number::natural(token) >= Some(LEAST_TIMESTAMP)
        || matches!(token, [_, _, _, _, b'-', _, _, b'-', _, _, ..])
            && number::is_integer(&token[..4])
}

/// Whether it is an FST whose weights are strings, sparse tuples or tuples in parentheses.
fn has_composite_weights(text: Text) -> bool {
    let Ok(rows) = Rows::read(text, Split::Blanks) else { return false };
    let tokens = rows.rows.iter().filter_map(|row| weight_token(row, Form::Transducer));
    let mut weights = tokens.map(|token| rows.token(token));
    let is_member =
        |member: &[u8]| matches!(member, b"" | b"Epsilon") || number::weight(member).is_some();
    let is_composite = |weight: &[u8]| {
        let mut members = weight.split(|&byte| byte == b',');
        let first = members.next().unwrap_or_default();
        first.starts_with(b"(")
            || first == b"Epsilon"
            || first.contains(&b'_')
            || members.count() > 3
    };
    weights.clone().all(|weight| weight.split(|byte| b",_()".contains(byte)).all(is_member))
        && weights.any(is_composite)
}

/// The whole lines of a text's beginning.
pub fn whole_lines(prefix: &[u8]) -> &[u8] {
    let Some(last) = memchr::memrchr2(b'\n', b'\r', prefix) else { return prefix };
    let unit = if Encoding::of(prefix).utf16 { 2 } else { 1 };
    &prefix[..(last + 1).next_multiple_of(unit).min(prefix.len() / unit * unit)]
}

/// What a text is that begins with `prefix`, or is all of it.
pub fn kind_of(prefix: &[u8], is_whole: bool) -> FileKind {
    let kind = || {
        let (_, bytes) = Encoding::remove(if is_whole { prefix } else { whole_lines(prefix) })?;
        let text = Text::new(&bytes)?;
        let read = |options| Reading::of(text, &options, true);
        let reading = read(TextOptions::new()).or_else(|_| read(TextOptions::new().acceptor(true)));
        Ok::<_, Error>(match reading? {
            Reading::Fsts(parsed) if parsed.rows.arcs().next().is_none() => FileKind::Table,
            Reading::Fsts(parsed) if is_whole && evidence::doubt(&parsed).is_some() => {
                FileKind::Table
            }
            Reading::Arpa if is_whole => {
                let mut counts = arpa::ArpaCounts::default();
                counts.see(text.bytes);
                if counts.show_a_whole_model() { FileKind::Text } else { FileKind::Table }
            }
            Reading::Fsts(_) | Reading::Arpa => FileKind::Text,
            // Its final states may be yet to come.
            Reading::Table(_, Form::Acceptor | Form::LikelyAcceptor) if !is_whole => FileKind::Text,
            Reading::Table(..) | Reading::Symbols(_) | Reading::Opaque => FileKind::Table,
        })
    };
    kind().unwrap_or(FileKind::Other)
}
