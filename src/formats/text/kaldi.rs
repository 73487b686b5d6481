//! Kaldi's text archives: for each entry a line with its key, the FST's lines, and a blank line.

use std::io::Write;

use super::lines::{Text, is_blank, quote, words};
use super::number;
use super::print::Printer;
use super::rows::DIVIDER;
use super::style::Style;
use crate::graph::WeightKind;
use crate::options::TextOptions;
use crate::segment::Fst;
use crate::{Error, Result};

/// Each line that is not blank, with its offset and whether it begins an entry.
pub(super) fn lines(text: Text<'_>) -> impl Iterator<Item = (usize, &[u8], bool)> + Clone {
    let marked = text.all_lines().scan(true, |after_blank, (offset, line)| {
        let is_first = std::mem::replace(after_blank, line.iter().all(is_blank));
        Some((!*after_blank).then_some((offset, line, is_first)))
    });
    marked.flatten()
}

/// A key that is a number could be a final state, so there the whole text has to agree.
pub(super) fn is_archive(text: Text) -> bool {
    let mut filled = text.lines().map(|(_, line)| line);
    let Some(first) = filled.next() else { return false };
    let key = first.trim_ascii();
    if words(first).count() > 1 || key == DIVIDER {
        return false;
    }
    let is_as_kaldi_writes = first.strip_suffix(b"\r").unwrap_or(first).ends_with(b" ")
        && text.all_lines().any(|(at, line)| {
            at > text.offset_of(first) && at < text.bytes.len() && line.iter().all(is_blank)
        });
    if number::natural(key).is_none() {
        let state = filled.next().and_then(|line| words(line).next());
        return is_as_kaldi_writes || state.and_then(number::natural).is_some();
    }
    let keys = lines(text).filter(|&(.., is_first)| is_first);
    keys.clone().all(|(_, line, _)| words(line).count() == 1)
        && (is_as_kaldi_writes || keys.count() > 1 && filled.any(|line| words(line).count() > 2))
}

/// The lines of the `index`th entry's FST.
pub(super) fn entry(text: Text<'_>, index: usize) -> &[u8] {
    let key = lines(text).filter(|&(.., is_first)| is_first).nth(index);
    let start = key.map_or(usize::MAX, |(offset, line, _)| offset + line.len() + 1);
    let mut own = text.all_lines().skip_while(|&(offset, _)| offset < start);
    let end =
        own.find(|(_, line)| line.iter().all(is_blank)).map_or(text.bytes.len(), |(at, _)| at);
    text.bytes.get(start..end).unwrap_or_default()
}

/// The only arc type of Kaldi's that has three costs: that of an index for keyword search.
const KEYWORD_INDEX_ARC: &[u8] = b"tropical_LT_tropical_LT_tropical";

/// Writes an entry that Kaldi can read: its labels are numbers, and it has a key in any case.
pub fn write_entry(key: Option<&[u8]>, fst: Fst, output: impl Write) -> Result<()> {
    let key = key.unwrap_or(b"fst");
    let why = if key.is_empty() || key.iter().any(|&byte| byte <= b' ') {
        format!("the key {} is not one word", quote(key))
    } else if matches!(fst.graph.weights.kind(), WeightKind::Words(3..))
        && fst.header.arc_type != KEYWORD_INDEX_ARC
    {
        format!("it has no weights like those of {}", fst.header.describe())
    } else {
        let numeric = Fst { isymbols: None, osymbols: None, ..fst };
        return print_entry(key, &numeric, &TextOptions::new(), output);
    };
    Err(Error::Unsupported(format!("can't convert for Kaldi: {why}")))
}

/// Writes an entry as Kaldi does: costs with six digits, and a compact lattice as an acceptor.
pub fn print_entry(
    key: &[u8],
    fst: &Fst,
    options: &TextOptions,
    mut output: impl Write,
) -> Result<()> {
    let is_compact = fst.graph.weights.kind() == WeightKind::CompactLattice;
    let options = options.clone().acceptor(options.acceptor || is_compact);
    let printer = Printer { style: Style::General(6), ..Printer::new(fst, &options)? };
    output.write_all(&[key, b" \n"].concat())?;
    printer.print(&mut output)?;
    Ok(output.write_all(b"\n")?)
}
