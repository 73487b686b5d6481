//! Chooses how each field of an arc is found: the first mode that gives it outright, or else the
//! one whose number is likely to take the fewest bits.

use super::super::dictionary::entry;
use super::super::registers::Registers;
use super::super::tokens::*;
use super::ranks::ValueRanks;
use super::symbols::Symbol;
use crate::coding::{bit_length, zigzag32};
use crate::graph::{Arc, ONE};

/// After so many arcs without a new state, the frontier is looked for elsewhere.
const MAX_IDLE_ARCS: u32 = 48;

#[derive(Clone, Copy)]
pub struct ArcContext {
    pub size: usize,
    /// The reference has this arc's label, so that its other fields are the first to be tried.
    pub is_like: bool,
    /// The state's arcs are sorted, and this is not the first.
    pub is_rising: bool,
}

/// A mode with its number, and about how many bits that takes.
#[derive(Clone, Copy)]
struct ModeChoice {
    bits: i32,
    mode: u32,
    number: u32,
}

impl ModeChoice {
    /// `extra` is what the mode costs beside the number's length.
    #[inline(always)]
    fn new(mode: u32, number: u32, extra: i32) -> Self {
        Self { bits: bit_length(number) as i32 + extra, mode, number }
    }

    #[inline(always)]
    fn near(mode: u32, value: u32, base: u32, extra: i32) -> Self {
        Self::new(mode, zigzag32(value.wrapping_sub(base)), extra)
    }

    #[inline(always)]
    fn or(self, other: Self) -> Self {
        std::hint::select_unpredictable(other.bits < self.bits, other, self)
    }
}

/// The first of `modes` under which `values` has `value`.
#[inline(always)]
fn first<const N: usize>(modes: [u32; N], values: &[u32], value: u32) -> Option<u32> {
    let matches = modes
        .iter()
        .rfold(0_u32, |bits, &mode| bits << 1 | u32::from(values[mode as usize] == value));
    modes.get(matches.trailing_zeros() as usize).copied()
}

pub struct ArcParser<'a> {
    ranks: &'a ValueRanks,
    /// The arcs since the frontier last moved.
    idle: u32,
}

impl<'a> ArcParser<'a> {
    pub fn new(ranks: &'a ValueRanks) -> Self {
        Self { ranks, idle: MAX_IDLE_ARCS }
    }

    /// Whether the frontier has moved of late, and so is worth telling a block.
    pub fn has_frontier(&self) -> bool {
        self.idle < 8 * MAX_IDLE_ARCS
    }

