//! A frame's structure stream, read a block at a time.

use std::ops::Range;

use super::bits::BitUnpacker;
use super::block::BlockDecoder;
use super::directory::{self, Directory, LENGTHS_LEN, RunEntry};
use super::index;
use super::model::StaticModel;
use super::parsed::{Extent, ParsedBlock, StateHeader, invalid};
use super::registers::Bases;
use super::templates::{MAX_TEMPLATE_ITEMS, TemplateStates};
use super::tokens::CHUNK_ARCS;
use crate::graph::{Arc, Graph, WeightKind};
use crate::runtime::prefetch::prefetch;
use crate::{Error, Result};

/// A structure stream. Each range of it is put to `check` before it is believed.
#[derive(Clone, Copy)]
pub struct StructureStream<'a, Check> {
    pub bytes: &'a [u8],
    pub check: Check,
}

impl<'a, Check: Fn(Range<usize>) -> Result<()>> StructureStream<'a, Check> {
    #[inline(always)]
    fn get(&self, range: Range<usize>) -> Result<&'a [u8]> {
        let bytes = self.bytes.get(range.clone()).ok_or_else(invalid)?;
        (self.check)(range).map(|()| bytes)
    }

    pub fn directory(&self) -> Result<Directory> {
        if self.bytes.is_empty() {
            return Ok(Directory::default());
        }
        let (_, directory, _) =
            directory::lengths(self.get(0..LENGTHS_LEN.min(self.bytes.len()))?)?;
        self.get(directory).and_then(|_| Directory::read(self.bytes))
    }

    pub fn model(&self, directory: &Directory) -> Result<StaticModel> {
        let mut model = StaticModel::read(self.get(directory.model.clone())?, directory.items())?;
        let states = directory.templates.min(MAX_TEMPLATE_ITEMS) as u32;
        let arcs = MAX_TEMPLATE_ITEMS as u32 - states;
        let run = RunEntry {
            kind: WeightKind::Float,
            first_state: 0,
            start: None,
            states,
            arcs,
            properties: 0,
            first_block: 0,
        };
        let mut templates = Graph::new(WeightKind::Float);
        let stream = StructureStream { bytes: self.bytes, check: &self.check };
        let blocks = 0..(states as usize).div_ceil(1 << directory.block_shift);
        FrameReader { stream, directory, model: &model }.read_blocks(
            &run,
            blocks,
            &mut templates,
        )?;
        model.templates = TemplateStates::new(templates);
        Ok(model)
    }
}

pub struct FrameReader<'a, Check> {
    pub stream: StructureStream<'a, Check>,
    pub directory: &'a Directory,
    pub model: &'a StaticModel,
}

impl<'a, Check: Fn(Range<usize>) -> Result<()>> FrameReader<'a, Check> {
    #[inline(always)]
    fn block<'b>(
        &self,
        number: usize,
        first_state: u32,
        extent: Extent,
        parsed: &'b mut ParsedBlock,
    ) -> Result<BlockDecoder<'b>>
    where
        'a: 'b,
    {
        let (bits, bases) = self.locate(number)?;
        let input = BitUnpacker::at(&self.stream.bytes[self.directory.index.end..], bits.start);
        parsed.read(self.model, input, bits.end, extent)?;
        Ok(BlockDecoder::new(self.model, parsed, first_state, bases))
    }

    /// Finds a block's bits, checks them, and asks for them to be brought into the processor's cache.
    #[inline(always)]
    fn locate(&self, number: usize) -> Result<(Range<u64>, Bases)> {
        let (records, blocks) = (self.directory.index.start, self.directory.index.end);
        let record = index::record(number);
        let record = self.stream.get(records + record.start..records + record.end)?;
        let (bits, bases) = index::locate(record, number);
        let at = |bytes: u64| usize::try_from(bytes + blocks as u64).unwrap_or(usize::MAX);
        let bytes = self.stream.get(at(bits.start / 8)..at(bits.end.div_ceil(8)))?;
        [0, 64, bytes.len().wrapping_sub(1)].into_iter().for_each(|at| prefetch(bytes, at));
        Ok((bits, bases))
    }

    /// For a look-up out of order: asks for the block to be brought into the processor's cache,
    /// and for the codes, which come while the block's place in the index is awaited.
    #[inline(always)]
    pub fn prefetch(&self, run: &RunEntry, state: u32) -> Result<()> {
        let number = self.block_number(run, state);
        let record = index::record(number);
        for at in [record.start, record.end - 1] {
            prefetch(self.stream.bytes, self.directory.index.start + at);
        }
        self.model.prefetch_codes();
        self.locate(number).map(drop)
    }

    #[inline(always)]
    fn block_number(&self, run: &RunEntry, state: u32) -> usize {
        run.first_block + ((state - run.first_state) >> self.directory.block_shift) as usize
    }

    /// Some of a run's `states`, which begin a block.
    #[inline(always)]
    pub fn block_of<'b>(
        &self,
        run: &RunEntry,
        states: Range<u32>,
        parsed: &'b mut ParsedBlock,
    ) -> Result<BlockDecoder<'b>>
    where
        'a: 'b,
    {
        let number = self.block_number(run, states.start);
        self.block(number, states.start, Extent::States(states.len()), parsed)
    }

    /// Appends the first arcs, `most` at most, of one chunk of a large state.
    pub fn read_chunk(
        &self,
        state: u32,
        header: &StateHeader,
        chunk: usize,
        most: usize,
        parsed: &mut ParsedBlock,
        arcs: &mut Vec<Arc>,
    ) -> Result<()> {
        let chunks = &self.directory.chunks;
        let number = header
            .first_chunk
            .map(|first| first.saturating_add(chunk))
            .filter(|&number| number < chunks.len());
        let extent = Extent::Chunk { degree: header.degree, arcs: most };
        let own = self
            .block(chunks.start + number.ok_or_else(invalid)?, state, extent, parsed)?
            .next_state(arcs);
        let is_right = own.first_chunk.is_none()
            && own.degree == CHUNK_ARCS.min(header.degree - chunk * CHUNK_ARCS);
        if is_right { Ok(()) } else { Err(invalid()) }
    }

    /// Appends all arcs of a large state.
    pub fn read_large(&self, state: u32, header: &StateHeader, arcs: &mut Vec<Arc>) -> Result<()> {
        let parsed = &mut ParsedBlock::default();
        (0..header.degree.div_ceil(CHUNK_ARCS))
            .try_for_each(|chunk| self.read_chunk(state, header, chunk, CHUNK_ARCS, parsed, arcs))
    }

    /// Appends some of a run's blocks to `graph`, which may not get more arcs than the run has.
    pub fn read_blocks(
        &self,
        run: &RunEntry,
        blocks: Range<usize>,
        graph: &mut Graph,
    ) -> Result<()> {
        let (shift, end) = (self.directory.block_shift, run.first_state + run.states);
        let parsed = &mut ParsedBlock::default();
        for number in blocks {
            let first = run.first_state + (number << shift) as u32;
            let states = first..end.min(first + (1 << shift));
            let mut block = self.block_of(run, states.clone(), parsed)?;
            for state in states {
                let header = block.next_state(&mut graph.arcs);
                let more = if header.first_chunk.is_some() { header.degree } else { 0 };
                if graph.arcs.len().saturating_add(more) > run.arcs as usize {
                    return Err(Error::corrupt("a frame has more arcs than it says"));
                }
                if more > 0 {
                    self.read_large(state, &header, &mut graph.arcs)?;
                }
                graph.end_state(header.final_weight);
            }
        }
        Ok(())
    }
}
