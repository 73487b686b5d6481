//! For each arc of a family's back-off state, how many states of the family have it.
//!
//! Told before the states' own arcs, these counts make most of those certain. They are also the
//! counts of a Kneser-Ney model, so the weights get them for nothing.

use std::ops::Range;

use super::super::predictor::{BitPredictor, CostKind, Element, Mode, hash, magnitude};
use super::trie::{FINAL, Trie, continuations_of};
use crate::coding::range::Coder;
use crate::{Error, Result};

/// Codes and returns the counts of all `families` of a level, one after another, and adds them
/// to `continuations`.
pub fn code<M: Mode>(
    predictor: &mut BitPredictor<M>,
    trie: &Trie,
    continuations: &mut [u32],
    level: u32,
    families: &[(u32, Range<u32>)],
    max_arcs: usize,
) -> Result<Vec<u32>> {
    predictor.charge(CostKind::InputLabel);
    let (mut counts, mut total) = (Vec::new(), 0);
    for (backoff, members) in families {
        let (offered, first) = (trie.arc_range(*backoff), counts.len());
        counts.resize(first + offered.len(), 0);
        let counts = &mut counts[first..];
        if !M::DECODING {
            tally(trie, *backoff, members.clone(), counts);
        }
        let (size, width) = (members.len() as u32, offered.len() as u32);
        let (mut sum, mut previous) = (0u32, 1);
        let crowding = magnitude((2 * u64::from(size) / u64::from(width.max(1))) as u32);
        for (index, (arc, count)) in (1..).zip(trie.arcs[offered.clone()].iter().zip(counts)) {
            // Unless the model was pruned, each arc has a state and each state an arc.
            let wanting = size.saturating_sub(sum).saturating_sub(width - index);
            let least = if index == width { wanting.max(1) } else { 1 };
            let (is_final, left) = (u32::from(arc.symbol == FINAL), (width - index).min(3));
            let lower = magnitude(continuations_of(continuations, arc.lower));
            let status = hash([level, size.min(3), u32::from(index == width), is_final]);
            let contexts = [
                hash([status, previous.min(1), lower / 2]),
                hash([status, lower, crowding, magnitude(width)]),
                hash([arc.symbol, level]),
                hash([status, sum.min(3), left, u32::from(arc.next >= members.start)]),
            ];
            *count = if !predictor.flag(Element::Covered, contexts, *count >= least) {
                predictor.coder.uniform(least, *count)
            } else if least < size {
                let contexts = [
                    hash([lower, (size - least).min(4), crowding, wanting.min(2), level]),
                    hash([status, lower, magnitude(size), crowding]),
                    hash([arc.symbol, magnitude(size) / 2, level]),
                    hash([magnitude(previous), lower / 2, magnitude(wanting), left, level]),
                ];
                let excess = predictor.number(Element::Column, contexts, count.wrapping_sub(least));
                least + excess.min(size - least)
            } else {
                least
            };
            (sum, previous) = (sum + *count, *count);
            continuations[offered.start + index as usize - 1] += *count;
            total += *count as usize;
            if total > max_arcs {
                return Err(Error::corrupt("a back-off model has more arcs than it says"));
            }
        }
    }
    Ok(counts)
}

/// The encoder's count, for each arc of `backoff`, of the `members` that inherit it.
pub fn tally(trie: &Trie, backoff: u32, members: Range<u32>, counts: &mut [u32]) {
    let offered = trie.arc_range(backoff);
    for state in members {
        let mut free = offered.start;
        for lower in trie.arcs_of(state).iter().map(|arc| arc.lower as usize) {
            if (free..offered.end).contains(&lower) {
                counts[lower - offered.start] += 1;
                free = lower + 1;
            }
        }
    }
}