    /// Appends the arc's numbers, and returns its token without the step.
    #[inline(always)]
    pub fn add(
        &mut self,
        symbols: &mut Vec<Symbol>,
        registers: &mut Registers,
        arc: &Arc,
        reference: &Arc,
        context: ArcContext,
    ) -> ArcToken {
        if self.ranks.is_tree {
            return self.add_of_tree(symbols, registers, arc, context);
        }
        let mut take = |slots: u32, ModeChoice { mode, number, .. }| {
            symbols.push(Symbol::number(slots + mode, context.size, number));
            mode
        };
        let (dictionary, is_like) = (&self.ranks.dictionary, context.is_like);
        let defaults = &entry(&dictionary.labels.defaults, arc.ilabel);
        let mut target = Arc::default();

        use next::{FOLLOWING, NEW, PARALLEL, SELF, STRIDE};
        let mut nexts = registers.next_bases(reference);
        let unknown_next = std::mem::replace(&mut nexts[next::DEFAULT as usize], defaults.next);
        let next = match is_like {
            true => first(
                [
                    next::REFERENCE,
                    PARALLEL,
                    NEW,
                    SELF,
                    FOLLOWING,
                    next::PREVIOUS,
                    next::SHIFTED,
                    STRIDE,
                    next::DEFAULT,
                ],
                &nexts,
                arc.next,
            ),
            false => first(
                [
                    SELF,
                    FOLLOWING,
                    NEW,
                    next::PREVIOUS,
                    next::DEFAULT,
                    STRIDE,
                    next::REFERENCE,
                    PARALLEL,
                    next::SHIFTED,
                ],
                &nexts,
                arc.next,
            ),
        };
        let is_counting = arc.next.wrapping_sub(registers.nexts[0]) == 1
            && self.idle >= MAX_IDLE_ARCS
            && !super::ranks::is_near(arc.next, registers.state);
        let next = next.filter(|&mode| mode == NEW || !is_counting).unwrap_or_else(|| {
            let choice = self.next_by_number(&nexts, arc, is_like, is_counting);
            if choice.mode == next::TARGET {
                target = dictionary.targets[choice.number as usize];
            }
            take(slot::NEXT, choice)
        });
        self.idle = if arc.next == nexts[NEW as usize] || next == next::JUMP {
            0
        } else {
            self.idle.saturating_add(1)
        };

        use input::{BELOW_INTO, COUNTING, FOLLOWER, INTO};
        let known_next = if next == next::DEFAULT { unknown_next } else { arc.next };
        let mut inputs = registers.inputs(reference, &target, known_next);
        let followers = dictionary.labels.followers_of(registers.previous_input);
        inputs[FOLLOWER as usize] = followers.first().copied().unwrap_or(0);
        let modes = [
            input::EPSILON,
            input::TARGET,
            COUNTING,
            input::PREVIOUS,
            FOLLOWER,
            BELOW_INTO,
            INTO,
            input::REFERENCE,
        ];
        let input =
            if is_like { Some(input::REFERENCE) } else { first(modes, &inputs, arc.ilabel) };
        let input = input.unwrap_or_else(|| {
            take(slot::INPUT, self.input_by_number(&inputs, followers, arc.ilabel, context))
        });

        let outputs = registers.outputs(reference, &target, arc.ilabel, defaults);
        let output = match is_like && arc.olabel == reference.olabel {
            true => Some(output::REFERENCE),
            false => first(
                [
                    output::EPSILON,
                    output::INPUT,
                    output::TARGET,
                    output::DEFAULT,
                    output::COUNTING,
                    output::REFERENCE,
                ],
                &outputs,
                arc.olabel,
            ),
        };
        let output = output.unwrap_or_else(|| {
            let near = ModeChoice::near(
                output::NEAR_LAST,
                arc.olabel,
                outputs[output::NEAR_LAST as usize],
                2,
            );
            take(slot::OUTPUT, ModeChoice::new(output::LITERAL, arc.olabel, 0).or(near))
        });

        use weight::{EARLIER, SHIFTED, ZERO};
        let weights = registers.weight_bases(reference, &target, defaults, dictionary.pivot);
        let weight = match is_like && arc.weight == reference.weight {
            true => Some(weight::REFERENCE),
            false => first(
                [
                    weight::ONE,
                    weight::TARGET,
                    weight::PREVIOUS,
                    weight::DEFAULT,
                    weight::REFERENCE,
                    EARLIER,
                    SHIFTED,
                    ZERO,
                ],
                &weights,
                arc.weight,
            ),
        };
        let weight = weight
            .unwrap_or_else(|| take(slot::WEIGHT, self.weight_by_number(&weights, arc.weight)));

        registers.update(arc, reference, next);
        ArcToken { input, next, weight, output, step: step::TAKE }
    }

    /// In a tree of n-grams, the other modes are right only by chance, and a choice costs bits.
    #[inline(always)]
    fn add_of_tree(
        &mut self,
        symbols: &mut Vec<Symbol>,
        registers: &mut Registers,
        arc: &Arc,
        context: ArcContext,
    ) -> ArcToken {
        let mut take = |slots: u32, ModeChoice { mode, number, .. }| {
            symbols.push(Symbol::number(slots + mode, context.size, number));
            mode
        };
        let Registers { bases, state, previous_input, weights: [previous, _], .. } = *registers;
        let next = match arc.next {
            next if next == state => next::SELF,
            next if next == bases.frontier.wrapping_add(1) => next::NEW,
            next => take(slot::NEXT, ModeChoice::near(next::JUMP, next, bases.frontier, 0)),
        };
        self.idle = 0;
        let input = match arc.ilabel.wrapping_sub(previous_input) {
            _ if !context.is_rising => {
                take(slot::INPUT, ModeChoice::new(input::LITERAL, arc.ilabel, 0))
            }
            0 => input::PREVIOUS,
            1 => input::COUNTING,
            gap => take(slot::INPUT, ModeChoice::new(input::GAP, gap, 0)),
        };
        let output = match arc.olabel {
            0 => output::EPSILON,
            label => take(slot::OUTPUT, ModeChoice::new(output::LITERAL, label, 0)),
        };
        let (pivot, sign) = (self.ranks.dictionary.pivot, arc.weight & 1 << 31);
        let weight = match self.ranks.weight_ranks.get(&arc.weight) {
            _ if arc.weight == ONE => weight::ONE,
            _ if arc.weight == previous => weight::PREVIOUS,
            Some(&rank) => take(slot::WEIGHT, ModeChoice::new(weight::RANK, rank, 0)),
            None if context.is_rising && previous != ONE => {
                take(slot::WEIGHT, ModeChoice::near(weight::NEAR_PREVIOUS, arc.weight, previous, 0))
            }
            None => take(
                slot::WEIGHT,
                ModeChoice::near(weight::NEAR_PIVOT + (sign >> 31), arc.weight, pivot ^ sign, 0),
            ),
        };
        registers.update(arc, &Arc::default(), next);
        ArcToken { input, next, weight, output, step: step::TAKE }
    }

