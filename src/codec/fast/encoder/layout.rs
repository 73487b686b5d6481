//! Numbers a frame's blocks: the templates', each run's, and then the chunks of large states.

use super::super::tokens::{CHUNK_ARCS, MAX_BLOCK_STATES, MAX_SMALL_ARCS};
use super::ranks::has_part;
use super::templates::Templates;

use crate::graph::{Arc, Graph, ZERO};

/// About how many states plus arcs a block should have. A look-up decodes half of one, and each
/// takes some 40 bits to find and to begin.
const BLOCK_ITEMS: u64 = 40;
const MIN_BLOCK_STATES: u64 = 8;

/// A state, or a chunk of one.
#[derive(Clone, Copy)]
pub struct StateView<'a> {
    pub number: u32,
    pub arcs: &'a [Arc],
    pub final_weight: u32,
}

impl<'a> StateView<'a> {
    #[inline(always)]
    pub fn of(graph: &'a Graph, index: usize) -> Self {
        let number = graph.first_state + index as u32;
        Self { number, arcs: graph.arcs_of(index), final_weight: graph.finals[index] }
    }
}

pub enum BlockContent<'a> {
    /// From the state at index `first` on. `choices` are the graph's states' templates.
    States { graph: &'a Graph, choices: &'a [u32], first: usize },
    /// With the degree of the whole state.
    Chunk(StateView<'a>, usize),
}

struct ChunkedState<'a> {
    state: StateView<'a>,
    block: usize,
    first_chunk: usize,
}

pub struct BlockLayout<'a> {
    pub block_shift: u32,
    /// A state with more is in chunks.
    pub max_small_arcs: usize,
    /// Each with its first block and its states' templates.
    graphs: Vec<(usize, &'a Graph, &'a [u32])>,
    large: Vec<ChunkedState<'a>>,
    state_blocks: usize,
    pub chunks: usize,
}

impl<'a> BlockLayout<'a> {
    pub fn new(
        graphs: &[&'a Graph],
        templates: &'a Templates,
        block_shift: u32,
        max_small_arcs: usize,
    ) -> Self {
        let mut all = Self {
            block_shift,
            max_small_arcs,
            graphs: Vec::new(),
            large: Vec::new(),
            state_blocks: 0,
            chunks: 0,
        };
        all.add(&templates.graph, &[]);
        graphs.iter().zip(&templates.choices).for_each(|(graph, choices)| all.add(graph, choices));
        all
    }

    fn add(&mut self, graph: &'a Graph, choices: &'a [u32]) {
        self.graphs.push((self.state_blocks, graph, choices));
        let most = self.max_small_arcs;
        for (index, degree) in degrees(graph).enumerate().filter(|&(_, n)| n > most) {
            let block = self.state_blocks + (index >> self.block_shift);
            self.large.push(ChunkedState {
                state: StateView::of(graph, index),
                block,
                first_chunk: self.chunks,
            });
            self.chunks += degree.div_ceil(CHUNK_ARCS);
        }
        self.state_blocks += graph.num_states().div_ceil(1 << self.block_shift);
    }

    pub fn blocks(&self) -> usize {
        self.state_blocks + self.chunks
    }

    /// How many chunks the large states before `block` have.
    pub fn chunks_before(&self, block: usize) -> usize {
        let index = self.large.partition_point(|large| large.block < block);
        self.large.get(index).map_or(self.chunks, |large| large.first_chunk)
    }

    pub fn content(&self, block: usize) -> BlockContent<'a> {
        let Some(chunk) = block.checked_sub(self.state_blocks) else {
            let index = self.graphs.partition_point(|&(first, ..)| first <= block) - 1;
            let (first_block, graph, choices) = self.graphs[index];
            let first = (block - first_block) << self.block_shift;
            return BlockContent::States { graph, choices, first };
        };
        let index = self.large.partition_point(|large| large.first_chunk <= chunk) - 1;
        let ChunkedState { state, first_chunk, .. } = self.large[index];
        let rest = &state.arcs[(chunk - first_chunk) * CHUNK_ARCS..];
        let arcs = &rest[..rest.len().min(CHUNK_ARCS)];
        BlockContent::Chunk(StateView { arcs, final_weight: ZERO, ..state }, state.arcs.len())
    }
}

fn degrees(graph: &Graph) -> impl Iterator<Item = usize> {
    graph.offsets.windows(2).map(|ends| (ends[1] - ends[0]) as usize)
}

/// The log of the states in a block. An FST of several frames has blocks of half the length: fewer
/// of its tables stay in the processor's cache, so that each arc of a look-up costs more.
pub fn block_shift(graphs: &[&Graph]) -> u32 {
    let (mut states, mut items) = (0, 0);
    for degree in graphs.iter().flat_map(|graph| degrees(graph)) {
        states += 1;
        items += 1 + if degree > MAX_SMALL_ARCS { 0 } else { degree as u64 };
    }
    let fitting = (BLOCK_ITEMS * states / items.max(1)).max(MIN_BLOCK_STATES);
    (fitting >> u32::from(has_part(graphs))).min(MAX_BLOCK_STATES as u64).ilog2()
}
