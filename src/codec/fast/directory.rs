//! The beginning of a frame: its graphs' sizes and properties, and where its other parts are.

use std::ops::Range;

use super::bits::{BitPacker, BitUnpacker};
use super::index;
use super::tokens::{MAX_BLOCK_STATES, MAX_SMALL_ARCS};
use super::values::{read_column, read_number, write_column, write_number};
use crate::coding::varint;
use crate::graph::{MAX_FRAME_ITEMS, MAX_STATES, WeightKind};
use crate::{Error, Result};

/// So much of a structure stream is sure to hold its first three numbers.
pub const LENGTHS_LEN: usize = 30;

/// One graph of a frame.
#[derive(Clone, Debug)]
pub struct RunEntry {
    pub kind: WeightKind,
    pub first_state: u32,
    pub start: Option<u32>,
    pub states: u32,
    pub arcs: u32,
    /// OpenFst's property bits: see [`super::properties`].
    pub properties: u64,
    pub first_block: usize,
}

#[derive(Debug, Default)]
pub struct Directory {
    /// The log of the states in a block.
    pub block_shift: u32,
    /// Even weights of one float are in the weight stream.
    pub weights_apart: bool,
    pub templates: usize,
    pub runs: Vec<RunEntry>,
    /// The chunks of large states, which come after all other blocks.
    pub chunks: Range<usize>,
    /// Where these are in the structure stream. The blocks follow the index.
    pub model: Range<usize>,
    pub index: Range<usize>,
}

/// A frame's states plus arcs plus graphs, and where its directory and its model are.
pub fn lengths(structure: &[u8]) -> Result<(usize, Range<usize>, Range<usize>)> {
    let mut rest = structure;
    let mut number = |most: usize| {
        let number =
            usize::try_from(varint::read(&mut rest)?).ok().filter(|&number| number <= most);
        number.ok_or_else(|| Error::corrupt("a frame claims more than any may hold"))
    };
    let (items, directory, model) =
        (number(2 * MAX_FRAME_ITEMS)?, number(1 << 30)?, number(1 << 30)?);
    let start = structure.len() - rest.len();
    Ok((items, start..start + directory, start + directory..start + directory + model))
}

impl Directory {
    pub fn items(&self) -> usize {
        self.runs.iter().map(|run| run.states as usize + run.arcs as usize + 1).sum()
    }

    pub fn blocks_for(&self, states: usize) -> usize {
        states.div_ceil(1 << self.block_shift)
    }

    /// The whole structure stream.
    pub fn write(&self, model: &[u8], index: &[u8], blocks: &[u8]) -> Vec<u8> {
        let mut bits = BitPacker::default();
        bits.put(self.block_shift | u32::from(self.weights_apart) << 3, 4);
        for number in [self.templates, self.chunks.len(), self.runs.len()] {
            write_number(&mut bits, number);
        }
        let fields: [fn(&RunEntry) -> u32; 6] = [
            |run| run.kind.number(),
            |run| run.first_state,
            |run| run.start.map_or(0, |start| start + 1),
            |run| run.states,
            |run| run.arcs,
            |run| (run.properties >> 48) as u32,
        ];
        fields.into_iter().for_each(|field| write_column(&mut bits, self.runs.iter().map(field)));
        let properties = self.runs.iter().map(|run| (run.properties >> 16) as u32);
        write_column(
            &mut bits,
            properties
                .clone()
                .zip([0].into_iter().chain(properties))
                .map(|(own, before)| own ^ before),
        );
        let (directory, mut out) = (bits.finish(), Vec::new());
        for number in [self.items(), directory.len(), model.len()] {
            varint::write(&mut out, number as u64);
        }
        [&out, &directory, model, index, blocks].concat()
    }

    /// Reads no further than the end of the directory.
    pub fn read(structure: &[u8]) -> Result<Self> {
        let invalid = || Error::corrupt("a frame's directory is invalid");
        let (items, own, model) = lengths(structure)?;
        let bits = &mut BitUnpacker::at(structure.get(own).ok_or_else(invalid)?, 0);
        let (block_shift, weights_apart) = (bits.get(3), bits.get(1) == 1);
        // Every graph but an empty one takes some of the index, and there are no more of those than
        // a frame has room for.
        let most = items.min(structure.len().saturating_mul(MAX_BLOCK_STATES * MAX_SMALL_ARCS));
        let (templates, chunks) = (read_number(bits, most)?, read_number(bits, most)?);
        let count = read_number(bits, most.min(MAX_FRAME_ITEMS / 64))?;
        let columns: Vec<Vec<u32>> =
            (0..7).map(|_| read_column(bits, count)).collect::<Result<_>>()?;
        let mut directory = Self { block_shift, weights_apart, templates, ..Self::default() };
        if items > most || 1 << block_shift > MAX_BLOCK_STATES {
            return Err(invalid());
        }
        let (mut blocks, mut left, mut properties) =
            (directory.blocks_for(templates), items as u64, 0);
        let row = |at: usize| std::array::from_fn(|column| columns[column][at]);
        for [kind, first_state, start, states, arcs, flags, changes] in (0..count).map(row) {
            left = left.checked_sub(u64::from(states) + u64::from(arcs) + 1).ok_or_else(invalid)?;
            if u64::from(first_state) + u64::from(states) > MAX_STATES as u64 {
                return Err(invalid());
            }
            properties ^= changes;
            directory.runs.push(RunEntry {
                kind: WeightKind::numbered(kind)?,
                first_state,
                start: start.checked_sub(1),
                states,
                arcs,
                properties: u64::from(properties) << 16 | u64::from(flags) << 48,
                first_block: blocks,
            });
            blocks += directory.blocks_for(states as usize);
        }
        let index = model.end..model.end + index::len(blocks + chunks);
        if left > 0 || index.end > structure.len() {
            return Err(invalid());
        }
        Ok(Self { chunks: blocks..blocks + chunks, model, index, ..directory })
    }
}
