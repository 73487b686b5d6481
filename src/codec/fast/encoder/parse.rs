//! Turns blocks of states into tokens and numbers.

use std::ops::Range;

use super::super::index::GROUP_BLOCKS;
use super::super::registers::{Bases, Registers};
use super::super::tans::{INNER_ARC, LAST_ARC, STATE};
use super::super::tokens::*;
use super::arc::{ArcContext, ArcParser};
use super::layout::{BlockContent, BlockLayout, StateView};
use super::ranks::{ValueRanks, is_near};
use super::symbols::{ParsedBlocks, Symbol};
use super::templates::NONE;
use crate::coding::{bit_length, zigzag32};
use crate::graph::{Arc, Graph, ONE, ZERO};

/// How many of the block's states before it a state is compared with.
const COMPARED_STATES: usize = 4;
/// How far past the cursor an arc's labels are looked for.
const SEARCHED_ARCS: usize = 12;

pub struct Parser<'a> {
    arcs: ArcParser<'a>,
    ranks: &'a ValueRanks,
    templates: &'a Graph,
    parsed: ParsedBlocks,
    /// As the last block left them.
    bases: Bases,
    /// Those of the large states so far.
    chunks: usize,
    max_small_arcs: usize,
}

impl<'a> Parser<'a> {
    /// The symbols of some `blocks`, which begin a group, and how many states plus arcs they have.
    pub fn parse(
        ranks: &'a ValueRanks,
        templates: &'a Graph,
        layout: &BlockLayout<'a>,
        blocks: Range<usize>,
    ) -> (ParsedBlocks, usize) {
        let (arcs, chunks) = (ArcParser::new(ranks), layout.chunks_before(blocks.start));
        let parsed = ParsedBlocks {
            symbols: Vec::with_capacity(blocks.len() * 96),
            ..ParsedBlocks::default()
        };
        let (bases, max_small_arcs) = (Bases::default(), layout.max_small_arcs);
        let mut parser = Self { arcs, ranks, templates, parsed, bases, chunks, max_small_arcs };
        let (mut history, mut items) = (Vec::new(), 0);
        for block in blocks.clone() {
            match layout.content(block) {
                BlockContent::States { graph, choices, first } => {
                    let first_state = graph.first_state + first as u32;
                    if first == 0 || block == blocks.start {
                        parser.bases.frontier = first_state;
                    }
                    let mut registers = parser.open_block(first_state);
                    history.clear();
                    for index in (first..graph.num_states()).take(1 << layout.block_shift) {
                        let state = StateView::of(graph, index);
                        let template = choices.get(index).copied().unwrap_or(NONE);
                        parser.add_state(&mut registers, state, &history, template, None);
                        let is_large = state.arcs.len() > layout.max_small_arcs;
                        history.push(if is_large {
                            StateView { arcs: &[], ..state }
                        } else {
                            state
                        });
                        items += if choices.is_empty() {
                            0
                        } else {
                            1 + history[index - first].arcs.len()
                        };
                    }
                    parser.close_block(&registers);
                }
                BlockContent::Chunk(chunk, whole) => {
                    let mut registers = parser.open_block(chunk.number);
                    parser.add_state(&mut registers, chunk, &[], NONE, Some(whole));
                    parser.close_block(&registers);
                    items += chunk.arcs.len();
                }
            }
        }
        (parser.parsed, items)
    }

    fn open_block(&mut self, first_state: u32) -> Registers {
        if self.parsed.ends.len().is_multiple_of(GROUP_BLOCKS) {
            self.parsed.bases.push(self.bases);
        }
        let group = self.parsed.bases[self.parsed.ends.len() / GROUP_BLOCKS];
        let frontier = if self.arcs.has_frontier() { self.bases.frontier } else { group.frontier };
        self.number(slot::FRONTIER, zigzag32(frontier.wrapping_sub(group.frontier)));
        Registers::new(first_state, Bases { frontier, ..group })
    }

