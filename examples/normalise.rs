//! Rewrites a sentence with a grammar that stays compressed.
//!
//! ```sh
//! fstlza --fast testdata/numbers.fst -o numbers.lza
//! cargo run --example normalise -- numbers.lza "4 2"
//! ```
//!
//! With symbol tables, the sentence is symbols between spaces. Without them it is bytes, as in
//! pynini's grammars. Several grammars, such as a tagger and a verbaliser, are applied in turn.

use anyhow::{Context, Result, bail};
use fstlza::PackedFst;
use fstlza::rustfst::algorithms::compose::compose;
use fstlza::rustfst::prelude::*;
use fstlza::rustfst::utils::acceptor;

type Grammar = PackedFst<TropicalWeight>;
type Lattice = VectorFst<TropicalWeight>;

fn main() -> Result<()> {
    let args: Vec<String> = std::env::args().skip(1).collect();
    let [grammars @ .., _, sentence] = &args[..] else {
        bail!("usage: normalise GRAMMAR.lza... SENTENCE")
    };
    let mut sentence = sentence.clone();
    for path in &args[..=grammars.len()] {
        sentence = rewrite(&Grammar::open(path).with_context(|| path.clone())?, &sentence)?;
    }
    println!("{sentence}");
    Ok(())
}

fn rewrite(grammar: &Grammar, sentence: &str) -> Result<String> {
    let labels: Vec<Label> = match grammar.input_symbols() {
        Some(symbols) => {
            let label =
                |word| symbols.get_label(word).with_context(|| format!("no symbol {word:?}"));
            sentence.split_whitespace().map(label).collect::<Result<_>>()?
        }
        None => sentence.bytes().map(Label::from).collect(),
    };
    let mut input: Lattice = acceptor(&labels, TropicalWeight::one());
    tr_sort(&mut input, OLabelCompare {});
    let lattice: Lattice = compose::<_, Lattice, Grammar, _, _, _>(input, grammar)?;
    grammar.check()?;
    let best: Lattice = shortest_path(&lattice)?;
    let path = best.paths_iter().next().context("the grammar does not accept the sentence")?;
    Ok(match grammar.output_symbols() {
        Some(symbols) => path
            .olabels
            .iter()
            .filter_map(|&label| symbols.get_symbol(label))
            .collect::<Vec<_>>()
            .join(" "),
        None => String::from_utf8(path.olabels.iter().map(|&label| label as u8).collect())?,
    })
}
