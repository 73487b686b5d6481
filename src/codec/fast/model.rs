//! All that a frame's blocks are decoded with.

use super::bits::BitUnpacker;
use super::dictionary::ValueDictionary;
use super::tans::{DecodingTables, Frequencies};
use super::tokens::{SIZES, slot};
use super::values::{Code, CodeTable};
use crate::Result;
use crate::graph::{Graph, WeightKind};

/// The most states plus arcs that a frame's templates may have.
pub const MAX_TEMPLATE_ITEMS: usize = 1 << 19;

#[derive(Debug)]
pub struct StaticModel {
    pub tokens: DecodingTables,
    codes: Vec<CodeTable>,
    /// For each size of state and each slot, an index into `codes`.
    choices: [[u16; 32]; SIZES],
    pub dictionary: ValueDictionary,
    /// States that others resemble. They are the frame's first blocks, and are filled in last.
    pub templates: Graph,
}

/// The slots before [`slot::SKIP`] belong to no state, and so have one size.
pub fn sizes_of(slot: usize) -> usize {
    if slot < slot::SKIP as usize { 1 } else { SIZES }
}

impl StaticModel {
    /// `items` are the frame's states plus arcs.
    pub fn read(bytes: &[u8], items: usize) -> Result<Self> {
        let input = &mut BitUnpacker::at(bytes, 0);
        let tokens = DecodingTables::new(Frequencies::read(input)?);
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
        Ok(Self { tokens, codes, choices, dictionary, templates: Graph::new(WeightKind::Float) })
    }

    #[inline(always)]
    pub fn number(&self, slot: u32, size: usize, input: &mut BitUnpacker) -> u32 {
        self.codes[usize::from(self.choices[size % SIZES][slot as usize % 32])].get(input)
    }
}
