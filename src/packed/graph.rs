//! The states of one FST, decoded from its file whenever they are asked for.

use std::ops::Range;

use super::frame::PackedFrame;
use crate::codec::fast::{self, CHUNK_ARCS, ParsedBlock, StateHeader};
use crate::graph::{Arc, SharedSymbols};
use crate::runtime::memory;
use crate::{Error, Result};

/// So many arcs past a label's likely place are decoded with it.
const SEARCH_MARGIN: usize = 10;

pub type Bytes = Box<dyn AsRef<[u8]> + Send + Sync>;

pub struct PackedRun {
    pub frame: usize,
    pub run: fast::RunEntry,
}

pub struct PackedGraph {
    pub bytes: Bytes,
    pub fst_type: Vec<u8>,
    pub symbols: [Option<SharedSymbols>; 2],
    pub start: Option<u32>,
    pub states: u32,
    pub arcs: u64,
    pub properties: u64,
    pub frames: Vec<PackedFrame>,
    pub runs: Vec<PackedRun>,
    /// Of each run.
    pub first_states: Vec<u32>,
}

/// The memory that decoding a block takes, which serves again for the next.
#[derive(Default)]
pub struct Scratch {
    pub parsed: ParsedBlock,
    pub arcs: Vec<Arc>,
}

impl PackedGraph {
    #[inline(always)]
    fn run_of(&self, state: u32) -> Result<&PackedRun> {
        if state >= self.states {
            return Err(missing(state, self.states));
        }
        Ok(&self.runs[self.first_states.partition_point(|&first| first <= state) - 1])
    }

    #[inline(always)]
    fn frame<'a>(
        &'a self,
        run: &PackedRun,
    ) -> Result<fast::FrameReader<'a, impl Fn(Range<usize>) -> Result<()> + use<'a>>> {
        self.frames[run.frame].reader((*self.bytes).as_ref(), &self.frames)
    }

    /// The states of the block that has `state`.
    #[inline(always)]
    pub fn block_around(&self, state: u32) -> Result<Range<u32>> {
        let PackedRun { frame, run } = self.run_of(state)?;
        let len = 1 << self.frames[*frame].directory.block_shift;
        let first = state - (state - run.first_state) % len;
        Ok(first..(first + len).min(run.first_state + run.states))
    }

    /// Asks for what decoding `state` will read to be brought into the processor's cache.
    #[inline(never)]
    pub fn prefetch(&self, state: u32) -> Result<()> {
        let run = self.run_of(state)?;
        self.frame(run)?.prefetch(&run.run, state)
    }

    /// Decodes `states`, which begin a block, and tells `visit` each one's number, header and arcs.
    /// A large state comes without its arcs. Those of the others are left in the scratch.
    #[inline(always)]
    pub fn read_states(
        &self,
        states: Range<u32>,
        Scratch { parsed, arcs }: &mut Scratch,
        mut visit: impl FnMut(u32, StateHeader, &[Arc]),
    ) -> Result<()> {
        let run = self.run_of(states.start)?;
        let frame = self.frame(run)?;
        let mut block = frame.block_of(&run.run, states.clone(), parsed)?;
        arcs.clear();
        for state in states {
            let start = arcs.len();
            let header = block.next_state(arcs);
            self.check_arcs(&arcs[start..])?;
            visit(state, header, &arcs[start..]);
        }
        Ok(())
    }

    pub fn read_large(&self, state: u32, header: &StateHeader) -> Result<Vec<Arc>> {
        let (run, mut arcs) = (self.run_of(state)?, Vec::new());
        if header.degree > run.run.arcs as usize {
            return Err(Error::corrupt("a state has more arcs than its frame"));
        }
        memory::reserve(&mut arcs, header.degree)?;
        self.frame(run)?.read_large(state, header, &mut arcs)?;
        self.check_arcs(&arcs).map(|()| arcs)
    }

    /// Leaves in the scratch a large state's arcs with this input label. They must be sorted by it.
    pub fn search_large(
        &self,
        state: u32,
        header: &StateHeader,
        label: u32,
        Scratch { parsed, arcs }: &mut Scratch,
    ) -> Result<()> {
        let (frame, chunks) =
            (self.frame(self.run_of(state)?)?, header.degree.div_ceil(CHUNK_ARCS));
        // The last chunk that begins with a lower label, or else the first.
        let (mut low, mut high, mut firsts) = (0, chunks, [0, i64::MAX]);
        let wanted = i64::from(label as i32);
        arcs.clear();
        while high - low > 1 {
            let middle = low.midpoint(high);
            frame.read_chunk(state, header, middle, 1, parsed, arcs)?;
            let first = arcs.pop().map_or(i64::MAX, |arc| (arc.ilabel as i32).into());
            (low, high) = if first < wanted { (middle, high) } else { (low, middle) };
            firsts[usize::from(first >= wanted)] = first;
        }
        let is_past =
            |arcs: &[Arc]| arcs.last().is_some_and(|arc| i64::from(arc.ilabel as i32) > wanted);
        // Labels are mostly spread evenly, so the chunk's first arcs may do.
        let share = (wanted - firsts[0]) as f32 / firsts[1].saturating_sub(firsts[0]) as f32;
        let likely = ((share * CHUNK_ARCS as f32) as usize).saturating_add(SEARCH_MARGIN);
        if low > 0 && high < chunks && likely < CHUNK_ARCS {
            frame.read_chunk(state, header, low, likely, parsed, arcs)?;
            arcs.truncate(if is_past(arcs) { likely } else { 0 });
        }
        for chunk in low..chunks {
            if is_past(arcs) {
                break;
            }
            frame.read_chunk(state, header, chunk, CHUNK_ARCS, parsed, arcs)?;
        }
        arcs.retain(|arc| arc.ilabel == label);
        self.check_arcs(arcs)
    }

    /// Checksums can be forged, and algorithms index by destination.
    #[inline(always)]
    fn check_arcs(&self, arcs: &[Arc]) -> Result<()> {
        if arcs.iter().fold(false, |any, arc| any | (arc.next >= self.states)) {
            return Err(Error::corrupt("an FST refers to a state that it doesn't have"));
        }
        Ok(())
    }

    /// At least as many as the large states have.
    pub fn chunked_arcs(&self) -> usize {
        let chunks = self.frames.iter().map(|frame| frame.directory.chunks.len());
        chunks.sum::<usize>().saturating_mul(CHUNK_ARCS)
    }

    pub fn verify(&self) -> Result<()> {
        self.frames.iter().try_for_each(|frame| frame.verify((*self.bytes).as_ref()))
    }
}

#[cold]
fn missing(state: u32, states: u32) -> Error {
    Error::Unsupported(format!("there is no state {state}: the FST has {states}"))
}
