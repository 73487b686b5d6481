//! Decodes one block, state by state.

use std::hint::select_unpredictable;
use std::ops::Range;

use super::bits::{BitUnpacker, unfold};
use super::dictionary::entry;
use super::model::StaticModel;
use super::registers::{Bases, Registers};
use super::tans::{INNER_ARC, LAST_ARC, STATE, STATE_BITS};
use super::tokens::*;
use crate::graph::{Arc, ONE, ZERO};
use crate::{Error, Result};

const NO_ARC: Arc = Arc { ilabel: 0, olabel: 0, weight: ONE, next: 0 };

/// What a block holds of a state, beside the arcs of a small one.
#[derive(Clone, Copy, Debug)]
pub struct StateHeader {
    pub final_weight: u32,
    pub degree: usize,
    /// Of a large state: its first chunk, counted from the frame's first.
    pub first_chunk: Option<usize>,
}

/// A state that has been decoded: where its arcs are, and its final weight.
#[derive(Clone, Copy, Default)]
struct DecodedState {
    start: u32,
    end: u32,
    final_weight: u32,
}

/// The stream of a block's tokens and numbers.
#[derive(Clone, Copy)]
struct SymbolReader<'a> {
    model: &'a StaticModel,
    bits: BitUnpacker<'a>,
    state: u32,
}

impl SymbolReader<'_> {
    /// With its class above it.
    #[inline(always)]
    fn token(&mut self, class: u32, place: usize) -> u32 {
        let token = self.model.tokens.get(class, place, &mut self.state, &mut self.bits);
        if token & ESCAPE == ESCAPE {
            entry(&self.model.tokens.alphabet, self.number(slot::ESCAPE, 0))
        } else {
            token
        }
    }

    #[inline(always)]
    fn number(&mut self, slot: u32, size: usize) -> u32 {
        self.model.number(slot, size, &mut self.bits)
    }
}

pub struct BlockDecoder<'a> {
    symbols: SymbolReader<'a>,
    end: u64,
    registers: Registers,
    /// That of the last state's token.
    class: u32,
    history: [DecodedState; MAX_BLOCK_STATES],
    count: usize,
}

impl<'a> BlockDecoder<'a> {
    /// The block in these `bits` of `bytes`.
    #[inline(always)]
    pub fn new(
        model: &'a StaticModel,
        bytes: &'a [u8],
        bits: Range<u64>,
        first_state: u32,
        mut bases: Bases,
    ) -> Self {
        let mut symbols =
            SymbolReader { model, bits: BitUnpacker::at(bytes, bits.start), state: 0 };
        symbols.state = symbols.bits.get(STATE_BITS);
        bases.frontier = bases.frontier.wrapping_add(unfold(symbols.number(slot::FRONTIER, 0)));
        let registers = Registers::new(first_state, bases);
        Self { symbols, end: bits.end, registers, class: 0, history: Default::default(), count: 0 }
    }

    /// Appends the next state's arcs to `arcs`, where those of the block's earlier states must
    /// still be. A chunk is told the degree of its `whole` state. After an input label above
    /// `highest` it stops, and then the block can't go on.
    pub fn next_state(
        &mut self,
        arcs: &mut Vec<Arc>,
        whole: Option<usize>,
        highest: i32,
    ) -> Result<StateHeader> {
        let (mut symbols, count) = (self.symbols, self.count % MAX_BLOCK_STATES);
        let (model, registers) = (symbols.model, &mut self.registers);
        let token = symbols.token(self.class, STATE);
        let StateToken { degree, like, finality } = StateToken::unpack(token);
        self.class = token >> TOKEN_BITS;
        registers.state = registers.first_state.wrapping_add(count as u32);

        let resembled = if like == like::TEMPLATE {
            let index = symbols.number(slot::TEMPLATE, 0) as usize;
            let &final_weight = model.templates.finals.get(index).ok_or_else(invalid)?;
            registers.resembled = index as u32;
            DecodedState {
                start: model.templates.offsets[index],
                end: model.templates.offsets[index + 1],
                final_weight,
            }
        } else {
            let back = if like > like::THIRD {
                symbols.number(slot::FURTHER, 0).wrapping_add(4)
            } else {
                like.max(1)
            };
            registers.resembled = registers.state.wrapping_sub(back);
            self.history[..count]
                .get(count.wrapping_sub(back as usize))
                .copied()
                .unwrap_or_default()
        };
        let final_weight = match finality {
            finality::RANK => entry(&model.dictionary.weights, symbols.number(slot::FINAL_RANK, 0)),
            finality::NEAR_PIVOT.. => {
                model.dictionary.pivot.wrapping_add(unfold(symbols.number(slot::FINAL_NEAR, 0)))
            }
            _ => [ZERO, ONE, registers.last_final, resembled.final_weight][finality as usize % 4],
        };
        registers.last_final =
            if final_weight == ZERO { registers.last_final } else { final_weight };
        let mut header = StateHeader { final_weight, degree: degree as usize, first_chunk: None };
        match degree {
            degree::AS_REFERENCE => header.degree = (resembled.end - resembled.start) as usize,
            degree::LITERAL => {
                header.degree = symbols.number(slot::DEGREE, 0).saturating_add(13) as usize
            }
            degree::LARGE => {
                header.degree = symbols.number(slot::LARGE_DEGREE, 0) as usize;
                header.first_chunk = Some(symbols.number(slot::FIRST_CHUNK, 0) as usize);
            }
            _ => {}
        }
        let own = if header.first_chunk.is_some() { 0 } else { header.degree };
        if own > MAX_SMALL_ARCS {
            return Err(invalid());
        }

        let start = arcs.len();
        arcs.resize(start + own, NO_ARC);
        let (earlier, decoded) = arcs.split_at_mut(start);
        let source = if like == like::TEMPLATE { &model.templates.arcs[..] } else { earlier };
        let references = Some(&source[resembled.start as usize..resembled.end as usize])
            .filter(|arcs| !arcs.is_empty());
        let (references, size) =
            (references.unwrap_or(&[NO_ARC]), size_of_state(whole.unwrap_or(own)));
        let (mut class, mut cursor) = (self.class, 0);
        for (index, arc) in decoded.iter_mut().enumerate() {
            let token = symbols.token(class, if index + 1 == own { LAST_ARC } else { INNER_ARC });
            class = token >> TOKEN_BITS;
            let token = ArcToken::unpack(token);
            let last = references.len() - 1;
            if token.step == step::SKIP {
                cursor += 1 + (symbols.number(slot::SKIP, size) as usize).min(last);
            }
            cursor = if token.step == step::LAST { last } else { cursor.min(last) };
            *arc = decode_arc(&mut symbols, registers, (token, size), &references[cursor]);
            if arc.ilabel as i32 > highest {
                arcs.truncate(start + index + 1);
                break;
            }
            cursor += usize::from(token.step != step::STAY);
        }
        self.history[count] =
            DecodedState { start: start as u32, end: arcs.len() as u32, final_weight };
        (self.symbols, self.count) = (symbols, count + 1);
        if symbols.bits.position > self.end { Err(invalid()) } else { Ok(header) }
    }
}

