//! An FST in place as rustfst sees it.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use rustfst::fst_properties::FstProperties;
use rustfst::fst_traits::{
    CoreFst, ExpandedFst, Fst, FstIntoIterator, FstIterData, FstIterator, StateIterator,
};
use rustfst::{StateId, SymbolTable, Tr};

use super::cache::CachedGraph;
use super::{PackedFst, PackedTrs};
use crate::codec::fast::properties::HAS_NEGATIVE_LABELS;
use crate::graph::ZERO;
use crate::rustfst_io::{LABEL_ORDER, Weight};
use crate::{Error, Result};

fn final_weight<W: Weight>(bits: u32) -> Option<W> {
    (bits != ZERO).then(|| W::from_bits(bits))
}

impl<W: Weight> PackedFst<W> {
    #[inline]
    fn cached(&self) -> Result<&CachedGraph> {
        self.check().map(|()| &self.shared.cached)
    }

    #[inline]
    fn state(&self, state: StateId) -> Result<(Option<W>, PackedTrs<W>)> {
        self.cached()?.read(state, |weight, arcs| (final_weight(weight), PackedTrs::of(arcs)))
    }

    fn read_final(&self, state: StateId) -> Result<Option<W>> {
        Ok(final_weight(self.cached()?.head(state)?.0))
    }

    /// For methods that can't fail: keeps the error for those that can.
    fn or_fault<T: Default>(&self, result: Result<T>) -> T {
        result.unwrap_or_else(|error| {
            let cause = if let Error::Corrupt(cause) = error { cause } else { error.to_string() };
            let _ = self.shared.fault.set(cause);
            T::default()
        })
    }
}

impl<W: Weight> CoreFst<W> for PackedFst<W> {
    type TRS = PackedTrs<W>;

    fn start(&self) -> Option<StateId> {
        self.graph().start
    }

    fn final_weight(&self, state: StateId) -> anyhow::Result<Option<W>> {
        Ok(self.read_final(state)?)
    }

    unsafe fn final_weight_unchecked(&self, state: StateId) -> Option<W> {
        self.or_fault(self.read_final(state))
    }

    fn num_trs(&self, state: StateId) -> anyhow::Result<usize> {
        Ok(self.cached()?.head(state)?.1)
    }

    unsafe fn num_trs_unchecked(&self, state: StateId) -> usize {
        // By the arcs, since callers go on to index them, and a large state's may be damaged.
        let read = |cached: &CachedGraph| cached.read(state, |_, arcs| arcs.as_slice().len());
        self.or_fault(self.cached().and_then(read))
    }

    fn get_trs(&self, state: StateId) -> anyhow::Result<PackedTrs<W>> {
        Ok(self.state(state)?.1)
    }

    unsafe fn get_trs_unchecked(&self, state: StateId) -> PackedTrs<W> {
        self.or_fault(self.state(state)).1
    }

    fn properties(&self) -> FstProperties {
        let bits = self.graph().properties;
        let unknown =
            if bits & HAS_NEGATIVE_LABELS == 0 { FstProperties::empty() } else { LABEL_ORDER };
        FstProperties::from_bits_truncate(bits) - unknown
    }

    fn num_input_epsilons(&self, state: StateId) -> anyhow::Result<usize> {
        Ok(self.cached()?.input_epsilons(state)?)
    }

    fn num_output_epsilons(&self, state: StateId) -> anyhow::Result<usize> {
        Ok(self.cached()?.epsilons(state)?[1])
    }
}

impl<W: Weight> Fst<W> for PackedFst<W> {
    fn input_symbols(&self) -> Option<&Arc<SymbolTable>> {
        self.symbols[0].as_ref()
    }

    fn output_symbols(&self) -> Option<&Arc<SymbolTable>> {
        self.symbols[1].as_ref()
    }

    fn set_input_symbols(&mut self, table: Arc<SymbolTable>) {
        self.symbols[0] = Some(table);
    }

    fn set_output_symbols(&mut self, table: Arc<SymbolTable>) {
        self.symbols[1] = Some(table);
    }

    fn take_input_symbols(&mut self) -> Option<Arc<SymbolTable>> {
        self.symbols[0].take()
    }

    fn take_output_symbols(&mut self) -> Option<Arc<SymbolTable>> {
        self.symbols[1].take()
    }
}

impl<W: Weight> ExpandedFst<W> for PackedFst<W> {
    fn num_states(&self) -> usize {
        self.graph().states as usize
    }
}

impl<W: Weight> StateIterator<'_> for PackedFst<W> {
    type Iter = Range<StateId>;

    fn states_iter(&self) -> Range<StateId> {
        self.states_range()
    }
}

/// The states of a [`PackedFst`] in order, each with its arcs as a `T`.
pub struct PackedStates<W: Weight, T> {
    fst: PackedFst<W>,
    states: Range<StateId>,
    wrap: fn(PackedTrs<W>) -> T,
}

impl<W: Weight, T> Iterator for PackedStates<W, T> {
    type Item = FstIterData<W, T>;

    fn next(&mut self) -> Option<Self::Item> {
        let state_id = self.states.next()?;
        let (final_weight, trs) = self.fst.or_fault(self.fst.state(state_id));
        Some(FstIterData { state_id, final_weight, num_trs: trs.len(), trs: (self.wrap)(trs) })
    }
}

impl<W: Weight> FstIterator<'_, W> for PackedFst<W> {
    type FstIter = PackedStates<W, PackedTrs<W>>;

    fn fst_iter(&self) -> Self::FstIter {
        PackedStates { fst: self.clone(), states: self.states_range(), wrap: |trs| trs }
    }
}

impl<W: Weight> FstIntoIterator<W> for PackedFst<W> {
    type TrsIter = std::vec::IntoIter<Tr<W>>;
    type FstIter = PackedStates<W, Self::TrsIter>;

    fn fst_into_iter(self) -> Self::FstIter {
        PackedStates {
            states: self.states_range(),
            fst: self,
            wrap: |trs| Vec::from(&*trs).into_iter(),
        }
    }
}

/// As rustfst compares its own: by start, states and arcs.
impl<W: Weight> PartialEq for PackedFst<W> {
    fn eq(&self, other: &Self) -> bool {
        let is_same = |(a, b): (FstIterData<W, PackedTrs<W>>, FstIterData<W, PackedTrs<W>>)| {
            a.final_weight == b.final_weight && *a.trs == *b.trs
        };
        Arc::ptr_eq(&self.shared, &other.shared)
            || (self.start(), self.num_states()) == (other.start(), other.num_states())
                && self.fst_iter().zip(other.fst_iter()).all(is_same)
    }
}

impl<W: Weight> fmt::Debug for PackedFst<W> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let mut fields = formatter.debug_struct("PackedFst");
        fields
            .field("start", &self.start())
            .field("states", &self.num_states())
            .field("arcs", &self.num_arcs());
        fields.finish_non_exhaustive()
    }
}
