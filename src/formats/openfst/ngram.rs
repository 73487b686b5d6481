//! OpenFst's `ngram` type, as the back-off FST that its readers see.
//!
//! The file holds the tree of back-off arcs in level order (LOUDS), each state's oldest word of
//! history, and each state's "futures": the labels and weights of its other arcs. A future goes
//! to the longest history in the tree that it leaves. In the graph, each state but 0 has its
//! back-off arc first. The oldest words follow from the graph; the residue is how they differ.

use std::io::Read;
use std::ops::Range;

use super::arcs;
use super::input::{ByteReader, unsigned, word_at};
use crate::Result;
use crate::graph::{Arc, Graph, MAX_FRAME_ITEMS, ZERO};
use crate::segment::MAX_TABLE_LEN;

/// The counts of states, futures and final states that the body begins with.
const COUNTS_LEN: usize = 24;

/// The longest history that is modelled. It bounds the time that a destination takes to find.
const MAX_DEPTH: u8 = 64;

/// Where each array is in the body.
struct Arrays {
    tree: Range<usize>,
    fan_outs: Range<usize>,
    is_final: Range<usize>,
    oldest_words: Range<usize>,
    labels: Range<usize>,
    back_off_weights: Range<usize>,
    final_weights: Range<usize>,
    weights: Range<usize>,
}

impl Arrays {
    /// `None` if the body would be too long to hold whole.
    fn new([states, futures, finals]: [u64; 3], weight_len: usize) -> Option<Self> {
        if states.max(futures).max(finals) > MAX_TABLE_LEN {
            return None;
        }
        let mut end = COUNTS_LEN as u64;
        let mut array = |count: u64, width: usize| {
            let start = end.next_multiple_of(width as u64);
            end = start + count * width as u64;
            start as usize..end as usize
        };
        let arrays = Self {
            tree: array((2 * states + 1).div_ceil(64), 8),
            fan_outs: array((futures + states + 1).div_ceil(64), 8),
            is_final: array(states.div_ceil(64), 8),
            oldest_words: array(states + 1, 4),
            labels: array(futures, 4),
            back_off_weights: array(states + 1, weight_len),
            final_weights: array(finals, weight_len),
            weights: array(futures + 1, weight_len),
        };
        (end <= MAX_TABLE_LEN).then_some(arrays)
    }
}

fn counts(body: &[u8]) -> [u64; 3] {
    [0, 8, 16].map(|at| unsigned(&body[at..at + 8]))
}

/// The number of states of the body ahead, and its length if it can be held whole.
pub(super) fn measure(
    input: &mut ByteReader<impl Read>,
    weight_len: usize,
) -> Result<(u32, Option<usize>)> {
    let counts = counts(input.require(COUNTS_LEN, "an ngram FST's counts")?);
    let num_states = arcs::state_count(counts[0] as i64, input.offset())?;
    Ok((num_states, Arrays::new(counts, weight_len).map(|arrays| arrays.weights.end)))
}

fn bit(bits: &[u8], index: usize) -> bool {
    bits[index / 8] >> (index % 8) & 1 == 1
}

fn set_bits(bits: &mut [u8], range: Range<usize>) {
    range.for_each(|index| bits[index / 8] |= 1 << (index % 8));
}

/// For each 0 in `bits`, up to `count` of them, how many 1s come before it.
fn ones_before_zeros(bits: &[u8], count: usize) -> Option<Vec<usize>> {
    let zeros = (0..8 * bits.len()).filter(|&index| !bit(bits, index)).take(count);
    let ones: Vec<usize> = zeros.enumerate().map(|(rank, index)| index - rank).collect();
    (ones.len() == count).then_some(ones)
}

/// Fills `graph` from a body that `measure` has sized, and returns the residue. The caller must
/// check that `render` gives the body back.
pub(super) fn parse(body: &[u8], graph: &mut Graph) -> Option<Vec<u8>> {
    let weight_len = graph.weights.kind().width();
    let (arrays, num_states) = (Arrays::new(counts(body), weight_len)?, counts(body)[0] as usize);
    // State s has the children from children[s] up to children[s + 1]; likewise its futures.
    let children = ones_before_zeros(&body[arrays.tree], num_states + 1)?;
    let futures = ones_before_zeros(&body[arrays.fan_outs], num_states + 1)?;
    if (children[0], children[num_states]) != (1, num_states) {
        return None;
    }
    let words = |range: Range<usize>| body[range].chunks_exact(4).map(|word| word_at(word, 0));
    let oldest: Vec<u32> = words(arrays.oldest_words).collect();
    let child = |state: usize, word: u32| {
        let siblings = &oldest[children[state]..children[state + 1]];
        Some(children[state] + siblings.binary_search(&word).ok()?)
    };

    let mut labels = words(arrays.labels);
    let [mut back_off_weights, mut final_weights, mut weights] =
        [arrays.back_off_weights, arrays.final_weights, arrays.weights]
            .map(|range| body[range].chunks_exact(weight_len));
    let (mut parent, mut history) = (0, Vec::new());
    for state in 0..num_states {
        let back_off_weight = back_off_weights.next()?;
        if state > 0 {
            parent = (parent..state).find(|&parent| children[parent + 1] > state)?;
            let weight = graph.weights.add(back_off_weight);
            graph.arcs.push(Arc { ilabel: 0, olabel: 0, weight, next: parent as u32 });
        }
        history.clear();
        let mut ancestor = state;
        while ancestor > 0 {
            history.push(oldest[ancestor]);
            ancestor = graph.arcs[graph.offsets[ancestor] as usize].next as usize;
        }
        let fan_out = futures[state + 1] - futures[state];
        if history.len() > MAX_DEPTH.into() || fan_out + 1 >= MAX_FRAME_ITEMS {
            return None;
        }
        for _ in 0..fan_out {
            let (label, mut next) = (labels.next()?, 0);
            for &word in [label].iter().chain(history.iter().rev()) {
                let Some(longer) = child(next, word) else { break };
                next = longer;
            }
            let weight = graph.weights.add(weights.next()?);
            graph.arcs.push(Arc { ilabel: label, olabel: label, weight, next: next as u32 });
        }
        let is_final = bit(&body[arrays.is_final.clone()], state);
        let final_weight = if is_final { graph.weights.add(final_weights.next()?) } else { ZERO };
        graph.end_state(final_weight);
    }

    let differences = oldest_words(graph)?.into_iter().zip(oldest).map(|(a, b)| a ^ b);
    let mut residue: Vec<u8> = differences.flat_map(u32::to_le_bytes).collect();
    residue.truncate(residue.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1));
    Some(residue)
}