    #[inline(always)]
    fn next_by_number(
        &self,
        bases: &[u32; 16],
        arc: &Arc,
        is_like: bool,
        is_counting: bool,
    ) -> ModeChoice {
        let near = |mode: u32, extra| ModeChoice::near(mode, arc.next, bases[mode as usize], extra);
        if is_counting || arc.next.wrapping_sub(bases[next::NEW as usize]) < 64 {
            return near(next::JUMP, 0);
        }
        let choice = ModeChoice::new(next::LITERAL, arc.next, 1)
            .or(near(next::NEAR_PREVIOUS, 2))
            .or(near(next::NEAR_STATE, 2))
            .or(near(next::NEAR_FRONTIER, 2))
            .or(near(next::NEAR_REFERENCE, 3));
        let Some(&rank) = Some(arc.next)
            .filter(|_| choice.bits > 6)
            .and_then(|next| self.ranks.target_ranks.get(&next))
        else {
            return choice;
        };
        let target = &self.ranks.dictionary.targets[rank as usize];
        let is_word = arc.olabel != 0 && arc.olabel != arc.ilabel;
        let saved = 8 * i32::from(target.ilabel == arc.ilabel && arc.ilabel != 0)
            + 8 * i32::from(target.olabel == arc.olabel && is_word)
            + 8 * i32::from(target.weight == arc.weight && arc.weight != ONE);
        choice.or(ModeChoice::new(next::TARGET, rank, 2 - if is_like { 0 } else { saved }))
    }

    #[inline(always)]
    fn input_by_number(
        &self,
        bases: &[u32; 16],
        followers: &[u32],
        label: u32,
        context: ArcContext,
    ) -> ModeChoice {
        let mut choice = match self.ranks.label_ranks.get(label as usize) {
            Some(&rank @ 1..) => ModeChoice::new(input::RANK, rank - 1, 2),
            _ => ModeChoice::new(input::LITERAL, label, 2),
        };
        if context.is_rising {
            choice = choice.or(ModeChoice::new(
                input::GAP,
                label.wrapping_sub(bases[input::PREVIOUS as usize]),
                0,
            ));
        }
        if let Some(index) = followers.iter().position(|&follower| follower == label) {
            choice = choice.or(ModeChoice::new(input::LATER_FOLLOWER, index as u32 - 1, 2));
        }
        choice
            .or(ModeChoice::near(input::NEAR_INTO, label, bases[input::INTO as usize], 5))
            .or(ModeChoice::near(input::NEAR_REFERENCE, label, bases[input::REFERENCE as usize], 5))
    }

    #[inline(always)]
    fn weight_by_number(&self, bases: &[u32; 16], weight: u32) -> ModeChoice {
        let near =
            ModeChoice::near(weight::NEAR_SHIFTED, weight, bases[weight::SHIFTED as usize], 5).or(
                ModeChoice::near(
                    weight::NEAR_PREVIOUS,
                    weight,
                    bases[weight::PREVIOUS as usize],
                    4,
                ),
            );
        let (pivot, sign) = (self.ranks.dictionary.pivot, weight & 1 << 31);
        match self.ranks.weight_ranks.get(&weight) {
            Some(&rank) => ModeChoice::new(weight::RANK, rank, 1),
            None => ModeChoice::near(weight::NEAR_PIVOT + (sign >> 31), weight, pivot ^ sign, 1),
        }
        .or(near)
    }
}
