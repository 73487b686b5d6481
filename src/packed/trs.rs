//! The arcs of one state, as rustfst reads them.

use std::fmt;
use std::marker::PhantomData;
use std::mem::offset_of;
use std::ops::Deref;

use rustfst::{Tr, Trs, TrsVec};

use super::cache::{CachedArcs, SharedArcs};
use crate::graph::Arc;
use crate::rustfst_io::Weight;

/// Most states have no more arcs, and so need no allocation.
const INLINE_ARCS: usize = 6;

/// The arcs of one state of a [`PackedFst`](crate::PackedFst). They stay valid whatever becomes of
/// the cache.
#[derive(Clone)]
pub struct PackedTrs<W: Weight> {
    arcs: OwnedArcs,
    weight: PhantomData<W>,
}

#[derive(Clone)]
enum OwnedArcs {
    /// With how many of them count.
    Inline([Arc; INLINE_ARCS], u32),
    Shared(SharedArcs),
}

impl<W: Weight> PackedTrs<W> {
    #[inline(always)]
    pub(super) fn of(arcs: CachedArcs) -> Self {
        let arcs = match arcs {
            CachedArcs::Large(arcs) => OwnedArcs::Shared(arcs.clone()),
            CachedArcs::Small(arcs) if arcs.len() > INLINE_ARCS => OwnedArcs::Shared(arcs.into()),
            CachedArcs::Small(arcs) => {
                let mut copy = [Arc::default(); INLINE_ARCS];
                copy[..arcs.len()].copy_from_slice(arcs);
                OwnedArcs::Inline(copy, arcs.len() as u32)
            }
        };
        Self { arcs, weight: PhantomData }
    }
}

impl<W: Weight> Default for PackedTrs<W> {
    fn default() -> Self {
        Self::of(CachedArcs::Small(&[]))
    }
}

impl<W: Weight> Deref for PackedTrs<W> {
    type Target = [Tr<W>];

    #[inline]
    fn deref(&self) -> &[Tr<W>] {
        const {
            assert!(size_of::<Tr<W>>() == size_of::<Arc>());
            assert!(align_of::<Tr<W>>() == align_of::<Arc>());
            assert!(offset_of!(Tr<W>, ilabel) == offset_of!(Arc, ilabel));
            assert!(offset_of!(Tr<W>, olabel) == offset_of!(Arc, olabel));
            assert!(offset_of!(Tr<W>, weight) == offset_of!(Arc, weight));
            assert!(offset_of!(Tr<W>, nextstate) == offset_of!(Arc, next));
        }
        let arcs = match &self.arcs {
            OwnedArcs::Inline(arcs, len) => &arcs[..*len as usize],
            OwnedArcs::Shared(arcs) => arcs,
        };
        // SAFETY: the layouts are the same, as was just asserted, and any bits are a valid `Tr`:
        // `Weight` is sealed, and both of its types wrap an `f32`. Converting instead would copy a
        // state with a whole vocabulary at each visit.
        unsafe { std::slice::from_raw_parts(arcs.as_ptr().cast(), arcs.len()) }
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

impl<W: Weight> fmt::Debug for PackedTrs<W> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_tuple("PackedTrs").field(&self.trs()).finish()
    }
}
