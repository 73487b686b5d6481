//! Finds the phones of a decoder graph, and how its arcs use them.

use super::super::decoder_graph::{DecoderGraphSettings, MAX_LABEL, is_self_loop};
use super::super::predictor::{LastValues, NONE, hash};
use crate::coding::math::share;
use crate::graph::{Arc, Graph};

/// Ranges of fewer labels than this in the mean are no phones.
const MIN_MEAN_LABELS: usize = 8;
/// Up to so many labels may each be a phone.
const MAX_LONE_LABELS: usize = 512;
/// A state of fewer arcs tells too little to be worth sorting.
const MIN_TELLING_DEGREE: usize = 4;
/// So many of a graph's first states, or of its arcs with words, are looked at.
const SAMPLE: usize = 1 << 16;
/// Destinations go by label if the arcs to one state seldom differ in it.
const MAX_DIFFERING_LABELS: f64 = 1.0 / 8.0;
/// An end is expected after a self-loop only if that nearly always holds.
const MAX_EARLY_LOOPS: f64 = 1.0 / 64.0;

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
    let has_early_loop =
        |(state, arcs): &(u32, &[Arc])| arcs.iter().rev().skip(1).any(|arc| arc.next == *state);
    let early_loops = graph.states().take(SAMPLE).filter(has_early_loop).count();
    let loops_are_last = share(early_loops, graph.num_states().min(SAMPLE)) < MAX_EARLY_LOOPS;
    Some(DecoderGraphSettings {
        begins,
        are_lone,
        by_label: splits_by_label(graph),
        loops_are_last,
    })
}

fn splits_by_label(graph: &Graph) -> bool {
    let (mut labels, mut met, mut differing) = (LastValues::new(SAMPLE, 14), 0, 0);
    for arc in graph.arcs.iter().filter(|arc| arc.olabel != 0).take(SAMPLE) {
        let other = labels.replace(hash([arc.next]), arc.ilabel);
        met += usize::from(other != NONE);
        differing += usize::from(other != NONE && other != arc.ilabel);
    }
    share(differing, met) < MAX_DIFFERING_LABELS
}
