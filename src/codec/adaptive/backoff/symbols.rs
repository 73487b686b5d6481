//! The table of a back-off model's label pairs.

use super::super::predictor::{BitPredictor, CostKind, Element, Mode, hash};
use super::trie::Trie;
use crate::{Error, Result};

type LabelPair = (u32, u32);

/// Codes the labels of each symbol, and of the back-off arcs, for a graph of so many `arcs`.
pub fn code<M: Mode>(
    predictor: &mut BitPredictor<M>,
    trie: &Trie,
    arcs: usize,
) -> Result<(Vec<LabelPair>, LabelPair)> {
    predictor.charge(CostKind::InputLabel);
    let backoff = (predictor.field(trie.backoff_labels.0), predictor.field(trie.backoff_labels.1));
    let count = predictor.field(trie.labels.len() as u32 - 1) as usize;
    if count > arcs {
        return Err(Error::corrupt("a back-off model has more symbols than arcs"));
    }
    let max_olabel =
        predictor.field(trie.labels[1..].iter().map(|labels| labels.1).max().unwrap_or(0));
    let mut labels = trie.labels.clone();
    labels.resize(count + 1, (0, 0));
    let (mut previous, mut was_same, mut last_step) = ((0u32, 0), false, 0);
    for (ilabel, olabel) in &mut labels[1..] {
        let step = ilabel.wrapping_sub(previous.0) as i32;
        last_step = predictor.signed(Element::Symbol, [last_step.clamp(-1, 2) as u32], step);
        *ilabel = previous.0.wrapping_add(last_step as u32);
        was_same = predictor.flag(Element::Symbol, [hash([u32::from(was_same)])], olabel == ilabel);
        let inputs = [previous.1, 0, previous.1];
        *olabel = if was_same {
            *ilabel
        } else {
            predictor.literal::<1, _>(Element::OutputLiteral, max_olabel, inputs, *olabel)
        };
        previous = (*ilabel, *olabel);
    }
    Ok((labels, backoff))
}
