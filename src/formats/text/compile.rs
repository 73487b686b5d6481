//! Text to a binary FST, as `fstcompile` does it.

use std::io::Write;

use super::encoding::Encoding;
use super::kaldi;
use super::lines::Text;
use super::notation::COMMA_DOUBT;
use super::parse::Parsed;
use super::rows::Row;
use super::states::Numbering;
use crate::graph::{SharedSymbols, properties};
use crate::options::TextOptions;
use crate::segment::Fst;
use crate::{Error, Result};

/// The vector FST that `fstcompile` writes. Symbols that had no table, which it would refuse,
/// get one, and the FST keeps it.
pub fn compile(bytes: &[u8], options: &TextOptions) -> Result<Fst> {
    let (_, bytes) = Encoding::remove(bytes)?;
    let parsed = parse(&bytes, options)?;
    let section = only_section(&parsed)?;
    to_fst(&parsed, section, &parsed.numbering(section), options)
}

/// Writes a text's only FST under `key`, or an archive's FSTs, as entries that Kaldi reads.
pub fn to_kaldi(
    bytes: &[u8],
    key: Option<&[u8]>,
    options: &TextOptions,
    mut output: impl Write,
) -> Result<()> {
    let (_, bytes) = Encoding::remove(bytes)?;
    let parsed = parse(&bytes, options)?;
    let rows = &parsed.rows;
    if parsed.sides.iter().flat_map(|side| &side.vocabulary).any(|words| !words.given) {
        let cause = "can't convert: Kaldi reads only numbers as labels; give the symbols' \
                     numbers with --isymbols or --osymbols";
        return Err(Error::Unsupported(cause.into()));
    }
    let mut write = |key, section| {
        // Kaldi's own reader keeps the numbers of states.
        let mut numbering = parsed.numbering(section);
        numbering.sort();
        kaldi::write_entry(key, to_fst(&parsed, section, &numbering, options)?, &mut output)
    };
    if !rows.is_archive {
        return write(key, only_section(&parsed)?);
    }
    let mut entries = rows.dividers().zip(rows.sections());
    entries.try_for_each(|(row, section)| write(Some(rows.token(row.tokens[0])), section))
}

fn only_section<'a>(parsed: &'a Parsed) -> Result<&'a [Row]> {
    let sections: Vec<_> = parsed.rows.sections().collect();
    let ([section] | [section, []]) = sections[..] else {
        let advice = if parsed.rows.is_archive { "; --key picks one" } else { "" };
        let cause = format!("the text holds {} FSTs, where one is needed{advice}", sections.len());
        return Err(Error::Unsupported(cause));
    };
    Ok(section)
}

/// Refuses a text whose meaning is in doubt.
fn parse<'a>(bytes: &'a [u8], options: &TextOptions) -> Result<Parsed<'a>> {
    let parsed = Parsed::read(Text::new(bytes)?, options, false)?;
    if parsed.notation.is_guess {
        return Err(Error::Unsupported(format!("can't convert: {COMMA_DOUBT}")));
    }
    if parsed.dialect.has_scores && parsed.sides[1].vocabulary.is_some() {
        let cause = "can't convert: k2's arcs have more labels here than an FST's can hold";
        return Err(Error::Unsupported(cause.into()));
    }
    if !options.mixed_labels {
        parsed.check_labels(|_| true)?;
    }
    Ok(parsed)
}

fn to_fst(
    parsed: &Parsed,
    section: &[Row],
    numbering: &Numbering,
    options: &TextOptions,
) -> Result<Fst> {
    let mut graph = parsed.graph(section, numbering);
    let vocabularies = parsed.sides.each_ref().map(|side| side.vocabulary.as_deref());
    for arc in &mut graph.arcs {
        for (label, vocabulary) in [&mut arc.ilabel, &mut arc.olabel].into_iter().zip(vocabularies)
        {
            *label = vocabulary.map_or(*label, |words| words.keys[*label as usize] as u32);
        }
    }
    let [isymbols, osymbols] = vocabularies.map(|vocabulary| {
        let mut table = vocabulary.filter(|words| !words.given)?.table();
        table.name = b"symbols".to_vec();
        Some(SharedSymbols::new(table))
    });
    let arc_type = parsed.notation.arc_type(options)?;
    let mut fst = Fst { isymbols, osymbols, ..Fst::new(arc_type.as_bytes(), graph) };
    fst.header.properties = properties::as_built(fst.header.properties, &fst.graph);
    Ok(fst)
}
