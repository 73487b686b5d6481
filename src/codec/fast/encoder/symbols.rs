//! Blocks as tokens and numbers, and how often each of those occurs.

use rustc_hash::FxHashMap;

use super::super::registers::Bases;
use super::super::tans::{PLACES, STATE};
use super::super::tokens::{ESCAPE, SIZES, slot};
use super::super::values::{BUCKETS, Histogram, bucket};

/// A token or a number.
#[derive(Clone, Copy)]
pub struct Symbol {
    /// [`Symbol::TOKEN`] plus a token's place; or else a number's slot times [`SIZES`], plus its size.
    pub kind: u32,
    pub value: u32,
}

impl Symbol {
    pub const TOKEN: u32 = (slot::COUNT * SIZES) as u32;

    #[inline(always)]
    pub fn number(slot: u32, size: usize, value: u32) -> Self {
        Self { kind: slot * SIZES as u32 + size as u32, value }
    }
}

/// Some whole groups of blocks.
#[derive(Default)]
pub struct ParsedBlocks {
    pub symbols: Vec<Symbol>,
    /// Where each block's symbols end.
    pub ends: Vec<usize>,
    /// For each group.
    pub bases: Vec<Bases>,
}

impl ParsedBlocks {
    pub fn blocks(&self) -> impl Iterator<Item = &[Symbol]> {
        [0].iter().chain(&self.ends).zip(&self.ends).map(|(&start, &end)| &self.symbols[start..end])
    }
}

/// A block's tokens, each with its place for its kind. It has no branch to mispredict.
#[inline(always)]
pub fn gather_tokens<'a>(block: &[Symbol], tokens: &'a mut Vec<Symbol>) -> &'a mut [Symbol] {
    tokens.resize(block.len().max(tokens.len()), Symbol { kind: 0, value: 0 });
    let mut len = 0;
    for &Symbol { kind, value } in block {
        tokens[len] = Symbol { kind: kind.wrapping_sub(Symbol::TOKEN), value };
        len += usize::from(kind >= Symbol::TOKEN);
    }
    &mut tokens[..len]
}

/// What chooses the next token's table: something of the last token, or of the last state's.
#[derive(Clone, Copy)]
pub struct TokenContext([u32; 2]);

impl TokenContext {
    /// `first` stands for the beginning of a block.
    pub fn new(first: u32) -> Self {
        Self([first; 2])
    }

    /// What comes before a token at `place`, which leaves `own` for those after it.
    #[inline(always)]
    pub fn update(&mut self, place: u32, own: u32) -> u32 {
        use std::hint::select_unpredictable as select;
        let ([last, last_state], is_state) = (self.0, place as usize == STATE);
        self.0 = [own, select(is_state, own, last_state)];
        select(is_state, last_state, last)
    }
}

/// A token, and what chooses its table: the token before, or [`ESCAPE`] at a block's beginning.
#[derive(Clone, Copy)]
pub struct TokenBigram {
    pub before: u32,
    pub place: usize,
    pub token: u32,
    pub count: u32,
}

pub struct Statistics {
    pairs: FxHashMap<u64, u32>,
    /// By [`Symbol::kind`].
    pub numbers: Vec<Histogram>,
}

impl Statistics {
    pub fn new() -> Self {
        let numbers = bytemuck::zeroed_vec(Symbol::TOKEN as usize + PLACES);
        Self { pairs: FxHashMap::default(), numbers }
    }

    pub fn add(&mut self, parsed: &ParsedBlocks) {
        for symbol in &parsed.symbols {
            self.numbers[symbol.kind as usize][bucket(symbol.value) % BUCKETS] += 1;
        }
        let mut tokens = Vec::new();
        for block in parsed.blocks() {
            let mut context = TokenContext::new(ESCAPE);
            for &mut Symbol { kind: place, value } in gather_tokens(block, &mut tokens) {
                let key =
                    u64::from(context.update(place, value) << 2 | place) << 32 | u64::from(value);
                *self.pairs.entry(key).or_default() += 1;
            }
        }
    }

    pub fn join(mut self, other: Self) -> Self {
        other
            .pairs
            .into_iter()
            .for_each(|(key, count)| *self.pairs.entry(key).or_default() += count);
        let counts = other.numbers.as_flattened();
        self.numbers
            .as_flattened_mut()
            .iter_mut()
            .zip(counts)
            .for_each(|(sum, count)| *sum += count);
        self
    }

    /// In no fixed order.
    pub fn pairs(&self) -> impl Iterator<Item = TokenBigram> {
        self.pairs.iter().map(|(&key, &count)| {
            let high = (key >> 32) as u32;
            TokenBigram { before: high >> 2, place: high as usize % 4, token: key as u32, count }
        })
    }
}
