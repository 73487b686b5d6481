//! All that a frame's blocks are decoded with.

use std::sync;

use super::bits::BitUnpacker;
use super::dictionary::ValueDictionary;
use super::tans::{DecodingTables, Frequencies};
use super::templates::TemplateStates;
use super::tokens::{SIZES, slot};
use super::values::{Code, CodeTable};
use crate::Result;
use crate::runtime::prefetch::prefetch;

#[derive(Debug)]
pub struct StaticModel {
    pub tokens: sync::Arc<DecodingTables>,
    /// The tokens by rank, each with its class above it.
    pub alphabet: Vec<u32>,
    codes: Vec<CodeTable>,
    /// For each size of state and each slot, an index into `codes`.
    choices: [[u16; 32]; SIZES],
    pub dictionary: ValueDictionary,
    /// States that others resemble. They are the frame's first blocks, and are filled in last.
    pub templates: TemplateStates,
}

/// The slots before [`slot::SKIP`] belong to no state, and so have one size.
pub fn sizes_of(slot: usize) -> usize {
    if slot < slot::SKIP as usize { 1 } else { SIZES }
}

impl StaticModel {
    /// `items` are the frame's states plus arcs.
    pub fn read(bytes: &[u8], items: usize) -> Result<Self> {
        let input = &mut BitUnpacker::at(bytes, 0);
        let Frequencies { alphabet, tables } = Frequencies::read(input)?;
        let tokens = DecodingTables::new(&alphabet, tables);
        let (mut codes, mut choices) = (vec![Code::new(&[0; _]).table()], [[0; 32]; SIZES]);
        for slot in 0..slot::COUNT {
            let is_used = input.get(1) == 1;
            for (size, choice) in choices.iter_mut().enumerate().filter(|_| is_used) {
                if size == 0 || size < sizes_of(slot) && input.get(1) == 1 {
                    codes.push(Code::read(input)?.table());
                }
                choice[slot] = codes.len() as u16 - 1;
            }
        }
        let dictionary = ValueDictionary::read(input, items)?;
        input.check()?;
        Ok(Self { tokens, alphabet, codes, choices, dictionary, templates: Default::default() })
    }

    /// Asks for the busiest part of each code to be brought into the processor's cache.
    #[inline(always)]
    pub fn prefetch_codes(&self) {
        (0..self.codes.len()).for_each(|code| prefetch(&self.codes, code));
    }

    /// Drops the tables that `other` has too, and uses its own. That is less for the processor's
    /// cache to hold, when look-ups go from frame to frame.
    pub fn share_tables(&mut self, other: &Self) {
        fn share<T: PartialEq>(own: &mut sync::Arc<T>, other: &sync::Arc<T>) {
            if !sync::Arc::ptr_eq(own, other) && own == other {
                *own = other.clone();
            }
        }
        share(&mut self.tokens, &other.tokens);
        share(&mut self.dictionary.labels, &other.dictionary.labels);
    }

    #[inline(always)]
    pub fn number(&self, slot: u32, size: usize, input: &mut BitUnpacker) -> u32 {
        self.codes[usize::from(self.choices[size % SIZES][slot as usize % 32])].get(input)
    }
}
