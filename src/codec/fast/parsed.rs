//! The first of two passes over a block, which reads its tokens and numbers.
//!
//! It needs none of the values that they stand for. So it only asks for those to be brought into
//! the processor's cache, and their misses overlap instead of following one another.

use std::hint::select_unpredictable as select;

use super::bits::BitUnpacker;
use super::dictionary::entry;
use super::model::StaticModel;
use super::tans::{INNER_ARC, LAST_ARC, STATE, STATE_BITS, TokenSlot};
use super::templates::ArcSpan;
use super::tokens::*;
use crate::coding::unzigzag32;
use crate::graph::ONE;
use crate::runtime::prefetch::prefetch;
use crate::{Error, Result};

/// How much of a block is wanted.
#[derive(Clone, Copy)]
pub enum Extent {
    States(usize),
    /// The first `arcs` of a chunk of a state that has `degree`.
    Chunk {
        degree: usize,
        arcs: usize,
    },
}

/// What a block holds of a state, beside the arcs of a small one.
#[derive(Clone, Copy, Debug)]
pub struct StateHeader {
    pub final_weight: u32,
    pub degree: usize,
    /// Of a large state: its first chunk, counted from the frame's first.
    pub first_chunk: Option<usize>,
}

#[derive(Clone, Copy)]
pub struct ParsedState {
    pub token: StateToken,
    /// The template that it resembles, or how many states back that state is.
    pub resembled: u32,
    /// Until the second pass, its final weight is the number that gives that.
    pub header: StateHeader,
    /// Until the second pass, only the length is known.
    pub span: ArcSpan,
}

/// A number that the token doesn't call for is 0. One that is signed has been unfolded.
#[derive(Clone, Copy, Default)]
pub struct ParsedArc {
    pub token: u32,
    /// By [`field`].
    pub numbers: [u32; 5],
}

pub mod field {
    pub const SKIP: usize = 0;
    pub const NEXT: usize = 1;
    pub const INPUT: usize = 2;
    pub const OUTPUT: usize = 3;
    pub const WEIGHT: usize = 4;
}

/// The slots of each of an arc's fields, as sets of bits. They rise in the order of reading.
const NEXT_SLOTS: u64 = slots(slot::NEXT, next::JUMP, next::LITERAL);
const INPUT_SLOTS: u64 = slots(slot::INPUT, input::LATER_FOLLOWER, input::LITERAL);
const OUTPUT_SLOTS: u64 = slots(slot::OUTPUT, output::NEAR_LAST, output::LITERAL);
const WEIGHT_SLOTS: u64 = slots(slot::WEIGHT, weight::RANK, weight::NEAR_NEGATED_PIVOT);
const SIGNED_SLOTS: u64 = slots(slot::NEXT, next::JUMP, next::NEAR_REFERENCE)
    | 1 << (slot::INPUT + input::NEAR_INTO)
    | 1 << (slot::INPUT + input::NEAR_REFERENCE)
    | 1 << (slot::OUTPUT + output::NEAR_LAST)
    | slots(slot::WEIGHT, weight::NEAR_SHIFTED, weight::NEAR_NEGATED_PIVOT);

const fn slots(base: u32, first_mode: u32, last_mode: u32) -> u64 {
    (2 << (base + last_mode)) - (1 << (base + first_mode))
}

static FIELD_OF_SLOT: [u8; 32] = {
    let (mut fields, mut slot) = ([0; 32], 0);
    while slot < 32 {
        fields[slot] = (field::NEXT as u64 * (NEXT_SLOTS >> slot & 1)
            + field::INPUT as u64 * (INPUT_SLOTS >> slot & 1)
            + field::OUTPUT as u64 * (OUTPUT_SLOTS >> slot & 1)
            + field::WEIGHT as u64 * (WEIGHT_SLOTS >> slot & 1)) as u8;
        slot += 1;
    }
    fields
};

/// It is kept from block to block only for its memory.
#[derive(Default)]
pub struct ParsedBlock {
    /// How far its frontier is from its group's.
    pub frontier: u32,
    pub states: Vec<ParsedState>,
    pub arcs: Vec<ParsedArc>,
}

/// The stream of a block's tokens and numbers.
struct SymbolReader<'a> {
    model: &'a StaticModel,
    bits: BitUnpacker<'a>,
    state: u32,
}

