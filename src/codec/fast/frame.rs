//! A frame's structure stream, read a block at a time.

use std::ops::Range;

use super::block::{Block, Head, invalid};
use super::directory::{self, Directory, LENGTHS_LEN, Run};
use super::index;
use super::model::{MAX_TEMPLATE_ITEMS, Model};
use super::tokens::CHUNK_ARCS;
use crate::graph::{Arc, Graph, WeightKind};
use crate::{Error, Result};

/// A structure stream. Each range of it is put to `check` before it is believed.
#[derive(Clone, Copy)]
pub struct Stream<'a, Check> {
    pub bytes: &'a [u8],
    pub check: Check,
}

impl<'a, Check: Fn(Range<usize>) -> Result<()>> Stream<'a, Check> {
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

    pub fn model(&self, directory: &Directory) -> Result<Model> {
        let mut model = Model::read(self.get(directory.model.clone())?, directory.items())?;
        let states = directory.templates.min(MAX_TEMPLATE_ITEMS) as u32;
        let arcs = MAX_TEMPLATE_ITEMS as u32 - states;
        let run = Run {
            kind: WeightKind::Float,
            first_state: 0,
            start: None,
            states,
            arcs,
            properties: 0,
            first_block: 0,
        };
        let mut templates = Graph::new(WeightKind::Float);
        let stream = Stream { bytes: self.bytes, check: &self.check };
        Frame { stream, directory, model: &model }.read_states(&run, &mut templates, |_| Ok(()))?;
        model.templates = templates;
        Ok(model)
    }
}

pub struct Frame<'a, Check> {
    pub stream: Stream<'a, Check>,
    pub directory: &'a Directory,
    pub model: &'a Model,
}

impl<'a, Check: Fn(Range<usize>) -> Result<()>> Frame<'a, Check> {
    #[inline(always)]
    fn block(&self, number: usize, first_state: u32) -> Result<Block<'a>> {
        let (records, blocks) = (self.directory.index.start, self.directory.index.end);
        let record = index::record(number);
        let (bits, bases) =
            index::locate(self.stream.get(records + record.start..records + record.end)?, number);
        let at = |bytes: u64| usize::try_from(bytes + blocks as u64).unwrap_or(usize::MAX);
        self.stream.get(at(bits.start / 8)..at(bits.end.div_ceil(8)))?;
        Ok(Block::new(self.model, &self.stream.bytes[blocks..], bits, first_state, bases))
    }

    /// The block that has one of a run's states, and how many states come before that in it.
    #[inline(always)]
    pub fn block_of(&self, run: &Run, state: u32) -> Result<(Block<'a>, usize)> {
        let (index, shift) = (state - run.first_state, self.directory.block_shift);
        let before = index % (1 << shift);
        Ok((
            self.block(run.first_block + (index >> shift) as usize, state - before)?,
            before as usize,
        ))
    }

    /// Appends up to `most` arcs of one chunk of a large state.
    pub fn read_chunk(
        &self,
        state: u32,
        head: &Head,
        chunk: usize,
        most: usize,
        arcs: &mut Vec<Arc>,
    ) -> Result<()> {
        let chunks = &self.directory.chunks;
        let number = head
            .first_chunk
            .map(|first| first.saturating_add(chunk))
            .filter(|&number| number < chunks.len());
        let mut block = self.block(chunks.start + number.ok_or_else(invalid)?, state)?;
        let own = block.next_state(arcs, Some(head.degree), most)?;
        let is_right = own.first_chunk.is_none()
            && own.degree == CHUNK_ARCS.min(head.degree - chunk * CHUNK_ARCS);
        if is_right { Ok(()) } else { Err(invalid()) }
    }

    /// Appends all arcs of a large state.
    pub fn read_large(&self, state: u32, head: &Head, arcs: &mut Vec<Arc>) -> Result<()> {
        (0..head.degree.div_ceil(CHUNK_ARCS))
            .try_for_each(|chunk| self.read_chunk(state, head, chunk, usize::MAX, arcs))
    }

    /// A whole run. `tick` is told now and then how many states and arcs have been added.
    pub fn read_run(&self, run: &Run, tick: impl FnMut(usize) -> Result<()>) -> Result<Graph> {
        let mut graph =
            Graph { first_state: run.first_state, start: run.start, ..Graph::new(run.kind) };
        graph.arcs.reserve_exact(run.arcs as usize);
        graph.finals.reserve_exact(run.states as usize);
        graph.offsets.reserve_exact(run.states as usize);
        self.read_states(run, &mut graph, tick)?;
        if graph.arcs.len() != run.arcs as usize {
            return Err(Error::corrupt("a frame has fewer arcs than it says"));
        }
        Ok(graph)
    }

    fn read_states(
        &self,
        run: &Run,
        graph: &mut Graph,
        mut tick: impl FnMut(usize) -> Result<()>,
    ) -> Result<()> {
        const BATCH: usize = 1 << 16;
        let (states, mut reported) = (run.first_state..run.first_state + run.states, 0);
        let block_states = 1 << self.directory.block_shift;
        for first in states.clone().step_by(block_states) {
            let (mut block, _) = self.block_of(run, first)?;
            for state in (first..states.end).take(block_states) {
                let head = block.next_state(&mut graph.arcs, None, usize::MAX)?;
                let more = if head.first_chunk.is_some() { head.degree } else { 0 };
                if graph.arcs.len().saturating_add(more) > run.arcs as usize {
                    return Err(Error::corrupt("a frame has more arcs than it says"));
                }
                if more > 0 {
                    self.read_large(state, &head, &mut graph.arcs)?;
                }
                graph.end_state(head.final_weight);
            }
            if graph.items() >= reported + BATCH {
                tick(graph.items() - std::mem::replace(&mut reported, graph.items()))?;
            }
        }
        Ok(())
    }
}
