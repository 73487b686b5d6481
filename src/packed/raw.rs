//! An FST in place as OpenFst would see it, for bindings to other languages.

use std::sync::atomic::AtomicI32;

use rustfst::{Label, StateId};

use super::PackedFst;
use super::graph::Scratch;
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

/// A state's arcs, which stay in place for as long as they have users, even if the cache drops the
/// state or the FST is dropped. It is laid out as C's `fstlza_pinned_arcs` is.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct PinnedArcs {
    /// The first arc.
    pub data: *const RawArc,
    /// The number of arcs.
    pub len: usize,
    /// It begins at 1. Once it has been brought to 0, neither pointer may be used.
    pub users: *const AtomicI32,
}

impl<W: Weight> PackedFst<W> {
    /// Puts a state's arcs in `arcs`, and returns its final weight: infinity if it has none.
    pub fn read_state(&self, state: StateId, arcs: &mut Vec<RawArc>) -> Result<f32> {
        arcs.clear();
        self.shared.cached.read(state, |final_weight, own| {
            arcs.extend_from_slice(bytemuck::cast_slice(own.as_slice()));
            f32::from_bits(final_weight)
        })
    }

    /// A state's arcs as OpenFst's `ArcIteratorData` wants them.
    #[inline]
    pub fn pin_arcs(&self, state: StateId) -> Result<PinnedArcs> {
        let (arcs, users) = self.shared.cached.pin(state)?;
        Ok(PinnedArcs { data: arcs.cast(), len: arcs.len(), users })
    }

    /// A state's final weight and how many arcs it has, for which a large one's are not decoded.
    #[inline]
    pub fn read_head(&self, state: StateId) -> Result<(f32, usize)> {
        let (final_weight, degree) = self.shared.cached.head(state)?;
        Ok((f32::from_bits(final_weight), degree))
    }

    /// How many of a state's arcs have epsilon for their input label.
    #[inline]
    pub fn read_input_epsilons(&self, state: StateId) -> Result<usize> {
        self.shared.cached.input_epsilons(state)
    }

    /// How many have it for their output label.
    pub fn read_output_epsilons(&self, state: StateId) -> Result<usize> {
        self.shared.cached.epsilons(state).map(|[_, outputs]| outputs)
    }

    /// Puts in `arcs` what [`PackedFst::arcs_with_input`] gives.
    pub fn read_matches(&self, state: StateId, label: Label, arcs: &mut Vec<RawArc>) -> Result<()> {
        arcs.clear();
        self.shared.cached.search(state, label, |some| {
            let some: &[RawArc] = bytemuck::cast_slice(some);
            arcs.extend(some.iter().filter(|arc| arc.ilabel == label as i32));
        })
    }

    /// The states that are coded together with `state`: a few dozen at most.
    pub fn block_around(&self, state: StateId) -> Result<std::ops::Range<StateId>> {
        self.graph().block_around(state)
    }

    /// Decodes all of [`PackedFst::block_around`], and tells `visit` each state's final weight, its
    /// number of arcs, and whether it is large. Puts the arcs of those that are not in `arcs`. This
    /// bypasses the cache.
    pub fn read_block(
        &self,
        state: StateId,
        arcs: &mut Vec<RawArc>,
        mut visit: impl FnMut(f32, usize, bool),
    ) -> Result<()> {
        let (graph, scratch) = (self.graph(), &mut Scratch::default());
        arcs.clear();
        graph.read_states(graph.block_around(state)?, scratch, |_, header, _| {
            visit(f32::from_bits(header.final_weight), header.degree, header.first_chunk.is_some())
        })?;
        arcs.extend_from_slice(bytemuck::cast_slice(&scratch.arcs));
        Ok(())
    }

    /// The pairs of OpenFst's property bits that are known, all of them true.
    pub fn openfst_properties(&self) -> u64 {
        self.graph().properties & !HAS_NEGATIVE_LABELS
    }

    /// The type of the FST that was compressed, such as `vector`.
    pub fn fst_type(&self) -> &[u8] {
        &self.graph().fst_type
    }

    /// The input and output symbol tables in OpenFst's binary form, even if they were skipped.
    pub fn openfst_symbols(&self) -> [Option<Vec<u8>>; 2] {
        self.graph().symbols.each_ref().map(|table| {
            let mut bytes = Vec::new();
            table.as_ref()?.write(&mut bytes);
            Some(bytes)
        })
    }
}
