//! Scores sentences with a back-off language model that stays compressed.
//!
//! ```sh
//! fstlza --fast G.fst
//! cargo run --release --example score -- G.fst.lza 72546 < sentences.txt
//! ```
//!
//! The number is the input label of the back-off arcs: Kaldi's `#0`, or 0. Words are looked up in
//! the model's symbol table or, if it has none, are labels. Each line gets its cost: the negated
//! natural logarithm of its probability. For comparison, a const FST can be given instead.

use std::io::{BufRead, Write};

use anyhow::{Context, Result, bail};
use fstlza::rustfst::prelude::*;
use fstlza::{FileKind, PackedFst};

type Arc = Tr<TropicalWeight>;

fn main() -> Result<()> {
    let args: Vec<String> = std::env::args().skip(1).collect();
    let [path, backoff] = &args[..] else { bail!("usage: score G.fst.lza BACKOFF < sentences") };
    let backoff = backoff.parse().context("the back-off label is no number")?;
    if fstlza::identify(std::fs::File::open(path)?)? == FileKind::Compressed {
        let fst = PackedFst::open(path)?;
        return score_all(&fst, backoff, |state, label| {
            Ok(fst.arcs_with_input(state, label)?.pop())
        });
    }
    let fst = ConstFst::read(path)?;
    score_all(&fst, backoff, |state, label| {
        let trs = fst.get_trs(state)?;
        Ok(trs.binary_search_by_key(&label, |tr| tr.ilabel).ok().map(|index| trs[index].clone()))
    })
}

/// `find` gives a state's arc with an input label.
fn score_all(
    fst: &impl Fst<TropicalWeight>,
    backoff: Label,
    find: impl Fn(StateId, Label) -> Result<Option<Arc>>,
) -> Result<()> {
    let mut output = std::io::BufWriter::new(std::io::stdout().lock());
    for line in std::io::stdin().lock().lines() {
        let label = |word: &str| match fst.input_symbols() {
            Some(symbols) => symbols.get_label(word),
            None => word.parse().ok(),
        };
        let labels: Option<Vec<Label>> = line?.split_whitespace().map(label).collect();
        let cost = labels.map_or(Ok(None), |labels| score(fst, &labels, backoff, &find))?;
        writeln!(output, "{}", cost.unwrap_or(f32::INFINITY))?;
    }
    Ok(output.flush()?)
}

/// `None` if the model lacks one of the words.
fn score(
    fst: &impl Fst<TropicalWeight>,
    words: &[Label],
    backoff: Label,
    find: impl Fn(StateId, Label) -> Result<Option<Arc>>,
) -> Result<Option<f32>> {
    let (mut state, mut cost, mut words) = (fst.start().context("the model is empty")?, 0.0, words);
    loop {
        let own = match words {
            [word, ..] => find(state, *word)?,
            [] => match fst.final_weight(state)? {
                Some(weight) => return Ok(Some(cost + weight.value())),
                None => None,
            },
        };
        words = &words[usize::from(own.is_some())..];
        let Some(arc) = own.map_or_else(|| find(state, backoff), |arc| Ok(Some(arc)))? else {
            return Ok(None);
        };
        (state, cost) = (arc.nextstate, cost + arc.weight.value());
    }
}
