//! The states of an FST in place.

use std::mem::{ManuallyDrop, MaybeUninit};
use std::ptr::{self, NonNull};

use fstlza::{Error, PinnedArcs, RawArc, Result};

use crate::arguments::{Out, given};
use crate::in_place::{Fst, Packed, at, either};
use crate::status::{Status, guard};

/// A `Vec` that C holds, or else all zeros.
#[repr(C)]
struct Arcs {
    data: *mut RawArc,
    size: usize,
    capacity: usize,
}

impl Arcs {
    /// Leaves all zeros, so that the vector has one owner even if there is a panic.
    #[inline]
    fn take(&mut self) -> Vec<RawArc> {
        let Self { data, capacity, .. } =
            std::mem::replace(self, Self { data: ptr::null_mut(), size: 0, capacity: 0 });
        // SAFETY: `fill` made these of a vector, and C does not change them.
        if data.is_null() { Vec::new() } else { unsafe { Vec::from_raw_parts(data, 0, capacity) } }
    }

    #[inline]
    fn fill<T>(&mut self, read: impl FnOnce(&mut Vec<RawArc>) -> Result<T>) -> Result<T> {
        let mut arcs = self.take();
        let result = read(&mut arcs)?;
        let mut arcs = ManuallyDrop::new(arcs);
        *self = Self { data: arcs.as_mut_ptr(), size: arcs.len(), capacity: arcs.capacity() };
        Ok(result)
    }
}

#[unsafe(no_mangle)]
extern "C" fn fstlza_arcs_free(arcs: Option<&mut Arcs>) {
    drop(arcs.map(Arcs::take));
}

#[unsafe(no_mangle)]
extern "C" fn fstlza_fst_state(
    fst: Option<&Fst>,
    state: i32,
    final_weight: Out<f32>,
    arcs: Option<&mut Arcs>,
) -> Status {
    guard(|| {
        given(arcs, "arcs")?.fill(|arcs| {
            let (packed, state) = at(fst, state)?;
            let weight = either!(packed, |fst| fst.read_state(state, arcs))?;
            given(final_weight, "final_weight")?.write(weight);
            Ok(())
        })
    })
}

#[unsafe(no_mangle)]
extern "C" fn fstlza_fst_head(
    fst: Option<&Fst>,
    state: i32,
    final_weight: Out<f32>,
    num_arcs: Out<usize>,
) -> Status {
    guard(|| {
        let (packed, state) = at(fst, state)?;
        let (weight, arcs) = either!(packed, |fst| fst.read_head(state))?;
        given(final_weight, "final_weight")?.write(weight);
        given(num_arcs, "num_arcs")?.write(arcs);
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn fstlza_fst_pin_arcs(fst: Option<&Fst>, state: i32, arcs: Out<PinnedArcs>) -> Status {
    guard(|| {
        let ((packed, state), arcs) = (at(fst, state)?, given(arcs, "arcs")?);
        arcs.write(either!(packed, |fst| fst.pin_arcs(state))?);
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn fstlza_fst_input_epsilons(
    fst: Option<&Fst>,
    state: i32,
    count: Out<usize>,
) -> Status {
    guard(|| {
        let (packed, state) = at(fst, state)?;
        given(count, "count")?.write(either!(packed, |fst| fst.read_input_epsilons(state))?);
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn fstlza_fst_output_epsilons(
    fst: Option<&Fst>,
    state: i32,
    count: Out<usize>,
) -> Status {
    guard(|| {
        let (packed, state) = at(fst, state)?;
        given(count, "count")?.write(either!(packed, |fst| fst.read_output_epsilons(state))?);
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn fstlza_fst_matches(
    fst: Option<&Fst>,
    state: i32,
    ilabel: i32,
    arcs: Option<&mut Arcs>,
) -> Status {
    guard(|| {
        given(arcs, "arcs")?.fill(|arcs| {
            let (packed, state) = at(fst, state)?;
            either!(packed, |fst| fst.read_matches(state, ilabel as u32, arcs))
        })
    })
}

#[repr(C)]
struct Block {
    first_state: i32,
    num_states: i32,
}

#[repr(C)]
struct Head {
    final_weight: f32,
    num_arcs: u32,
    is_large: bool,
}

#[unsafe(no_mangle)]
extern "C" fn fstlza_fst_block_around(fst: Option<&Fst>, state: i32, block: Out<Block>) -> Status {
    guard(|| {
        let (packed, state) = at(fst, state)?;
        let states = either!(packed, |fst| fst.block_around(state))?;
        let (first_state, num_states) = (states.start as i32, states.len() as i32);
        given(block, "block")?.write(Block { first_state, num_states });
        Ok(())
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn fstlza_fst_block(
    fst: Option<&Fst>,
    state: i32,
    heads: Option<NonNull<MaybeUninit<Head>>>,
    num_heads: usize,
    arcs: Option<&mut Arcs>,
) -> Status {
    guard(|| {
        given(arcs, "arcs")?.fill(|arcs| {
            let (packed, state) = at(fst, state)?;
            let states = either!(packed, |fst| fst.block_around(state))?.len();
            if num_heads < states {
                return Err(Error::InvalidOptions(format!("the block needs {states} heads")));
            }
            // SAFETY: C vouches for room for at least so many.
            let mut heads =
                unsafe { NonNull::slice_from_raw_parts(given(heads, "heads")?, states).as_mut() }
                    .iter_mut();
            let visit = |final_weight, num_arcs, is_large| {
                if let Some(head) = heads.next() {
                    head.write(Head { final_weight, num_arcs: num_arcs as u32, is_large });
                }
            };
            either!(packed, |fst| fst.read_block(state, arcs, visit))
        })
    })
}