    fn close_block(&mut self, registers: &Registers) {
        let group = self.parsed.bases[self.parsed.ends.len() / GROUP_BLOCKS];
        let Bases { frontier, last_output } = registers.bases;
        let last_output =
            if last_output == group.last_output { self.bases.last_output } else { last_output };
        self.bases = Bases { frontier, last_output };
        self.parsed.ends.push(self.parsed.symbols.len());
    }

    fn number(&mut self, slot: u32, value: u32) {
        self.parsed.symbols.push(Symbol::number(slot, 0, value));
    }

    /// The state that `state` resembles most, and its mode.
    fn choose_reference(
        &self,
        state: StateView,
        history: &[StateView<'a>],
        template: u32,
    ) -> (StateView<'a>, u32) {
        let nothing =
            StateView { number: state.number.wrapping_sub(1), arcs: &[], final_weight: ONE };
        let mut best = (
            history.last().copied().unwrap_or(nothing),
            like::NONE,
            2 + 2 * state.arcs.len() as i32,
        );
        if state.arcs.is_empty() || state.arcs.len() > MAX_SMALL_ARCS || self.ranks.is_tree {
            return (best.0, best.1);
        }
        let mut consider = |other: StateView<'a>, mode, cost| {
            let gain = likeness(state, other) - cost;
            if gain > best.2 {
                best = (other, mode, gain);
            }
        };
        let compared = if state.arcs.len() >= 4 { MAX_BLOCK_STATES } else { COMPARED_STATES };
        for (back, &other) in (1..).zip(history.iter().rev().take(compared)) {
            consider(other, like::FURTHER.min(back), bit_length(back) as i32);
        }
        if template != NONE {
            let index = template as usize;
            let other = StateView {
                number: template,
                arcs: self.templates.arcs_of(index),
                final_weight: self.templates.finals[index],
            };
            consider(other, like::TEMPLATE, bit_length(template) as i32 + 2);
        }
        (best.0, best.1)
    }

