//! Which lines of an edge list hold edges, and their fields.

use crate::Result;
use crate::formats::text::lines::{Text, is_blank, words};
use crate::formats::text::number;

const MATRIX_MARKET: &[u8] = b"%%matrixmarket";

pub struct Scan<'a> {
    text: Text<'a>,
    /// Lines from here on are edges or comments.
    start: usize,
    /// A comment or a header comes before the first edge.
    pub is_introduced: bool,
    /// The header names the target first.
    pub is_reversed: bool,
    /// Each line stands for an edge in either direction.
    pub is_symmetric: bool,
    /// The offset of a line that says how many follow, and that number.
    pub declared: Option<(usize, u64)>,
}

impl<'a> Scan<'a> {
    pub fn new(text: Text<'a>) -> Result<Self> {
        let (is_introduced, is_reversed, is_symmetric, declared) = Default::default();
        let mut scan = Self { text, start: 0, is_introduced, is_reversed, is_symmetric, declared };
        // Spreadsheets may begin with a line that names the separator.
        let first = scan.lines().find(|&(_, line)| fields(line).next() != Some(b"sep="));
        let Some((offset, line)) = first else { return Ok(Self { start: usize::MAX, ..scan }) };
        scan.start = offset;
        if is_matrix_market(text) {
            let banner =
                text.lines().next().map_or(Vec::new(), |(_, line)| line.to_ascii_lowercase());
            let count = fields(line).nth(2).and_then(number::natural);
            let count = count.filter(|_| words(&banner).nth(2) == Some(b"coordinate"));
            let count = count.ok_or_else(|| {
                text.error(offset, "only a Matrix Market file of coordinates lists edges")
            })?;
            scan.is_symmetric = words(&banner).nth(4).is_some_and(|word| word != b"general");
            (scan.declared, scan.start) = (Some((offset, count)), offset + 1);
        } else if is_header(line) {
            scan.is_reversed = fields(line).next().is_some_and(names_the_target);
            scan.start = offset + 1;
        }
        scan.is_introduced = text.lines().next().is_some_and(|(first, _)| first < scan.start);
        Ok(scan)
    }

    /// Each with its offset, and without any comment at its end.
    pub fn lines(&self) -> impl Iterator<Item = (usize, &'a [u8])> + use<'a> {
        let start = self.start;
        let lines = self.text.lines().filter(move |&(offset, _)| offset >= start);
        lines
            .map(|(offset, line)| {
                (offset, &line[..memchr::memchr(b'#', line).unwrap_or(line.len())])
            })
            .filter(|(_, line)| fields(line).next().is_some_and(|first| first[0] != b'%'))
    }
}

pub fn is_matrix_market(text: Text) -> bool {
    let first = text.bytes.trim_ascii_start().get(..MATRIX_MARKET.len());
    first.is_some_and(|first| first.eq_ignore_ascii_case(MATRIX_MARKET))
}

/// NetworkX ends an edge that has no attributes with `{}`.
#[inline]
pub fn fields(line: &[u8]) -> impl Iterator<Item = &[u8]> + Clone {
    let fields = line.split(|byte| is_blank(byte) || matches!(byte, b',' | b';'));
    fields.map(unquoted).filter(|&field| !field.is_empty() && field != b"{}")
}

/// The first `#N/A`, `#REF!` or the like, which looks like a comment but stands among numbers.
pub fn failed_cell(text: Text<'_>) -> Option<(usize, &[u8])> {
    let is_error = |cell: &[u8]| match cell {
        [b'#', name @ ..] => {
            name.first().is_some_and(|first| !first.is_ascii_digit())
                && !name.iter().any(u8::is_ascii_lowercase)
        }
        _ => false,
    };
    text.lines().filter(|(_, line)| line.contains(&b'#')).find_map(|(offset, line)| {
        let cell = fields(line).find(|cell| is_error(cell))?;
        let is_sure = cell.contains(&b'/') || matches!(cell.last(), Some(b'!' | b'?'));
        let is_row = fields(line).all(|field| is_error(field) || number::is_numeral(field));
        let replaces_a_node = fields(line).count() == 2 && fields(line).any(number::is_numeral);
        (is_row && (is_sure || replaces_a_node)).then_some((offset, cell))
    })
}

/// A header has no column that is a number. Between commas or tabs, names may hold spaces.
fn is_header(line: &[u8]) -> bool {
    let divider =
        b",;\t".iter().find(|divider| line.trim_ascii().contains(divider)).unwrap_or(&b' ');
    let starts_with_number = line.trim_ascii().first().is_some_and(u8::is_ascii_digit);
    let mut columns = line.split(|byte| byte == divider);
    !starts_with_number && !columns.any(|column| number::is_numeral(unquoted(column.trim_ascii())))
}

fn names_the_target(column: &[u8]) -> bool {
    let name = column.to_ascii_lowercase();
    let name = name.strip_suffix(b"id").unwrap_or(&name);
    let name = name.strip_suffix(b"_").or(name.strip_suffix(b"node")).unwrap_or(name);
    matches!(name, b"target" | b"to" | b"dst" | b"dest" | b"destination")
}

fn unquoted(field: &[u8]) -> &[u8] {
    field.strip_prefix(b"\"").and_then(|rest| rest.strip_suffix(b"\"")).unwrap_or(field)
}
