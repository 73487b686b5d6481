//! The states of one FST, decoded from its file whenever they are asked for.

use std::cell::Cell;
use std::ops::Range;
use std::sync::OnceLock;

use crate::codec::fast::{self, CHUNK_ARCS, Directory, StateHeader, StaticModel, StructureStream};
use crate::container::{FramePlace, Pieces};
use crate::graph::properties::I_LABEL_SORTED;
use crate::graph::{Arc, SharedSymbols};
use crate::runtime::memory;
use crate::{Error, Result};

pub type Bytes = Box<dyn AsRef<[u8]> + Send + Sync>;

pub struct PackedFrame {
    pieces: Pieces,
    structure: Range<usize>,
    pub directory: Directory,
    /// Read when the first of the frame's states is.
    model: OnceLock<StaticModel>,
}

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

fn range(place: &Range<u64>) -> Range<usize> {
    place.start as usize..place.end as usize
}

impl PackedFrame {
    pub fn open(file: &[u8], place: &FramePlace) -> Result<Self> {
        let (pieces, structure) = (Pieces::new(place), range(&place.structure));
        let frame =
            Self { pieces, structure, directory: Directory::default(), model: OnceLock::new() };
        let directory = frame.stream(file).directory()?;
        Ok(Self { directory, ..frame })
    }

    pub fn side<'a>(&self, file: &'a [u8], place: &FramePlace) -> Result<&'a [u8]> {
        self.pieces.check(file, range(&place.side)).map(|()| &file[range(&place.side)])
    }

    #[inline(always)]
    fn stream<'a>(
        &'a self,
        file: &'a [u8],
    ) -> StructureStream<'a, impl Fn(Range<usize>) -> Result<()>> {
        let at = self.structure.start;
        StructureStream {
            bytes: &file[self.structure.clone()],
            check: move |part: Range<usize>| {
                self.pieces.check(file, at + part.start..at + part.end)
            },
        }
    }

    #[cold]
    fn read_model(&self, file: &[u8]) -> Result<&StaticModel> {
        let model = self.stream(file).model(&self.directory)?;
        Ok(self.model.get_or_init(|| model))
    }
}

/// Runs `work` with this thread's buffer, which is empty.
#[inline(always)]
pub fn with_scratch<T>(work: impl FnOnce(&mut Vec<Arc>) -> T) -> T {
    const MAX_KEPT: usize = 1 << 14;
    thread_local!(static SCRATCH: Cell<Vec<Arc>> = const { Cell::new(Vec::new()) });
    let mut arcs = SCRATCH.try_with(Cell::take).unwrap_or_default();
    let result = work(&mut arcs);
    arcs.clear();
    let _ = SCRATCH.try_with(|scratch| {
        scratch.set(if arcs.capacity() > MAX_KEPT { Vec::new() } else { arcs })
    });
    result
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
        let (file, frame) = ((*self.bytes).as_ref(), &self.frames[run.frame]);
        let model = frame.model.get().map_or_else(|| frame.read_model(file), Ok)?;
        Ok(fast::FrameReader { stream: frame.stream(file), directory: &frame.directory, model })
    }

    /// The states of the block that has `state`.
    #[inline(always)]
    pub fn block_around(&self, state: u32) -> Result<Range<u32>> {
        let PackedRun { frame, run } = self.run_of(state)?;
        let len = 1 << self.frames[*frame].directory.block_shift;
        let first = state - (state - run.first_state) % len;
        Ok(first..(first + len).min(run.first_state + run.states))
    }

    /// Decodes a block up to `state`, and tells `visit` of each state and where its arcs are in
    /// `arcs`. A large state has none there.
    #[inline(always)]
    pub fn read_up_to(
        &self,
        state: u32,
        arcs: &mut Vec<Arc>,
        mut visit: impl FnMut(StateHeader, Range<usize>),
    ) -> Result<StateHeader> {
        let run = self.run_of(state)?;
        let (mut block, mut left) = self.frame(run)?.block_of(&run.run, state)?;
        loop {
            let start = arcs.len();
            let header = block.next_state(arcs, None, i32::MAX)?;
            visit(header, start..arcs.len());
            if left == 0 {
                return Ok(header);
            }
            left -= 1;
        }
    }

    /// A state's header, and where its arcs begin in `arcs` if it is small.
    #[inline(always)]
    pub fn read_small(&self, state: u32, arcs: &mut Vec<Arc>) -> Result<(StateHeader, usize)> {
        let mut start = 0;
        let header = self.read_up_to(state, arcs, |_, range| start = range.start)?;
        self.check_arcs(&arcs[start..]).map(|()| (header, start))
    }

    /// Puts a large state's arcs in `arcs`.
    pub fn read_large(&self, state: u32, header: &StateHeader, arcs: &mut Vec<Arc>) -> Result<()> {
        let run = self.run_of(state)?;
        if header.degree > run.run.arcs as usize {
            return Err(Error::corrupt("a state has more arcs than its frame"));
        }
        arcs.clear();
        memory::reserve(arcs, header.degree)?;
        self.frame(run)?.read_large(state, header, arcs)?;
        self.check_arcs(arcs)
    }

    /// Puts the arcs of `state` that have this input label in `arcs`.
    pub fn read_matches(&self, state: u32, label: u32, arcs: &mut Vec<Arc>) -> Result<()> {
        let (header, start) = self.read_small(state, arcs)?;
        arcs.drain(..start);
        if header.first_chunk.is_some() && self.properties & I_LABEL_SORTED == 0 {
            self.read_large(state, &header, arcs)?;
        } else if header.first_chunk.is_some() {
            let (frame, chunks) =
                (self.frame(self.run_of(state)?)?, header.degree.div_ceil(CHUNK_ARCS));
            // The last chunk that begins with a lower label, or else the first.
            let (mut low, mut high) = (0, chunks);
            while high - low > 1 {
                let middle = low.midpoint(high);
                frame.read_chunk(state, &header, middle, i32::MIN, arcs)?;
                let is_lower = arcs.first().is_some_and(|arc| (arc.ilabel as i32) < label as i32);
                (low, high) = if is_lower { (middle, high) } else { (low, middle) };
                arcs.clear();
            }
            for chunk in low..chunks {
                frame.read_chunk(state, &header, chunk, label as i32, arcs)?;
                if arcs.last().is_some_and(|arc| arc.ilabel as i32 > label as i32) {
                    break;
                }
            }
        }
        arcs.retain(|arc| arc.ilabel == label);
        self.check_arcs(arcs)
    }

    /// Checksums can be forged, and algorithms index by destination.
    #[inline(always)]
    pub fn check_arcs(&self, arcs: &[Arc]) -> Result<()> {
        if arcs.iter().fold(false, |any, arc| any | (arc.next >= self.states)) {
            return Err(Error::corrupt("an FST refers to a state that it doesn't have"));
        }
        Ok(())
    }

    pub fn verify(&self) -> Result<()> {
        self.frames.iter().try_for_each(|frame| {
            frame.pieces.check((*self.bytes).as_ref(), frame.structure.clone())
        })
    }
}

#[cold]
fn missing(state: u32, states: u32) -> Error {
    Error::Unsupported(format!("there is no state {state}: the FST has {states}"))
}