    /// A chunk is told the degree of its `whole` state.
    fn add_state(
        &mut self,
        registers: &mut Registers,
        state: StateView<'a>,
        history: &[StateView<'a>],
        template: u32,
        whole: Option<usize>,
    ) {
        let (reference, like) = self.choose_reference(state, history, template);
        (registers.state, registers.resembled) = (state.number, reference.number);
        let token_at = self.parsed.symbols.len();
        self.parsed.symbols.push(Symbol { kind: Symbol::TOKEN + STATE as u32, value: 0 });
        match like {
            like::TEMPLATE => self.number(slot::TEMPLATE, reference.number),
            like::FURTHER => self.number(slot::FURTHER, state.number - reference.number - 4),
            _ => {}
        }
        let finality = self.add_finality(
            registers,
            state.final_weight,
            (like != like::NONE).then_some(reference.final_weight),
        );
        let degree = match state.arcs.len() {
            len if len > self.max_small_arcs && whole.is_none() => {
                self.number(slot::LARGE_DEGREE, len as u32);
                self.number(slot::FIRST_CHUNK, self.chunks as u32);
                self.chunks += len.div_ceil(CHUNK_ARCS);
                degree::LARGE
            }
            len if len == reference.arcs.len() && like != like::NONE => degree::AS_REFERENCE,
            len @ ..13 => len as u32,
            len => {
                self.number(slot::DEGREE, len as u32 - 13);
                degree::LITERAL
            }
        };
        self.parsed.symbols[token_at].value = StateToken { degree, like, finality }.pack();
        if degree != degree::LARGE {
            let size = size_of_state(whole.unwrap_or(state.arcs.len()));
            self.add_arcs(registers, state.arcs, reference.arcs, size, like != like::NONE);
        }
    }

    fn add_finality(
        &mut self,
        registers: &mut Registers,
        weight: u32,
        reference: Option<u32>,
    ) -> u32 {
        let last = std::mem::replace(&mut registers.last_final, weight);
        if weight == ZERO {
            registers.last_final = last;
        }
        let known = [
            (reference, finality::REFERENCE),
            (Some(ZERO), finality::NOT_FINAL),
            (Some(ONE), finality::ONE),
            (Some(last), finality::PREVIOUS),
        ];
        if let Some(&(_, mode)) = known.iter().find(|(value, _)| *value == Some(weight)) {
            return mode;
        }
        match self.ranks.weight_ranks.get(&weight) {
            Some(&rank) => {
                self.number(slot::FINAL_RANK, rank);
                finality::RANK
            }
            None => {
                self.number(
                    slot::FINAL_NEAR,
                    zigzag32(weight.wrapping_sub(self.ranks.dictionary.pivot)),
                );
                finality::NEAR_PIVOT
            }
        }
    }

    fn add_arcs(
        &mut self,
        registers: &mut Registers,
        arcs: &[Arc],
        references: &[Arc],
        size: usize,
        is_like: bool,
    ) {
        let nothing = [Arc::default()];
        let (is_even, is_sorted) =
            (arcs.len() == references.len(), arcs.is_sorted_by_key(|arc| arc.ilabel));
        let references = if references.is_empty() { &nothing } else { references };
        let (last, mut cursor, symbols) = (references.len() - 1, 0, &mut self.parsed.symbols);
        for (index, arc) in arcs.iter().enumerate() {
            let (token_at, is_last) = (symbols.len(), index + 1 == arcs.len());
            symbols.push(Symbol {
                kind: Symbol::TOKEN + if is_last { LAST_ARC } else { INNER_ARC } as u32,
                value: 0,
            });
            cursor = cursor.min(last);
            let found = if is_like { find(arc, &references[cursor..]) } else { None };
            let step = match found {
                Some(0) => step::TAKE,
                Some(skipped) if cursor + skipped < last => {
                    symbols.push(Symbol::number(slot::SKIP, size, skipped as u32 - 1));
                    cursor += skipped;
                    step::SKIP
                }
                None if is_like && !is_even && !is_last => step::STAY,
                None if !is_last || is_like && is_even || self.ranks.is_tree => step::TAKE,
                _ => {
                    cursor = last;
                    step::LAST
                }
            };
            let context =
                ArcContext { size, is_like: found.is_some(), is_rising: is_sorted && index > 0 };
            let token = self.arcs.add(symbols, registers, arc, &references[cursor], context);
            symbols[token_at].value = ArcToken { step, ..token }.pack();
            cursor += usize::from(step != step::STAY);
        }
    }
}

/// The first of some arcs with the labels of `arc`, or else the very first if it has its input.
#[inline(always)]
fn find(arc: &Arc, references: &[Arc]) -> Option<usize> {
    let has_labels = |other: &Arc| other.ilabel == arc.ilabel && other.olabel == arc.olabel;
    let found = references.iter().take(SEARCHED_ARCS).position(has_labels);
    found.or_else(|| references.first().filter(|first| first.ilabel == arc.ilabel).map(|_| 0))
}

/// About how many bits `state` saves by having `other` for its reference.
#[inline]
fn likeness(state: StateView, other: StateView) -> i32 {
    let (mut cursor, mut saved, mut misses) = (0, 0, 0);
    for arc in state.arcs {
        let Some(skipped) = find(arc, &other.arcs[cursor..]) else {
            misses += 1;
            if 8 * misses > saved + 24 {
                break;
            }
            continue;
        };
        let reference = &other.arcs[cursor + skipped];
        cursor += skipped + 1;
        let is_word = arc.olabel == reference.olabel && arc.olabel != 0 && arc.olabel != arc.ilabel;
        let is_far = !is_near(arc.next, state.number);
        saved += if arc.ilabel == 0 { 2 } else { 7 } - 3 * i32::from(skipped > 0)
            + 8 * i32::from(is_word)
            + 8 * i32::from(arc.weight == reference.weight && arc.weight != ONE)
            + 10 * i32::from(is_far && is_near(arc.next, reference.next));
    }
    saved + 2 * i32::from(state.arcs.len() == other.arcs.len())
}
