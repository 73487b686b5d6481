//! FSTs that are read in place.

mod cache;
mod frame;
mod graph;
mod language_model;
mod open;
mod raw;
mod searches;
mod traits;
mod trs;

use std::marker::PhantomData;
use std::path::Path;
use std::sync::{Arc, OnceLock};

pub use language_model::PackedLm;
pub use raw::{PinnedArcs, RawArc};
use rustfst::prelude::{StateId, Tr};
use rustfst::{Label, SymbolTable};
pub use traits::PackedStates;
pub use trs::PackedTrs;

use crate::options::DecompressOptions;
use crate::rustfst_io::{Weight, symbols, to_tr};
use crate::{Error, Result};
use cache::CachedGraph;

/// The most bytes of decoded states that are kept, unless the options say otherwise.
const CACHE_BYTES: u64 = 64 << 20;

/// An FST that is read straight from a file of the [fast codec](crate::CompressOptions::fast).
///
/// It is a rustfst [`Fst`](rustfst::prelude::Fst) and [`ExpandedFst`](rustfst::prelude::ExpandedFst).
/// Clones share the file, and any number of threads may read at once. They share one bounded
/// cache of the states that they have decoded lately.
///
/// ```
/// use fstlza::rustfst::prelude::*;
/// use fstlza::{CompressOptions, PackedFst};
///
/// let (file, mut bytes) = (std::fs::File::open("testdata/numbers.fst")?, Vec::new());
/// fstlza::compress_stream(file, &mut bytes, CompressOptions::new().fast(true))?;
///
/// let fst = PackedFst::<TropicalWeight>::from_bytes(bytes)?;
/// let best: VectorFst<TropicalWeight> = shortest_path(&fst)?;
/// fst.check()?;
/// assert!(best.num_states() > 0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Damage
///
/// Each piece of the file is checked when it is first used, and a damaged one is an error. Some of
/// rustfst's methods can't return errors: the iterators, and those named `unchecked`. There, a
/// state that can't be read has no arcs and is not final, and from then on every method that can
/// fail does. So call [`PackedFst::check`] after an algorithm, or [`PackedFst::verify`] before it.
#[derive(Clone)]
pub struct PackedFst<W: Weight> {
    shared: Arc<Shared>,
    weight: PhantomData<W>,
    /// For input and for output.
    symbols: [Option<Arc<SymbolTable>>; 2],
}

struct Shared {
    cached: CachedGraph,
    /// The first failure of a method that could not report it.
    fault: OnceLock<String>,
}

impl<W: Weight> PackedFst<W> {
    /// Maps the file, which must not be written to while it is in use. Replacing it, as the
    /// command does, is safe.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::open_with(path, DecompressOptions::new())
    }

    /// Like [`PackedFst::open`]. Of the options, `key` picks one FST of an archive, `skip_symbols`
    /// leaves out the tables, and `memory` bounds the cache.
    pub fn open_with(path: impl AsRef<Path>, options: DecompressOptions) -> Result<Self> {
        Self::of(open::bytes_of(path.as_ref())?, options)
    }

    /// Takes any bytes that begin with a compressed file: a `Vec`, a map, or `include_bytes!`.
    pub fn from_bytes(bytes: impl AsRef<[u8]> + Send + Sync + 'static) -> Result<Self> {
        Self::from_bytes_with(bytes, DecompressOptions::new())
    }

    /// Like [`PackedFst::from_bytes`], with the options of [`PackedFst::open_with`].
    pub fn from_bytes_with(
        bytes: impl AsRef<[u8]> + Send + Sync + 'static,
        options: DecompressOptions,
    ) -> Result<Self> {
        Self::of(Box::new(bytes), options)
    }

    fn of(bytes: graph::Bytes, options: DecompressOptions) -> Result<Self> {
        let graph = open::open_fst(bytes, &options, W::ARC_TYPE)?;
        let mut tables = [None, None];
        for (side, table) in graph.symbols.iter().enumerate().filter(|_| !options.skip_symbols) {
            tables[side] = match table {
                Some(_) if side == 1 && *table == graph.symbols[0] => tables[0].clone(),
                Some(table) => Some(symbols::export(table, ["input", "output"][side])?),
                None => None,
            };
        }
        let budget =
            usize::try_from(options.resources.memory.unwrap_or(CACHE_BYTES)).unwrap_or(usize::MAX);
        let shared = Shared { cached: CachedGraph::new(graph, budget), fault: OnceLock::new() };
        Ok(Self { shared: Arc::new(shared), weight: PhantomData, symbols: tables })
    }

    fn graph(&self) -> &graph::PackedGraph {
        &self.shared.cached.graph
    }

    /// The arcs of a state that have this input label, in order. If the FST is sorted by input
    /// label, only a few dozen arcs are decoded, however many the state has.
    pub fn arcs_with_input(&self, state: StateId, label: Label) -> Result<Vec<Tr<W>>> {
        self.check()?;
        self.shared.cached.search(state, label, |arcs| {
            arcs.iter().filter(|arc| arc.ilabel == label).map(to_tr).collect()
        })
    }

    /// The arcs of all states.
    pub fn num_arcs(&self) -> u64 {
        self.graph().arcs
    }

    /// Fails if a method that can't return an error has met damage.
    #[inline]
    pub fn check(&self) -> Result<()> {
        self.shared.fault.get().map_or(Ok(()), |cause| Err(Error::corrupt(cause)))
    }

    /// Checks every piece of the FST now, which reads all of it but decodes nothing.
    pub fn verify(&self) -> Result<()> {
        self.check().and_then(|()| self.graph().verify())
    }
}
