//! The labels that lead to a state, which are the contexts of its arcs.

use super::predictor::{BitField, hash};

/// The label that says most about an arc.
#[inline(always)]
pub fn symbol_of(ilabel: u32, olabel: u32) -> u32 {
    if ilabel == 0 { olabel.wrapping_neg() } else { ilabel }
}

/// The last four symbols on the first path to a state.
#[derive(Clone, Copy, Default, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub struct Path {
    pub symbol: u32,
    /// A byte each for the three before, the latest lowest.
    earlier: [u8; 3],
    /// For the walk: two bits for how the state got its number, then two for how many arcs in a
    /// row the links have held.
    notes: u8,
}

/// How a state got its number. One that no arc has reached has 0.
pub mod arrival {
    pub const DEFERRED: u32 = 1;
    pub const IN_TURN: u32 = 2;
    pub const OUT_OF_TURN: u32 = 3;
}

impl Path {
    /// A hash of the last `length` symbols, 1 to 4.
    #[inline(always)]
    pub fn last(self, length: u32) -> u32 {
        let earlier = u32::from_le(bytemuck::cast::<_, [u32; 2]>(self)[1]);
        hash([self.symbol, earlier & ((1 << (8 * (length - 1))) - 1), length]).rotate_left(13)
    }

    /// The path to a state that is first reached from this one.
    #[inline(always)]
    pub fn then(self, symbol: u32) -> Self {
        let [second, third, _] = self.earlier;
        Self { symbol, earlier: [(hash([self.symbol]) >> 24) as u8, second, third], notes: 0 }
    }

    #[inline(always)]
    pub fn noting(self, arrival: u32, link_run: u32) -> Self {
        Self { notes: (arrival << 2 | link_run.min(3)) as u8, ..self }
    }

    #[inline(always)]
    pub fn link_run(self) -> u32 {
        u32::from(self.notes & 3)
    }

    #[inline(always)]
    pub fn arrival(self) -> BitField<2> {
        BitField(u32::from(self.notes >> 2))
    }
}
