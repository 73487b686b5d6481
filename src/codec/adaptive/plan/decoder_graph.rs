//! Finds the phones of a decoder graph.

use super::super::decoder_graph::{DecoderGraphSettings, MAX_LABEL, is_self_loop};
use crate::graph::Graph;

/// Ranges of fewer labels than this in the mean are no phones.
const MIN_MEAN_LABELS: usize = 8;
/// Up to so many labels may each be a phone.
const MAX_LONE_LABELS: usize = 512;
/// A state of fewer arcs tells too little to be worth sorting.
const MIN_TELLING_DEGREE: usize = 4;

/// The context is the same for all of a state's arcs, so two labels in one state have two phones.
/// The ranges are the longest that allows. `None` if they are many and short, as when labels tell of
/// the next phone too: such a graph does better with the walk.
pub fn fit(graph: &Graph) -> Option<DecoderGraphSettings> {
    let max_label =
        graph.arcs.iter().map(|arc| arc.ilabel).max().filter(|&max| max <= MAX_LABEL)?;
    // For each label that is used, the largest smaller one beside it.
    let mut below = vec![None; max_label as usize + 1];
    let mut labels = Vec::new();
    for (state, arcs) in graph.states() {
        let leaving =
            arcs.iter().filter(|arc| !is_self_loop(state, arc)).map(|arc| arc.ilabel as u16);
        // A state without words may be the one that has an arc to each template.
        if arcs.len() < MIN_TELLING_DEGREE || arcs.iter().all(|arc| arc.olabel == 0) {
            leaving.for_each(|label| _ = below[usize::from(label)].get_or_insert(0));
            continue;
        }
        labels.clear();
        labels.extend(leaving);
        labels.sort_unstable();
        labels.dedup();
        for (&smaller, &label) in [0].iter().chain(&labels).zip(&labels) {
            below[usize::from(label)] = below[usize::from(label)].max(Some(smaller));
        }
    }
    let mut first = 0;
    let begins_range = |(label, below): (usize, &Option<u16>)| {
        let begins = below.is_some_and(|below| usize::from(below) >= first);
        first = if begins { label } else { first };
        begins
    };
    let mut begins: Vec<bool> = below.iter().enumerate().map(begins_range).collect();
    let used = below.iter().flatten().count();
    let are_lone = MIN_MEAN_LABELS * begins.iter().filter(|&&begins| begins).count() > used;
    if are_lone {
        begins = (used <= MAX_LONE_LABELS).then(|| below.iter().map(Option::is_some).collect())?;
    }
    Some(DecoderGraphSettings { begins, are_lone, ..Default::default() })
}
