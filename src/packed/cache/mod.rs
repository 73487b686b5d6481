//! The cache of decoded states, which all threads that read an FST share.

mod epsilons;
mod large;
mod pins;
mod ring;

use std::cell::RefCell;

use super::graph::{PackedGraph, Scratch};
use crate::Result;
use crate::codec::fast::StateHeader;
use crate::graph::Arc;
use crate::graph::properties::I_LABEL_SORTED;
use epsilons::EpsilonCounts;
pub use large::{CachedArcs, SharedArcs};
use large::{LargeState, LargeStates, count_epsilons};
use pins::{Pinned, Pins};
use ring::{CELL_BYTES, MIN_CELLS, Ring};

/// How many of the blocks that have been missed lately are remembered.
const RECENT_BLOCKS: usize = 1 << 8;
/// With more, whole blocks pay. A program may well ask three things of one state in a row.
const LOOK_UPS_PER_MISS: i64 = 5;
/// So a change in how an FST is read shows after some thousands of misses.
const MAX_LOCALITY: i64 = 1 << 14;
/// There are at least so many rings, and fewer than twice as many, so that writers seldom meet.
const MIN_RINGS: usize = 8;
const MAX_CELLS: usize = 1 << 28;
/// After so many more states, the slot of one has come from memory.
const PREFETCH_DELAY: usize = 8;

pub struct CachedGraph {
    pub graph: PackedGraph,
    rings: Box<[Ring]>,
    large: LargeStates,
    input_epsilons: EpsilonCounts,
}

/// What one thread keeps, for whichever FSTs it reads. No result depends on it.
struct Reader {
    /// Those of the small state that was read last.
    arcs: Vec<Arc>,
    pins: Pins,
    scratch: Scratch,
    /// The first states of blocks, plus 1.
    recent_blocks: [u32; RECENT_BLOCKS],
    /// Look-ups raise it and misses lower it, so that it is positive while few look-ups miss.
    locality: i64,
    /// The states whose slots are on their way from memory, and the place of the latest.
    expected: ([u32; PREFETCH_DELAY], usize),
}

impl Default for Reader {
    fn default() -> Self {
        let (arcs, pins, scratch, locality, expected) = Default::default();
        Self { arcs, pins, scratch, recent_blocks: [0; RECENT_BLOCKS], locality, expected }
    }
}

/// A thread that is ending, as in a C program's `atexit`, can only have a temporary one.
#[inline(always)]
fn with_reader<T>(work: impl FnOnce(&mut Reader) -> T) -> T {
    thread_local!(static READER: RefCell<Reader> = RefCell::default());
    match READER.try_with(std::ptr::from_ref) {
        // SAFETY: it lasts until this thread's destructors run, and they don't while `work` does.
        // Through `try_with`, `work` would not be inlined, which costs a decoder 4% of its time.
        Ok(reader) => work(&mut unsafe { &*reader }.borrow_mut()),
        Err(_) => with_temporary(work),
    }
}

#[cold]
fn with_temporary<T>(work: impl FnOnce(&mut Reader) -> T) -> T {
    work(&mut Box::default())
}

impl CachedGraph {
    /// It takes no more of its `budget` of bytes than the FST can fill.
    pub fn new(graph: PackedGraph, budget: usize) -> Self {
        let for_large = graph.chunked_arcs().saturating_mul(size_of::<Arc>()).min(budget / 3);
        let needed =
            usize::try_from(2 * (u64::from(graph.states) + graph.arcs)).unwrap_or(usize::MAX);
        let cells = ((budget - for_large) / CELL_BYTES).min(needed);
        let each = 1 << (cells / MIN_RINGS).clamp(MIN_CELLS, MAX_CELLS).ilog2();
        let rings = (0..(cells / each).max(1)).map(|_| Ring::new(each)).collect();
        let input_epsilons = EpsilonCounts::new(graph.states);
        Self { graph, rings, large: LargeStates::new(for_large), input_epsilons }
    }

    /// Some thousands of neighbours share a ring, and so mostly do a block's states.
    #[inline(always)]
    fn ring(&self, state: u32) -> &Ring {
        let hash = u64::from((state >> 10).wrapping_mul(0x9e37_79b1));
        &self.rings[((hash * self.rings.len() as u64) >> 32) as usize]
    }

    /// The bits of a state's final weight, and its degree. A large state is not decoded for them.
    #[inline]
    pub fn head(&self, state: u32) -> Result<(u32, usize)> {
        let header = match self.ring(state).read(state, None) {
            Some((header, _)) => header,
            None => with_reader(|reader| self.find(reader, state))?,
        };
        Ok((header.final_weight, header.degree))
    }

    /// Shows `read` a state's final weight and arcs.
    #[inline(always)]
    pub fn read<T>(&self, state: u32, read: impl FnOnce(u32, CachedArcs) -> T) -> Result<T> {
        with_reader(|reader| {
            let header = self.find(reader, state)?;
            Ok(match self.large(state, &header)? {
                Some(large) => read(header.final_weight, CachedArcs::Large(&large.arcs)),
                None => read(header.final_weight, CachedArcs::Small(&reader.arcs)),
            })
        })
    }

