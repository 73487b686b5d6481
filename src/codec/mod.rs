//! The contents of a frame to bytes and back: its graphs, and what stands beside them.

pub mod adaptive;
pub mod fast;
pub mod lza;
pub mod renumber;
pub mod side;

pub use crate::container::Coded;
use crate::progress::Ticker;

/// What one kind of information costs in a frame.
#[derive(Clone, Copy, Debug)]
pub struct StreamCost {
    pub name: &'static str,
    pub bits: f64,
}

/// How hard the codec and the side coder work.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Level {
    Fast,
    Default,
    Best,
}

/// Which release's models a frame uses. Only the latest is written, but for the paper's codecs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Generation {
    First,
    Second,
}

/// What a codec id stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Scheme {
    pub level: Level,
    pub generation: Generation,
}

#[cfg(test)]
impl Scheme {
    pub const fn latest(level: Level) -> Self {
        Self { level, generation: Generation::Second }
    }
}

/// What a codec has to work with on one frame. None of it changes the bytes.
#[derive(Clone, Debug)]
pub struct Crew {
    pub threads: usize,
    pub ticker: Ticker,
}

#[cfg(test)]
impl Crew {
    /// One that nobody watches.
    pub fn of(threads: usize) -> Self {
        Self { threads, ticker: Ticker::default() }
    }
}
