//! The second pass over a block, which turns its tokens and numbers into states, one by one.

use std::hint::select_unpredictable as select;

use super::dictionary::{ValueDictionary, entry};
use super::model::StaticModel;
use super::parsed::{ParsedArc, ParsedBlock, ParsedState, StateHeader, field, span_before};
use super::registers::{Bases, Registers};
use super::templates::ArcSpan;
use super::tokens::*;

use crate::graph::{Arc, ONE, ZERO};

const NO_ARC: Arc = Arc { ilabel: 0, olabel: 0, weight: ONE, next: 0 };

pub struct BlockDecoder<'a> {
    model: &'a StaticModel,
    parsed: &'a mut ParsedBlock,
    registers: Registers,
    /// How many states and arcs have been decoded.
    states: usize,
    arcs: usize,
}

impl<'a> BlockDecoder<'a> {
    #[inline(always)]
    pub fn new(
        model: &'a StaticModel,
        parsed: &'a mut ParsedBlock,
        first_state: u32,
        mut bases: Bases,
    ) -> Self {
        bases.frontier = bases.frontier.wrapping_add(parsed.frontier);
        Self { model, parsed, registers: Registers::new(first_state, bases), states: 0, arcs: 0 }
    }

    /// Appends the arcs of the next state that was parsed to `arcs`, where those of the block's
    /// earlier states must still be.
    pub fn next_state(&mut self, arcs: &mut Vec<Arc>) -> StateHeader {
        let (StaticModel { dictionary, templates, .. }, registers) =
            (self.model, &mut self.registers);
        let ParsedState { token, resembled, header, span } = self.parsed.states[self.states];
        let is_template = token.like == like::TEMPLATE;
        registers.state = registers.first_state.wrapping_add(self.states as u32);
        registers.resembled =
            select(is_template, resembled, registers.state.wrapping_sub(resembled));
        let resembled = match is_template {
            true => templates.span(resembled).unwrap_or_default(),
            false => span_before(&self.parsed.states[..self.states], resembled),
        };
        let final_weight = match token.finality {
            finality::RANK => entry(&dictionary.weights, header.final_weight),
            finality::NEAR_PIVOT.. => dictionary.pivot.wrapping_add(header.final_weight),
            mode => [ZERO, ONE, registers.last_final, resembled.final_weight][mode as usize % 4],
        };
        registers.last_final = select(final_weight == ZERO, registers.last_final, final_weight);

        let (start, len) = (arcs.len(), span.len as usize);
        arcs.resize(start + len, NO_ARC);
        let (earlier, decoded) = arcs.split_at_mut(start);
        let source = select(is_template, templates.arcs(), earlier);
        let references = &source[resembled.start as usize..][..resembled.len as usize];
        let references = select(references.is_empty(), &[NO_ARC][..], references);
        let (last, mut cursor) = (references.len() - 1, 0);
        for (arc, parsed) in decoded.iter_mut().zip(&self.parsed.arcs[self.arcs..]) {
            let step = ArcToken::unpack(parsed.token).step;
            cursor +=
                usize::from(step == step::SKIP) + last.min(parsed.numbers[field::SKIP] as usize);
            cursor = select(step == step::LAST, last, cursor.min(last));
            *arc = decode_arc(dictionary, registers, parsed, &references[cursor]);
            cursor += usize::from(step != step::STAY);
        }
        self.parsed.states[self.states].span =
            ArcSpan { start: start as u32, final_weight, ..span };
        (self.states, self.arcs) = (self.states + 1, self.arcs + len);
        StateHeader { final_weight, ..header }
    }
}

#[inline(always)]
fn decode_arc(
    dictionary: &ValueDictionary,
    registers: &mut Registers,
    &ParsedArc { token, numbers }: &ParsedArc,
    reference: &Arc,
) -> Arc {
    let (token, labels) = (ArcToken::unpack(token), &*dictionary.labels);
    let mut next =
        registers.next_bases(reference)[token.next as usize].wrapping_add(numbers[field::NEXT]);
    let mut target = &NO_ARC;
    if token.next == next::TARGET {
        target = dictionary.targets.get(numbers[field::NEXT] as usize).unwrap_or(&NO_ARC);
        next = target.next;
    }

    let number = numbers[field::INPUT];
    let ilabel = match token.input {
        input::FOLLOWER | input::LATER_FOLLOWER => {
            let index = number.wrapping_add(token.input - input::FOLLOWER);
            labels.follower(registers.previous_input, index)
        }
        input::RANK => entry(&labels.ranked, number),
        mode => registers.inputs(reference, target, next)[mode as usize].wrapping_add(number),
    };
    // Most arcs don't need the entry, which is seldom in the processor's cache.
    let uses_defaults = (token.next == next::DEFAULT)
        | (token.output == output::DEFAULT)
        | (token.weight == weight::DEFAULT);
    let defaults = if uses_defaults { entry(&labels.defaults, ilabel) } else { Default::default() };
    next = select(token.next == next::DEFAULT, defaults.next, next);

    let olabel = registers.outputs(reference, target, ilabel, &defaults)[token.output as usize]
        .wrapping_add(numbers[field::OUTPUT]);

    let (number, is_rank) = (numbers[field::WEIGHT], token.weight == weight::RANK);
    let weights = registers.weight_bases(reference, target, &defaults, dictionary.pivot);
    let weight = select(
        is_rank,
        entry(&dictionary.weights, select(is_rank, number, 0)),
        weights[token.weight as usize].wrapping_add(number),
    );
    let arc = Arc { ilabel, olabel, weight, next };
    registers.update(&arc, reference, token.next);
    arc
}
