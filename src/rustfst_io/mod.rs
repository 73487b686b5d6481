//! Between rustfst's FSTs and ours, and between either and files.

mod files;
mod precheck;
mod read;
pub(crate) mod symbols;
mod write;

pub use files::{compress_file, decompress_file, file_to_file, write_whole};
pub use read::{convert_stream, read, read_from, read_with};
pub use write::{WriteFormat, write, write_to};

use rustfst::fst_properties::FstProperties;
use rustfst::prelude::{
    AllocableFst, ExpandedFst, Fst as _, LogWeight, MutableFst, SerializableSemiring, Tr,
    TropicalWeight, Trs, VectorFst,
};

use rustfst::semirings::Semiring;

use crate::graph::{self, Arc, Graph, MAX_FRAME_ITEMS, MAX_STATES, WeightKind, ZERO, properties};
use crate::segment::Fst;
use crate::{Error, Result};

/// The weights that rustfst and OpenFst's files have in common: [`TropicalWeight`] and
/// [`LogWeight`]. It can't be implemented outside this crate.
pub trait Weight: SerializableSemiring + sealed::Bits {}

mod sealed {
    pub trait Bits {
        /// OpenFst's name for an arc with this weight.
        const ARC_TYPE: &'static str;
        fn to_bits(&self) -> u32;
        fn from_bits(bits: u32) -> Self;
    }
}

macro_rules! float_weight {
    ($weight:ty, $arc_type:literal) => {
        impl Weight for $weight {}

        impl sealed::Bits for $weight {
            const ARC_TYPE: &'static str = $arc_type;

            fn to_bits(&self) -> u32 {
                self.value().to_bits()
            }

            fn from_bits(bits: u32) -> Self {
                Self::new(f32::from_bits(bits))
            }
        }
    };
}

float_weight!(TropicalWeight, "standard");
float_weight!(LogWeight, "log");

/// rustfst's labels are unsigned, so with negative ones it has another order than OpenFst.
pub(crate) const LABEL_ORDER: FstProperties = FstProperties::I_LABEL_SORTED
    .union(FstProperties::NOT_I_LABEL_SORTED)
    .union(FstProperties::O_LABEL_SORTED)
    .union(FstProperties::NOT_O_LABEL_SORTED);

#[inline(always)]
pub(crate) fn to_tr<W: Weight>(arc: &Arc) -> Tr<W> {
    Tr::new(arc.ilabel, arc.olabel, W::from_bits(arc.weight), arc.next)
}

pub(crate) fn check_arc_type(found: &[u8], wanted: &str) -> Result<()> {
    if found == wanted.as_bytes() {
        return Ok(());
    }
    let found = found.escape_ascii();
    Err(Error::Unsupported(format!("the FST has {found} arcs, where {wanted} arcs were asked for")))
}

pub(crate) fn import<W: Weight>(source: &impl ExpandedFst<W>) -> Result<Fst> {
    let states = source.num_states();
    if states > MAX_STATES {
        return Err(Error::TooLarge(format!("an FST has at most {MAX_STATES} states")));
    }
    let existing = |state: u32| {
        let missing = || Error::Unsupported(format!("the FST refers to state {state} of {states}"));
        if (state as usize) < states { Ok(state) } else { Err(missing()) }
    };
    let mut graph = Graph::new(WeightKind::Float);
    graph.start = source.start().map(existing).transpose()?;
    for state in 0..states as u32 {
        let trs = source.get_trs(state).map_err(refused)?;
        if trs.len() >= MAX_FRAME_ITEMS || graph.arcs.len() + trs.len() > graph::ZERO as usize {
            return Err(Error::TooLarge(format!("the FST has too many arcs at state {state}")));
        }
        for Tr { ilabel, olabel, weight, nextstate } in trs.trs() {
            let (weight, next) = (weight.to_bits(), existing(*nextstate)?);
            graph.arcs.push(Arc { ilabel: *ilabel, olabel: *olabel, weight, next });
        }
        let final_weight = source.final_weight(state).map_err(refused)?;
        graph.end_state(final_weight.map_or(ZERO, |weight| weight.to_bits()));
    }
    let mut fst = Fst::new(W::ARC_TYPE.as_bytes(), graph);
    fst.isymbols = source.input_symbols().map(|table| symbols::import(table));
    fst.osymbols = source.output_symbols().map(|table| symbols::import(table));
    Ok(fst)
}

pub(crate) fn export<W: Weight>(fst: &Fst, with_symbols: bool) -> Result<VectorFst<W>> {
    let graph = &fst.graph;
    check_arc_type(&fst.header.arc_type, W::ARC_TYPE)?;
    let mut target = build(graph).map_err(refused)?;
    if with_symbols && let Some(table) = &fst.isymbols {
        target.set_input_symbols(symbols::export(table, "input")?);
    }
    if with_symbols && let Some(table) = &fst.osymbols {
        target.set_output_symbols(symbols::export(table, "output")?);
    }
    Ok(target)
}

fn build<W: Weight>(graph: &Graph) -> anyhow::Result<VectorFst<W>> {
    let mut fst = VectorFst::new();
    fst.add_states(graph.num_states());
    if let Some(start) = graph.start {
        fst.set_start(start)?;
    }
    for (state, &final_weight) in (0..).zip(&graph.finals) {
        let arcs = graph.arcs_of(state as usize);
        fst.reserve_trs(state, arcs.len())?;
        for arc in arcs {
            fst.add_tr(state, to_tr(arc))?;
        }
        if final_weight != ZERO {
            fst.set_final(state, W::from_bits(final_weight))?;
        }
    }
    fst.set_properties(FstProperties::from_bits_truncate(properties::compute(graph)) - LABEL_ORDER);
    fst.compute_and_update_properties(LABEL_ORDER)?;
    Ok(fst)
}

fn refused(error: anyhow::Error) -> Error {
    Error::Unsupported(format!("rustfst: {error:#}"))
}
