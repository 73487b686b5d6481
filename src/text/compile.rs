//! Text to a binary FST, as `fstcompile` does it.

use super::encoding::Encoding;
use super::lines::Text;
use super::parse::Parsed;
use super::states::Numbering;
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
        let cause = format!("the text holds {} FSTs, where one is needed", sections.len());
        return Err(Error::Unsupported(cause));
    };
    let numbering = Numbering::by_appearance(section.iter().map(|row| [row.source, row.next]));
    let mut graph = parsed.graph(section, &numbering);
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
    let mut fst =
        Fst { isymbols, osymbols, ..Fst::new(options.arc_type_and_kind()?.0.as_bytes(), graph) };
    fst.header.properties = properties::as_built(fst.header.properties, &fst.graph);
    Ok(fst)
}
