//! What the walk knows of the state that it is coding.

use super::cursor::Cursor;
use super::memory::Node;
use super::tape::Entry;
use super::{CURSORS, ECHO, LINK};

pub struct Here {
    pub state: u32,
    pub node: Node,
    /// How many arcs it has so far, and the last of them.
    pub degree: u32,
    pub previous: Entry,
    pub cursors: [Cursor; CURSORS],
    /// Two bits for each cursor: how it did on the last arc. Before the first arc, bit 8 is set,
    /// and the rest tell where the references came from.
    pub standing: u32,
    /// High bits for the first context of a decision: which hunch on this arc has just failed.
    pub doubt: u32,
    /// A bit for each cursor that stands on an arc with the labels coded so far.
    pub matches: u32,
    /// What the last destination was above its model's; at first, the state above its reference.
    pub offset: u32,
    /// The frontier when the state began, and the first number from there that no arc has taken.
    pub base: u32,
    pub hole: u32,
}

impl Here {
    /// Whether the echo has done better than the link; at first, whether it has reason to.
    #[inline(always)]
    pub fn prefers_echo(&self) -> bool {
        if self.degree == 0 { self.standing & 3 != 0 } else { self.trust(ECHO) > self.trust(LINK) }
    }

    /// How well a cursor did on this state's last arc, from 0 to 3.
    #[inline(always)]
    pub fn trust(&self, cursor: usize) -> u32 {
        if self.degree == 0 { 0 } else { self.standing >> (2 * cursor) & 3 }
    }
}
