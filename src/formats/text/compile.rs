//! Text to a binary FST, as `fstcompile` does it.

use super::encoding::Encoding;
use super::lines::Text;
use super::notation::COMMA_DOUBT;
use super::parse::Parsed;
use crate::graph::{SharedSymbols, properties};
use crate::options::TextOptions;
use crate::segment::Fst;
use crate::{Error, Result};

/// The vector FST that `fstcompile` writes. Symbols that had no table, which it would refuse,
/// get one, and the FST keeps it.
pub fn compile(bytes: &[u8], options: &TextOptions) -> Result<Fst> {
    let (_, bytes) = Encoding::remove(bytes)?;
    let parsed = Parsed::read(Text::new(&bytes)?, options, false)?;
    let sections: Vec<_> = parsed.rows.sections().collect();
    let ([section] | [section, []]) = sections[..] else {
        let advice = if parsed.rows.is_archive { "; --key picks one" } else { "" };
        let cause = format!("the text holds {} FSTs, where one is needed{advice}", sections.len());
        return Err(Error::Unsupported(cause));
    };
    if parsed.notation.is_guess {
        return Err(Error::Unsupported(format!("can't convert: {COMMA_DOUBT}")));
    }
    if parsed.dialect.has_scores && parsed.sides[1].vocabulary.is_some() {
        let cause = "can't convert: k2's arcs have more labels here than an FST's can hold";
        return Err(Error::Unsupported(cause.into()));
    }
    let mut graph = parsed.graph(section, &parsed.numbering(section));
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
