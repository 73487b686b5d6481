//! What a token says: how each field of a state or an arc is found. All of it is the format.
//!
//! In each list the modes that take no number come first.

/// Which arc of the resembled state is this arc's *reference*.
pub mod step {
    /// The one at the cursor, which moves on.
    pub const TAKE: u32 = 0;
    /// The one at the cursor, which stays.
    pub const STAY: u32 = 1;
    pub const LAST: u32 = 2;
    /// One further on, by a number plus 1.
    pub const SKIP: u32 = 3;
}

pub mod next {
    pub const SELF: u32 = 0;
    pub const FOLLOWING: u32 = 1;
    /// One past the frontier.
    pub const NEW: u32 = 2;
    pub const REFERENCE: u32 = 3;
    /// As far from the state as the reference's is from its own.
    pub const PARALLEL: u32 = 4;
    /// As far from the reference's as the previous arc's was from its reference's.
    pub const SHIFTED: u32 = 5;
    pub const PREVIOUS: u32 = 6;
    /// The last two, continued.
    pub const STRIDE: u32 = 7;
    pub const DEFAULT: u32 = 8;
    /// Near the frontier, which moves there.
    pub const JUMP: u32 = 9;
    pub const NEAR_FRONTIER: u32 = 10;
    pub const NEAR_STATE: u32 = 11;
    pub const NEAR_PREVIOUS: u32 = 12;
    pub const NEAR_REFERENCE: u32 = 13;
    /// By its rank among the popular destinations, each of which has a default arc.
    pub const TARGET: u32 = 14;
    pub const LITERAL: u32 = 15;
}

pub mod input {
    pub const EPSILON: u32 = 0;
    pub const REFERENCE: u32 = 1;
    pub const PREVIOUS: u32 = 2;
    pub const TARGET: u32 = 3;
    pub const COUNTING: u32 = 4;
    /// The label of the block's last arc into this arc's destination.
    pub const INTO: u32 = 5;
    /// That less 1, as a self-loop has it in Kaldi's graphs.
    pub const BELOW_INTO: u32 = 6;
    /// The commonest label after the previous one.
    pub const FOLLOWER: u32 = 7;
    pub const LATER_FOLLOWER: u32 = 8;
    pub const NEAR_INTO: u32 = 9;
    pub const GAP: u32 = 10;
    pub const NEAR_REFERENCE: u32 = 11;
    pub const RANK: u32 = 12;
    pub const LITERAL: u32 = 13;
}

pub mod output {
    pub const EPSILON: u32 = 0;
    pub const INPUT: u32 = 1;
    pub const REFERENCE: u32 = 2;
    pub const DEFAULT: u32 = 3;
    pub const TARGET: u32 = 4;
    /// One above the last that was neither epsilon nor its input.
    pub const COUNTING: u32 = 5;
    pub const NEAR_LAST: u32 = 6;
    pub const LITERAL: u32 = 7;
}

pub mod weight {
    pub const ONE: u32 = 0;
    pub const REFERENCE: u32 = 1;
    pub const PREVIOUS: u32 = 2;
    pub const EARLIER: u32 = 3;
    pub const DEFAULT: u32 = 4;
    pub const TARGET: u32 = 5;
    /// The reference's, moved by as much as the previous arc's was from its reference's.
    pub const SHIFTED: u32 = 6;
    pub const ZERO: u32 = 7;
    pub const RANK: u32 = 8;
    pub const NEAR_SHIFTED: u32 = 9;
    pub const NEAR_PREVIOUS: u32 = 10;
    pub const NEAR_PIVOT: u32 = 11;
    pub const NEAR_NEGATED_PIVOT: u32 = 12;
}

/// A state's degree is one of these, or else itself.
pub mod degree {
    pub const AS_REFERENCE: u32 = 13;
    /// A number, plus 13.
    pub const LITERAL: u32 = 14;
    /// Its arcs are in blocks of their own. A number gives the degree, and another the first block.
    pub const LARGE: u32 = 15;
}

/// Which state this one resembles.
pub mod like {
    /// The one before it, if any, though hardly.
    pub const NONE: u32 = 0;
    /// From 1 up to this, the one so many states back.
    pub const THIRD: u32 = 3;
    pub const FURTHER: u32 = 4;
    pub const TEMPLATE: u32 = 5;
}

pub mod finality {
    pub const NOT_FINAL: u32 = 0;
    pub const ONE: u32 = 1;
    /// The weight of the block's last final state.
    pub const PREVIOUS: u32 = 2;
    pub const REFERENCE: u32 = 3;
    pub const RANK: u32 = 4;
    pub const NEAR_PIVOT: u32 = 5;
}

pub const TOKEN_BITS: u32 = 17;

/// A token that is not in its table, and follows by its rank.
pub const ESCAPE: u32 = (1 << TOKEN_BITS) - 1;

#[derive(Clone, Copy, Default)]
pub struct ArcToken {
    pub input: u32,
    pub next: u32,
    pub weight: u32,
    pub output: u32,
    pub step: u32,
}

impl ArcToken {
    #[inline(always)]
    pub fn pack(self) -> u32 {
        self.input | self.next << 4 | self.weight << 8 | self.output << 12 | self.step << 15
    }

    #[inline(always)]
    pub fn unpack(token: u32) -> Self {
        Self {
            input: token & 15,
            next: token >> 4 & 15,
            weight: token >> 8 & 15,
            output: token >> 12 & 7,
            step: token >> 15 & 3,
        }
    }
}

#[derive(Clone, Copy, Default)]
pub struct StateToken {
    pub degree: u32,
    pub like: u32,
    pub finality: u32,
}

impl StateToken {
    /// Its lowest bits are no arc's.
    #[inline(always)]
    pub fn pack(self) -> u32 {
        15 | self.degree << 4 | self.like << 8 | self.finality << 12
    }

    #[inline(always)]
    pub fn unpack(token: u32) -> Self {
        Self { degree: token >> 4 & 15, like: token >> 8 & 7, finality: token >> 12 & 7 }
    }
}

/// Each kind of number, which has codes of its own.
pub mod slot {
    use super::{input, next, output, weight};

    pub const FRONTIER: u32 = 0;
    pub const ESCAPE: u32 = 1;
    pub const DEGREE: u32 = 2;
    pub const LARGE_DEGREE: u32 = 3;
    pub const FIRST_CHUNK: u32 = 4;
    pub const FURTHER: u32 = 5;
    pub const TEMPLATE: u32 = 6;
    pub const FINAL_RANK: u32 = 7;
    pub const FINAL_NEAR: u32 = 8;
    pub const SKIP: u32 = 9;
    /// Those of arcs' fields are these plus the mode.
    pub const NEXT: u32 = 10 - next::JUMP;
    pub const INPUT: u32 = 17 - input::LATER_FOLLOWER;
    pub const OUTPUT: u32 = 23 - output::NEAR_LAST;
    pub const WEIGHT: u32 = 25 - weight::RANK;
    pub const COUNT: usize = 30;
}

/// An arc's numbers have a code for each *size* of state: the length in bits of its degree, less 1.
pub const SIZES: usize = 16;

#[inline(always)]
pub fn size_of_state(degree: usize) -> usize {
    ((degree | 1).ilog2() as usize).min(SIZES - 1)
}

/// A state with more arcs is large, and has them in *chunks* of [`CHUNK_ARCS`].
pub const MAX_SMALL_ARCS: usize = 256;
pub const CHUNK_ARCS: usize = 64;

/// A block has a power of two of states, up to this many.
pub const MAX_BLOCK_STATES: usize = 32;
