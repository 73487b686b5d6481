//! The weights of a state that counts explain: the counts, then how each weight was rounded.

use super::super::predictor::{Element, Mode, NONE, context, hash, magnitude, prefetch};
use super::super::weights::grid::bits_of;
use super::discounts::Discounts;
use super::trie::continuations_of;
use super::weight_coder::TrieWeightCoder;
use crate::coding::bit_length;
use crate::coding::math::{exp, ln};

impl<M: Mode> TrieWeightCoder<'_, M> {
    /// Codes counts that the trie does not give. At the highest order a history is left as often
    /// as it is entered, so the counts on one side of a state tell those on the other.
    pub fn code_counts(&mut self, state: u32) {
        let trie = self.known.trie;
        let (arcs, level) = (trie.arcs_of(state), trie.level(self.known.level as usize));
        if self.surplus.is_empty() {
            let surplus = |state| {
                trie.arc_range(state).len() as i32
                    - continuations_of(&trie.continuations, trie.states[state as usize].entry)
                        as i32
            };
            self.surplus = level.clone().map(surplus).collect();
        }
        let surplus = &mut self.surplus;
        let continuations = &self.observed.continuations;
        let first = trie.arc_range(state).start;
        let own = (state - level.start) as usize;
        self.counts.resize(arcs.len(), 1);
        let mut previous = 0;
        for (index, (arc, count)) in arcs.iter().zip(&mut self.counts).enumerate() {
            let target = arc.next.wrapping_sub(level.start) as usize;
            let later = trie.arcs.get(first + index + 8).unwrap_or(arc);
            prefetch(surplus, later.next.wrapping_sub(level.start) as usize);
            let size = |balance: i32| if balance < 0 { 0 } else { 1 + magnitude(balance as u32) };
            let (owed, left) = (size(surplus[own].saturating_neg()), (arcs.len() - index) as u32);
            let wanted = surplus.get(target).map_or(NONE, |&surplus| size(surplus));
            let (lower, is_done) = (
                magnitude(continuations_of(&trie.continuations, arc.lower)),
                u32::from(target < own),
            );
            let contexts = [
                hash([
                    owed.min(8),
                    wanted.min(8),
                    left.min(3),
                    is_done,
                    continuations[index].min(2),
                ]),
                hash([owed, lower, magnitude(arcs.len() as u32), left.min(2)]),
                hash([wanted, lower, is_done, magnitude(previous)]),
                hash([owed, wanted, magnitude(left), magnitude(continuations[index])]),
                hash([arc.lower]),
            ];
            let less_one = self.predictor.number(Element::Count, contexts, count.wrapping_sub(1));
            *count = less_one.saturating_add(1);
            let more = (*count - 1) as i32;
            surplus[own] = surplus[own].wrapping_add(more);
            if let Some(surplus) = surplus.get_mut(target) {
                *surplus = surplus.wrapping_sub(more);
            }
            previous = *count;
        }
    }

    /// Codes the state's weights, given `self.counts`.
    #[inline(always)]
    pub fn code_counted(&mut self, state: u32, discounts: &Discounts) {
        let (scale, backoff) = discounts.normalise(&self.counts);
        for index in 0..self.counts.len() {
            let predicted = discounts.probability(
                self.counts[index],
                scale,
                backoff,
                self.observed.arcs[index].1,
            );
            let (code, probability) = self.code_rounding(predicted, false, self.actual_arc());
            self.settle_arc(code, probability);
        }
        if self.known.level > 0 {
            let predicted =
                if self.is_built_from_floats() { self.normalising_backoff() } else { backoff };
            let (code, _) = self.code_rounding(predicted, true, self.actual_backoff(state));
            self.settle_backoff(state, code);
        }
    }

    /// Codes the grid point of a weight whose probability is all but known. Returns it with the
    /// best estimate of the probability before it was rounded.
    #[inline(always)]
    fn code_rounding(&mut self, predicted: f64, is_backoff: bool, bits: u32) -> (u32, f64) {
        let weight = -ln(predicted);
        let (guess, offset, step) = self.grid.locate(weight);
        // A prediction close to the edge of its grid cell is the more likely to fall over it.
        let margin = bit_length(((0.5 - offset.abs()) * 1024.0) as u32);
        let fineness = bits_of(step as f32) >> 23;
        let toward = if offset < 0.0 { -1 } else { 1 };
        let kind = context![self.known.level, is_backoff];
        let contexts = [
            hash([margin, fineness, kind]),
            hash([margin / 2, kind, guess]),
            hash([fineness, kind, magnitude(self.counts.len() as u32)]),
        ];
        let miss = (self.point(bits).wrapping_sub(guess) as i32).wrapping_mul(toward);
        let miss = self.predictor.signed(Element::Correction, contexts, miss).wrapping_mul(toward);
        let code = guess.wrapping_add(miss as u32);
        let probability = if self.is_built_from_floats() {
            exp(-self.grid.value(code))
        } else if miss == 0 {
            predicted
        } else {
            exp(0.5 * step * f64::from(miss.signum()) - self.grid.value(code))
        };
        (code, probability)
    }
}