/// A state's arcs less its back-off arc.
fn futures_of(graph: &Graph, state: usize) -> &[Arc] {
    &graph.arcs_of(state)[usize::from(state > 0)..]
}

/// Each state's oldest word, as far as arcs that lengthen a history tell it, and one spare 0.
/// `None` unless each state but 0 backs off to an earlier one.
fn oldest_words(graph: &Graph) -> Option<Vec<u32>> {
    let mut depths = vec![0_u8; graph.num_states()];
    for state in 1..graph.num_states() {
        let parent = graph.arcs_of(state).first()?.next as usize;
        depths[state] = depths[..state].get(parent)?.checked_add(1)?;
    }
    let mut words = vec![0; graph.num_states() + 1];
    words[0] = u32::MAX;
    for state in 0..graph.num_states() {
        for arc in futures_of(graph, state) {
            if *depths.get(arc.next as usize)? > depths[state] {
                words[arc.next as usize] = if state == 0 { arc.ilabel } else { words[state] };
            }
        }
    }
    Some(words)
}

/// The body of a whole FST; `None` if the graph is no back-off model.
pub(super) fn render(graph: &Graph, residue: &[u8]) -> Option<Vec<u8>> {
    let oldest = oldest_words(graph)?;
    let states = 0..graph.num_states();
    let back_offs = || states.clone().skip(1).map(|state| &graph.arcs_of(state)[0]);
    let futures = || states.clone().flat_map(|state| futures_of(graph, state));
    let finals = || graph.finals.iter().copied().filter(|&weight| weight != ZERO);
    let counts = [states.len(), futures().count(), finals().count()].map(|count| count as u64);
    let arrays = Arrays::new(counts, graph.weights.kind().width())?;
    let mut body = vec![0; arrays.weights.end];
    body[..COUNTS_LEN].copy_from_slice(counts.map(u64::to_le_bytes).as_flattened());

    // Before a state's 1 come a 1 for each earlier state and a 0 for each finished parent.
    let tree = &mut body[arrays.tree];
    set_bits(tree, 0..1);
    for (state, arc) in (1..).zip(back_offs()) {
        let index = state + arc.next as usize + 1;
        set_bits(tree, index..index + 1);
    }
    let mut index = 1;
    for state in states.clone() {
        let fan_out = futures_of(graph, state).len();
        set_bits(&mut body[arrays.fan_outs.clone()], index..index + fan_out);
        index += fan_out + 1;
        if graph.finals[state] != ZERO {
            set_bits(&mut body[arrays.is_final.clone()], state..state + 1);
        }
    }

    put_words(&mut body[arrays.oldest_words.clone()], oldest.into_iter());
    body[arrays.oldest_words].iter_mut().zip(residue).for_each(|(byte, wrong)| *byte ^= wrong);
    put_words(&mut body[arrays.labels], futures().map(|arc| arc.ilabel));
    let back_off_weights = [ZERO].into_iter().chain(back_offs().map(|arc| arc.weight));
    put_weights(&mut body[arrays.back_off_weights], graph, back_off_weights);
    put_weights(&mut body[arrays.final_weights], graph, finals());
    put_weights(&mut body[arrays.weights], graph, futures().map(|arc| arc.weight));
    Some(body)
}

fn put_words(array: &mut [u8], words: impl Iterator<Item = u32>) {
    array
        .as_chunks_mut()
        .0
        .iter_mut()
        .zip(words)
        .for_each(|(slot, word)| *slot = word.to_le_bytes());
}

fn put_weights(array: &mut [u8], graph: &Graph, weights: impl Iterator<Item = u32>) {
    for (slot, weight) in array.chunks_exact_mut(graph.weights.kind().width()).zip(weights) {
        slot.copy_from_slice(&graph.weights.get(weight));
    }
}
