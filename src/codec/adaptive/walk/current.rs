//! What the walk knows of the graph so far, and of the state that it is coding.

use super::super::predictor::{BitField, Field, Mode, context};
use super::history::{History, HistoryEntry, LINK, MatchPointer, POINTERS, REPEAT, active, kind};
use super::settings::WalkSettings;
use super::states::{Node, States};

/// The entries under the match pointers.
pub type RefEntries = [HistoryEntry; POINTERS];

/// How each match pointer did on the last arc; before the first, where the references came from.
#[derive(Clone, Copy, Default)]
pub struct MatchStatus(u32);

/// How a match pointer did on an arc. 2 is for the labels alone.
pub const MISMATCH: u32 = 1;
pub const FULL_MATCH: u32 = 3;

impl MatchStatus {
    /// `origin` tells how the link was found, and `repeat` is 0 if nothing speaks for the repeat match.
    #[inline(always)]
    pub fn opening(origin: BitField<4>, arrival: BitField<2>, repeat: BitField<2>) -> Self {
        Self(context![true, origin, arrival, repeat])
    }

    #[inline(always)]
    pub fn of(self, pointer: usize) -> u32 {
        self.0 >> (2 * pointer) & 3
    }

    #[inline(always)]
    pub fn with(self, pointer: usize, result: u32) -> Self {
        Self(self.0 & !(3 << (2 * pointer)) | result << (2 * pointer))
    }

    /// Only the link's and the repeat match's part, or an opening less its origin.
    #[inline(always)]
    pub fn coarse(self) -> Self {
        Self(self.0 & 0x10f)
    }
}

impl Field for MatchStatus {
    const BITS: u32 = 9;

    #[inline(always)]
    fn number(self) -> u32 {
        self.0
    }
}

/// Which skip flags on this arc were just clear, in bits above all of a context's fields.
#[derive(Clone, Copy, Default)]
pub struct Exclusion(u32);

impl Exclusion {
    pub const OF_OUTPUT: Self = Self(1 << 29);
    pub const OF_LINK: Self = Self(1 << 30);
    pub const OF_REPEAT: Self = Self(1 << 31);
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

/// What has been coded so far. The graphs of a group are walked as one, their states numbered on
/// from the first's.
pub struct WalkState {
    pub settings: WalkSettings,
    pub history: History,
    pub states: States,
    pub first_state: u32,
    /// What was added to the current graph's state numbers, and its highest destination.
    pub shift: u32,
    pub max_next: u32,
}

impl WalkState {
    /// Whether the arc to `state` is deferred, which only the encoder knows.
    #[inline(always)]
    pub fn is_deferred<M: Mode>(&self, state: u32) -> bool {
        let index = state.wrapping_sub(self.first_state) as usize;
        !M::DECODING && self.settings.deferred.get(index) == Some(&true)
    }
}

pub struct CurrentState {
    pub state: u32,
    pub node: Node,
    /// How many arcs it has so far, and the last of them.
    pub degree: u32,
    pub previous: HistoryEntry,
    pub pointers: [MatchPointer; POINTERS],
    pub status: MatchStatus,
    pub exclusion: Exclusion,
    /// A bit for each match pointer that stands on an arc with the labels coded so far.
    pub matches: u32,
    /// What the last destination was above its model's; at first, the state above its reference.
    pub offset: u32,
    /// The frontier when the state began, and the first number from there that no arc has taken.
    pub base: u32,
    pub first_free: u32,
}

impl CurrentState {
    #[inline(always)]
    pub fn refs<M: Mode>(&self, history: &History) -> RefEntries {
        let mut refs = [HistoryEntry::marker(kind::NOTHING); POINTERS];
        for (other, pointer) in refs.iter_mut().zip(&self.pointers[..active::<M>()]) {
            *other = *history.at(pointer.place);
        }
        refs
    }

    #[inline(always)]
    pub fn is_matched(&self, pointer: usize) -> bool {
        self.matches >> pointer & 1 == 1
    }

    /// Whether the first two pointers match, for a context.
    #[inline(always)]
    pub fn first_matches(&self) -> BitField<2> {
        BitField::low(self.matches)
    }

    /// Its first, second, third or a later arc.
    #[inline(always)]
    pub fn stage(&self) -> BitField<2> {
        BitField::capped(self.degree)
    }

    /// Whether the repeat match has done better than the link; at first, whether it has reason to.
    #[inline(always)]
    pub fn prefers_repeat(&self) -> bool {
        if self.degree == 0 {
            self.status.of(0) != 0
        } else {
            self.quality(REPEAT) > self.quality(LINK)
        }
    }

    /// How well a match pointer did on this state's last arc, from 0 to 3.
    #[inline(always)]
    pub fn quality(&self, pointer: usize) -> u32 {
        if self.degree == 0 { 0 } else { self.status.of(pointer) }
    }
}
