//! What the walk knows of the state that it is coding.

use super::super::mode::Mode;
use super::super::predictor::{Bits, Field, context};
use super::cursor::Cursor;
use super::states::Node;
use super::tape::{Entry, Tape, kind};
use super::{CURSORS, ECHO, LINK, active};

/// The entries under the cursors.
pub type Heads = [Entry; CURSORS];

/// How each cursor did on the last arc; before the first, where the references came from.
#[derive(Clone, Copy, Default)]
pub struct Standing(u32);

/// How a cursor did on an arc. 2 is for the labels alone.
pub const MISSED: u32 = 1;
pub const ALL_HELD: u32 = 3;

impl Standing {
    /// `origin` tells how the link was found, and `echo` is 0 if nothing speaks for the echo.
    #[inline(always)]
    pub fn opening(origin: Bits<4>, arrival: Bits<2>, echo: Bits<2>) -> Self {
        Self(context![true, origin, arrival, echo])
    }

    #[inline(always)]
    pub fn of(self, cursor: usize) -> u32 {
        self.0 >> (2 * cursor) & 3
    }

    #[inline(always)]
    pub fn with(self, cursor: usize, verdict: u32) -> Self {
        Self(self.0 & !(3 << (2 * cursor)) | verdict << (2 * cursor))
    }

    /// Only the link's and the echo's part, or an opening less its origin.
    #[inline(always)]
    pub fn coarse(self) -> Self {
        Self(self.0 & 0x10f)
    }
}

impl Field for Standing {
    const BITS: u32 = 9;

    #[inline(always)]
    fn number(self) -> u32 {
        self.0
    }
}

/// Which hunches on this arc have just failed, in bits above all of a context's fields.
#[derive(Clone, Copy, Default)]
pub struct Doubt(u32);

impl Doubt {
    pub const OF_OUTPUT: Self = Self(1 << 29);
    pub const OF_LINK: Self = Self(1 << 30);
    pub const OF_ECHO: Self = Self(1 << 31);
    /// The labels are known by then, so it can share a bit.
    pub const OF_TARGET: Self = Self::OF_LINK;

    #[inline(always)]
    pub fn only_if(self, has_failed: bool) -> Self {
        Self(if has_failed { self.0 } else { 0 })
    }

    #[inline(always)]
    pub fn over(self, context: u32) -> u32 {
        self.0 | context
    }
}

pub struct Here {
    pub state: u32,
    pub node: Node,
    /// How many arcs it has so far, and the last of them.
    pub degree: u32,
    pub previous: Entry,
    pub cursors: [Cursor; CURSORS],
    pub standing: Standing,
    pub doubt: Doubt,
    /// A bit for each cursor that stands on an arc with the labels coded so far.
    pub matches: u32,
    /// What the last destination was above its model's; at first, the state above its reference.
    pub offset: u32,
    /// The frontier when the state began, and the first number from there that no arc has taken.
    pub base: u32,
    pub hole: u32,
}

impl Here {
    #[inline(always)]
    pub fn heads<M: Mode>(&self, tape: &Tape) -> Heads {
        let mut heads = [Entry::marker(kind::NOTHING); CURSORS];
        for (head, cursor) in heads.iter_mut().zip(&self.cursors[..active::<M>()]) {
            *head = *tape.at(cursor.place);
        }
        heads
    }

    #[inline(always)]
    pub fn is_matched(&self, cursor: usize) -> bool {
        self.matches >> cursor & 1 == 1
    }

    /// Whether the link and the echo match, for a context.
    #[inline(always)]
    pub fn first_matches(&self) -> Bits<2> {
        Bits::low(self.matches)
    }

    /// Its first, second, third or a later arc.
    #[inline(always)]
    pub fn stage(&self) -> Bits<2> {
        Bits::capped(self.degree)
    }

    /// Whether the echo has done better than the link; at first, whether it has reason to.
    #[inline(always)]
    pub fn prefers_echo(&self) -> bool {
        if self.degree == 0 {
            self.standing.of(0) != 0
        } else {
            self.trust(ECHO) > self.trust(LINK)
        }
    }

    /// How well a cursor did on this state's last arc, from 0 to 3.
    #[inline(always)]
    pub fn trust(&self, cursor: usize) -> u32 {
        if self.degree == 0 { 0 } else { self.standing.of(cursor) }
    }
}
