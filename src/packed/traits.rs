//! An FST in place as rustfst sees it.

use std::fmt;
use std::ops::{Deref, Range};
use std::sync::Arc;

use rustfst::fst_properties::FstProperties;
use rustfst::fst_traits::{
    CoreFst, ExpandedFst, Fst, FstIntoIterator, FstIterData, FstIterator, StateIterator,
};
use rustfst::{EPS_LABEL, StateId, SymbolTable, Tr, Trs, TrsVec};

use super::PackedFst;
use crate::codec::fast::StateHeader;
use crate::codec::fast::properties::HAS_NEGATIVE_LABELS;
use crate::graph::ZERO;
use crate::rustfst_io::{LABEL_ORDER, Weight};
use crate::{Error, Result};

/// The arcs of one state of a [`PackedFst`]. They stay valid whatever becomes of the cache.
#[derive(Clone, Debug)]
pub struct PackedTrs<W: Weight> {
    trs: Arc<[Tr<W>]>,
    range: Range<usize>,
}

impl<W: Weight> PackedTrs<W> {
    pub(super) fn all(trs: Arc<[Tr<W>]>) -> Self {
        Self { range: 0..trs.len(), trs }
    }

    pub(super) fn part(trs: Arc<[Tr<W>]>, range: Range<usize>) -> Self {
        Self { trs, range }
    }
}

impl<W: Weight> Default for PackedTrs<W> {
    fn default() -> Self {
        Self::all(Arc::default())
    }
}

impl<W: Weight> Deref for PackedTrs<W> {
    type Target = [Tr<W>];

    #[inline]
    fn deref(&self) -> &[Tr<W>] {
        &self.trs[self.range.clone()]
    }
}

impl<W: Weight> Trs<W> for PackedTrs<W> {
    fn trs(&self) -> &[Tr<W>] {
        self
    }

    fn to_trs_vec(&self) -> TrsVec<W> {
        self.to_vec().into()
    }

    fn shallow_clone(&self) -> Self {
        self.clone()
    }
}

fn final_weight<W: Weight>(header: &StateHeader) -> Option<W> {
    (header.final_weight != ZERO).then(|| W::from_bits(header.final_weight))
}

impl<W: Weight> PackedFst<W> {
    fn header(&self, state: StateId) -> Result<StateHeader> {
        self.check()?;
        Ok(self.shared.cache.get(&self.shared.graph, state, false)?.0)
    }

    fn state(&self, state: StateId) -> Result<(Option<W>, PackedTrs<W>)> {
        self.check()?;
        let (header, trs) = self.shared.cache.get(&self.shared.graph, state, true)?;
        Ok((final_weight(&header), trs.unwrap_or_default()))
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
        self.shared.graph.start
    }

    fn final_weight(&self, state: StateId) -> anyhow::Result<Option<W>> {
        Ok(final_weight(&self.header(state)?))
    }

    unsafe fn final_weight_unchecked(&self, state: StateId) -> Option<W> {
        self.or_fault(self.header(state).map(|header| final_weight(&header)))
    }

    fn num_trs(&self, state: StateId) -> anyhow::Result<usize> {
        Ok(self.header(state)?.degree)
    }

    unsafe fn num_trs_unchecked(&self, state: StateId) -> usize {
        // By the arcs, since callers go on to index them, and a large state's may be damaged.
        self.or_fault(self.state(state)).1.len()
    }

    fn get_trs(&self, state: StateId) -> anyhow::Result<PackedTrs<W>> {
        Ok(self.state(state)?.1)
    }

    unsafe fn get_trs_unchecked(&self, state: StateId) -> PackedTrs<W> {
        self.or_fault(self.state(state)).1
    }

    fn properties(&self) -> FstProperties {
        let bits = self.shared.graph.properties;
        let unknown =
            if bits & HAS_NEGATIVE_LABELS == 0 { FstProperties::empty() } else { LABEL_ORDER };
        FstProperties::from_bits_truncate(bits) - unknown
    }

    fn num_input_epsilons(&self, state: StateId) -> anyhow::Result<usize> {
        let (trs, is_sorted) =
            (self.get_trs(state)?, self.properties().contains(FstProperties::I_LABEL_SORTED));
        Ok(count_epsilons(&trs, is_sorted, |tr| tr.ilabel == EPS_LABEL))
    }

    fn num_output_epsilons(&self, state: StateId) -> anyhow::Result<usize> {
        let (trs, is_sorted) =
            (self.get_trs(state)?, self.properties().contains(FstProperties::O_LABEL_SORTED));
        Ok(count_epsilons(&trs, is_sorted, |tr| tr.olabel == EPS_LABEL))
    }
}

/// Composition asks at every visit, also of a state with a whole vocabulary.
fn count_epsilons<W: Weight>(
    trs: &[Tr<W>],
    is_sorted: bool,
    is_epsilon: fn(&Tr<W>) -> bool,
) -> usize {
    if is_sorted {
        trs.partition_point(is_epsilon)
    } else {
        trs.iter().filter(|tr| is_epsilon(tr)).count()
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
        self.shared.graph.states as usize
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
