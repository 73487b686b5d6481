//! An FST in place as OpenFst would see it, for bindings to other languages.

use rustfst::{Label, StateId};

use super::PackedFst;
use super::graph::with_scratch;
use crate::Result;
use crate::codec::fast::properties::HAS_NEGATIVE_LABELS;
use crate::rustfst_io::Weight;

/// An arc, laid out as OpenFst's `StdArc` and `LogArc` are.
#[derive(Clone, Copy, Debug, Default, PartialEq, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub struct RawArc {
    /// The input label.
    pub ilabel: i32,
    /// The output label.
    pub olabel: i32,
    /// The weight.
    pub weight: f32,
    /// The destination.
    pub nextstate: i32,
}

/// These bypass the cache.
impl<W: Weight> PackedFst<W> {
    /// Puts a state's arcs in `arcs`, and returns its final weight: infinity if it has none.
    pub fn read_state(&self, state: StateId, arcs: &mut Vec<RawArc>) -> Result<f32> {
        let graph = &self.shared.graph;
        arcs.clear();
        with_scratch(|own| {
            let (header, mut start) = graph.read_small(state, own)?;
            if header.first_chunk.is_some() {
                graph.read_large(state, &header, own)?;
                start = 0;
            }
            arcs.extend_from_slice(bytemuck::cast_slice(&own[start..]));
            Ok(f32::from_bits(header.final_weight))
        })
    }

    /// A state's final weight and how many arcs it has, for which a large one's are not decoded.
    pub fn read_head(&self, state: StateId) -> Result<(f32, usize)> {
        let (header, _) = with_scratch(|arcs| self.shared.graph.read_small(state, arcs))?;
        Ok((f32::from_bits(header.final_weight), header.degree))
    }

    /// Puts in `arcs` what [`PackedFst::arcs_with_input`] gives.
    pub fn read_matches(&self, state: StateId, label: Label, arcs: &mut Vec<RawArc>) -> Result<()> {
        arcs.clear();
        with_scratch(|own| {
            self.shared.graph.read_matches(state, label, own)?;
            arcs.extend_from_slice(bytemuck::cast_slice(own));
            Ok(())
        })
    }

    /// The states that are coded together with `state`: a few dozen at most.
    pub fn block_around(&self, state: StateId) -> Result<std::ops::Range<StateId>> {
        self.shared.graph.block_around(state)
    }

    /// Decodes all of [`PackedFst::block_around`], and tells `visit` each state's final weight, its
    /// number of arcs, and whether it is large. Puts the arcs of those that are not in `arcs`.
    pub fn read_block(
        &self,
        state: StateId,
        arcs: &mut Vec<RawArc>,
        mut visit: impl FnMut(f32, usize, bool),
    ) -> Result<()> {
        let graph = &self.shared.graph;
        arcs.clear();
        with_scratch(|own| {
            graph.read_up_to(graph.block_around(state)?.end - 1, own, |header, _| {
                visit(
                    f32::from_bits(header.final_weight),
                    header.degree,
                    header.first_chunk.is_some(),
                )
            })?;
            graph.check_arcs(own).map(|()| arcs.extend_from_slice(bytemuck::cast_slice(own)))
        })
    }

    /// The pairs of OpenFst's property bits that are known, all of them true.
    pub fn openfst_properties(&self) -> u64 {
        self.shared.graph.properties & !HAS_NEGATIVE_LABELS
    }

    /// The type of the FST that was compressed, such as `vector`.
    pub fn fst_type(&self) -> &[u8] {
        &self.shared.graph.fst_type
    }

    /// The input and output symbol tables in OpenFst's binary form, even if they were skipped.
    pub fn openfst_symbols(&self) -> [Option<Vec<u8>>; 2] {
        self.shared.graph.symbols.each_ref().map(|table| {
            let mut bytes = Vec::new();
            table.as_ref()?.write(&mut bytes);
            Some(bytes)
        })
    }
}