#[inline(always)]
fn decode_arc(
    symbols: &mut SymbolReader,
    registers: &mut Registers,
    (token, size): (ArcToken, usize),
    reference: &Arc,
) -> Arc {
    let dictionary = &symbols.model.dictionary;
    let (mut next, mut target) = (registers.next_bases(reference)[token.next as usize], &NO_ARC);
    if token.next >= next::JUMP {
        let number = symbols.number(slot::NEXT + token.next, size);
        if token.next == next::TARGET {
            target = dictionary.targets.get(number as usize).unwrap_or(&NO_ARC);
            next = target.next;
        } else {
            next = if token.next == next::LITERAL {
                number
            } else {
                next.wrapping_add(unfold(number))
            };
        }
    }

    let follower = |index: u32| {
        entry(
            &dictionary.followers,
            (dictionary.defaults(registers.previous_input).followers / 32).wrapping_add(index),
        )
    };
    let ilabel = match token.input {
        ..input::FOLLOWER => registers.inputs(reference, target, next)[token.input as usize % 8],
        input::FOLLOWER => follower(0),
        mode => {
            let number = symbols.number(slot::INPUT + mode.min(input::LITERAL), size);
            match mode {
                input::LATER_FOLLOWER => follower(number.wrapping_add(1)),
                input::NEAR_INTO => registers.label_into(next).wrapping_add(unfold(number)),
                input::GAP => registers.previous_input.wrapping_add(number),
                input::NEAR_REFERENCE => reference.ilabel.wrapping_add(unfold(number)),
                input::RANK => entry(&dictionary.labels, number),
                _ => number,
            }
        }
    };
    // Most arcs don't need the entry, which is seldom in the processor's cache.
    let uses_defaults = (token.next == next::DEFAULT)
        | (token.output == output::DEFAULT)
        | (token.weight == weight::DEFAULT);
    let defaults = dictionary.defaults(select_unpredictable(uses_defaults, ilabel, 0));
    if token.next == next::DEFAULT {
        next = defaults.next;
    }

    let mut olabel = registers.outputs(reference, target, ilabel, defaults)[token.output as usize];
    if token.output >= output::NEAR_LAST {
        let number = symbols.number(slot::OUTPUT + token.output, size);
        olabel = if token.output == output::LITERAL {
            number
        } else {
            olabel.wrapping_add(unfold(number))
        };
    }

    let bases = registers.weight_bases(reference, target, defaults);
    let weight = match token.weight {
        ..weight::RANK => bases[token.weight as usize % 8],
        weight::RANK => {
            entry(&dictionary.weights, symbols.number(slot::WEIGHT + weight::RANK, size))
        }
        mode => {
            let mode = mode.min(weight::NEAR_NEGATED_PIVOT);
            let near = [
                bases[weight::SHIFTED as usize],
                registers.weights[0],
                dictionary.pivot,
                dictionary.pivot ^ 1 << 31,
            ];
            near[(mode - weight::NEAR_SHIFTED) as usize % 4]
                .wrapping_add(unfold(symbols.number(slot::WEIGHT + mode, size)))
        }
    };
    let arc = Arc { ilabel, olabel, weight, next };
    registers.update(&arc, reference, token.next);
    arc
}

#[cold]
pub fn invalid() -> Error {
    Error::corrupt("a block of states is invalid")
}