    /// A state's arcs, and a count of their users, which is 1. Both stay in place until it is 0.
    #[inline(always)]
    pub fn pin(&self, state: u32) -> Result<Pinned> {
        with_reader(
            #[inline(always)]
            |reader| {
                let header = self.find(reader, state)?;
                if header.first_chunk.is_none() {
                    return Ok(reader.pins.pin(&mut reader.arcs, None));
                }
                let large = self.large(state, &header)?;
                Ok(reader.pins.pin(&mut reader.arcs, large.map(|large| large.arcs)))
            },
        )
    }

    /// Kaldi's decoders ask this of each state that a token reaches, and only later for its arcs.
    /// So those are brought into the processor's cache meanwhile.
    #[inline(always)]
    pub fn input_epsilons(&self, state: u32) -> Result<usize> {
        let Some(count) = self.input_epsilons.get(state) else {
            return Ok(self.epsilons(state)?[0]);
        };
        self.ring(state).prefetch_slot(state);
        let earlier = with_reader(|Reader { expected: (states, latest), .. }| {
            *latest = (*latest + 1) % PREFETCH_DELAY;
            std::mem::replace(&mut states[*latest], state)
        });
        self.ring(earlier).prefetch_cells(earlier);
        Ok(count)
    }

    /// How many of a state's input labels, and of its output labels, are epsilon.
    pub fn epsilons(&self, state: u32) -> Result<[usize; 2]> {
        with_reader(|reader| {
            let large = self.large(state, &self.find(reader, state)?)?;
            Ok(large.map_or_else(|| count_epsilons(&reader.arcs), |large| large.epsilons))
        })
    }

    /// Shows `read` some of a state's arcs, among which are all with this input label.
    pub fn search<T>(&self, state: u32, label: u32, read: impl FnOnce(&[Arc]) -> T) -> Result<T> {
        let is_sorted = self.graph.properties & I_LABEL_SORTED != 0;
        with_reader(|reader| {
            let header = self.find(reader, state)?;
            if is_sorted
                && header.first_chunk.is_some()
                && self.large.is_worth_searching(state, header.degree)
            {
                self.graph.search_large(state, &header, label, &mut reader.scratch)?;
                return Ok(read(&reader.scratch.arcs));
            }
            let large = self.large(state, &header)?;
            let mut arcs = large.as_ref().map_or(&reader.arcs[..], |large| &large.arcs);
            if is_sorted {
                arcs = &arcs[arcs.partition_point(|arc| (arc.ilabel as i32) < label as i32)..];
                arcs = &arcs[..arcs.iter().take_while(|arc| arc.ilabel == label).count()];
            }
            Ok(read(arcs))
        })
    }

    /// Leaves a small state's arcs with the reader.
    #[inline(always)]
    fn find(&self, reader: &mut Reader, state: u32) -> Result<StateHeader> {
        let ring = self.ring(state);
        reader.locality += 1;
        if reader.locality < 0 {
            // It will most likely miss, so the ring and the file are waited for at once.
            ring.prefetch_slot(state);
            self.graph.prefetch(state)?;
        }
        let Some((header, is_old)) = ring.read(state, Some(&mut reader.arcs)) else {
            return self.decode(reader, state);
        };
        // So a state that keeps being used is never decoded again.
        if is_old && let Some(writer) = ring.writer() {
            writer.push(state, &header, &reader.arcs);
        }
        Ok(header)
    }

    /// Puts `state` in its ring, and the rest of its block if that is likely to be wanted: in a beam
    /// search, where few look-ups miss, and in a pass over all states, where a block is missed twice.
    #[inline(never)]
    fn decode(&self, reader: &mut Reader, state: u32) -> Result<StateHeader> {
        let Reader { recent_blocks, locality, scratch, .. } = reader;
        if *locality >= 0 {
            self.graph.prefetch(state)?;
        }
        let block = self.graph.block_around(state)?;
        let hash = block.start.wrapping_mul(0x9e37_79b1) >> (32 - RECENT_BLOCKS.ilog2());
        let recent = std::mem::replace(&mut recent_blocks[hash as usize], block.start + 1);
        *locality = (*locality - LOOK_UPS_PER_MISS).clamp(-MAX_LOCALITY, MAX_LOCALITY);
        let is_whole = *locality > 0 || recent == block.start + 1;
        let states = block.start..if is_whole { block.end } else { state + 1 };
        self.input_epsilons.prefetch(state);
        let (ring, mut writer, mut own) = (self.ring(state), None, None);
        self.graph.read_states(states, scratch, |number, header, arcs| {
            if number == state {
                own = Some(header);
                reader.arcs.clear();
                reader.arcs.extend_from_slice(arcs);
            } else if !is_whole
                || !std::ptr::eq(ring, self.ring(number))
                || ring.read(number, None).is_some()
            {
                return;
            }
            if let Some(writer) = writer.get_or_insert_with(|| ring.writer()) {
                writer.push(number, &header, arcs);
            }
            if header.first_chunk.is_none() {
                self.input_epsilons.set(number, count_epsilons(arcs)[0]);
            }
        })?;
        Ok(own.expect("a block has its states"))
    }

    #[inline(always)]
    fn large(&self, state: u32, header: &StateHeader) -> Result<Option<LargeState>> {
        let decode = |_| self.large.get_or_decode(state, &|| self.graph.read_large(state, header));
        header.first_chunk.map(decode).transpose()
    }
}