impl SymbolReader<'_> {
    #[inline(always)]
    fn slot(&self, class: u32, place: usize) -> TokenSlot {
        self.model.tokens.slot(class, place, self.state)
    }

    /// With its class above it.
    #[inline(always)]
    fn token(&mut self, slot: TokenSlot) -> u32 {
        let token;
        (token, self.state) = slot.read(&mut self.bits);
        if token & ESCAPE == ESCAPE {
            let rank = self.number(slot::ESCAPE, 0);
            let common = self.model.tokens.common.get(rank as usize);
            common.copied().unwrap_or_else(|| entry(&self.model.alphabet, rank))
        } else {
            token
        }
    }

    #[inline(always)]
    fn number(&mut self, slot: u32, size: usize) -> u32 {
        self.model.number(slot, size, &mut self.bits)
    }

    /// `before` are the block's earlier states.
    #[inline(always)]
    fn state(&mut self, token: StateToken, before: &[ParsedState]) -> Result<ParsedState> {
        let (resembled, as_reference) = if token.like == like::TEMPLATE {
            let index = self.number(slot::TEMPLATE, 0);
            let span = self.model.templates.span(index).ok_or_else(invalid)?;
            self.model.templates.prefetch(span);
            (index, span.len)
        } else {
            let back = match token.like {
                ..=like::THIRD => token.like.max(1),
                _ => self.number(slot::FURTHER, 0).wrapping_add(4),
            };
            (back, span_before(before, back).len)
        };
        let final_weight = match token.finality {
            ..finality::RANK => 0,
            finality::RANK => self.number(slot::FINAL_RANK, 0),
            _ => unzigzag32(self.number(slot::FINAL_NEAR, 0)),
        };
        let (degree, first_chunk) = match token.degree {
            degree::LITERAL => (self.number(slot::DEGREE, 0).saturating_add(13), None),
            degree::LARGE => (
                self.number(slot::LARGE_DEGREE, 0),
                Some(self.number(slot::FIRST_CHUNK, 0) as usize),
            ),
            degree => (select(degree == degree::AS_REFERENCE, as_reference, degree), None),
        };
        let len = if first_chunk.is_some() { 0 } else { degree };
        if len as usize > MAX_SMALL_ARCS {
            return Err(invalid());
        }
        let header = StateHeader { final_weight, degree: degree as usize, first_chunk };
        Ok(ParsedState { token, resembled, header, span: ArcSpan { len, ..ArcSpan::default() } })
    }

    /// One loop over the slots that a token calls for is mispredicted less than a test for each.
    #[inline(always)]
    fn arc(&mut self, arc: &mut ParsedArc, size: usize) {
        let token = ArcToken::unpack(arc.token);
        let mut slots = u64::from(token.step == step::SKIP) << slot::SKIP
            | 1 << (slot::NEXT + token.next) & NEXT_SLOTS
            | 1 << (slot::INPUT + token.input) & INPUT_SLOTS
            | 1 << (slot::OUTPUT + token.output) & OUTPUT_SLOTS
            | 1 << (slot::WEIGHT + token.weight) & WEIGHT_SLOTS;
        while slots != 0 {
            let slot = slots.trailing_zeros();
            slots &= slots - 1;
            let number = self.number(slot, size);
            arc.numbers[usize::from(FIELD_OF_SLOT[slot as usize % 32])] =
                select(SIGNED_SLOTS >> slot & 1 == 1, unzigzag32(number), number);
        }
        let rank = |is_rank, field: usize| select(is_rank, arc.numbers[field], 0) as usize;
        let dictionary = &self.model.dictionary;
        prefetch(&dictionary.targets, rank(token.next == next::TARGET, field::NEXT));
        prefetch(&dictionary.labels.ranked, rank(token.input == input::RANK, field::INPUT));
        prefetch(&dictionary.weights, rank(token.weight == weight::RANK, field::WEIGHT));
    }
}

/// That of the state so many back from the end of `states`, if the block has it.
#[inline(always)]
pub fn span_before(states: &[ParsedState], back: u32) -> ArcSpan {
    let state = states.get(states.len().wrapping_sub(back as usize));
    state.map_or(ArcSpan { start: 0, len: 0, final_weight: ONE }, |state| state.span)
}

impl ParsedBlock {
    /// Reads the block that begins at `bits` and may not go beyond the bit `end`.
    pub fn read(
        &mut self,
        model: &StaticModel,
        mut bits: BitUnpacker,
        end: u64,
        extent: Extent,
    ) -> Result<()> {
        let (states, whole, most_arcs) = match extent {
            Extent::States(states) => (states, None, usize::MAX),
            Extent::Chunk { degree, arcs } => (1, Some(degree), arcs),
        };
        let mut symbols = SymbolReader { model, state: bits.get(STATE_BITS), bits };
        // Each token's slot is loaded ahead of the numbers before it, as it is often a miss.
        let mut slot = symbols.slot(0, STATE);
        self.frontier = unzigzag32(symbols.number(slot::FRONTIER, 0));
        self.states.clear();
        self.arcs.clear();
        for _ in 0..states {
            let token = symbols.token(slot);
            let (state_class, token) = (token >> TOKEN_BITS, StateToken::unpack(token));
            let likely = symbols.slot(state_class, INNER_ARC);
            let mut state = symbols.state(token, &self.states)?;
            let own = state.span.len as usize;
            // That of the token after so many of the state's arcs.
            let slot_after = |symbols: &SymbolReader, arcs: usize, class| {
                let place = select(arcs + 1 == own, LAST_ARC, INNER_ARC);
                let (class, place) = select(arcs == own, (state_class, STATE), (class, place));
                symbols.slot(class, place)
            };
            slot = if own > 1 { likely } else { slot_after(&symbols, 0, state_class) };
            let (size, wanted) = (size_of_state(whole.unwrap_or(own)), own.min(most_arcs));
            state.span.len = wanted as u32;
            self.states.push(state);
            let first = self.arcs.len();
            self.arcs.resize(first + wanted, ParsedArc::default());
            for (count, arc) in (1..).zip(&mut self.arcs[first..]) {
                arc.token = symbols.token(slot);
                slot = slot_after(&symbols, count, arc.token >> TOKEN_BITS);
                symbols.arc(arc, size);
            }
        }
        if symbols.bits.position > end { Err(invalid()) } else { Ok(()) }
    }
}

#[cold]
pub fn invalid() -> Error {
    Error::corrupt("a block of states is invalid")
}
