//! The contents of a frame to bytes and back: its graphs, and what stands beside them.

pub mod adaptive;
pub mod fast;
pub mod frame;
mod level;
pub mod lza;
pub mod markers;
mod registry;
pub mod renumber;
pub mod side;

pub use level::{Level, MAX_KEPT_EXPORTS};
pub use registry::GraphCodec;

pub use crate::container::{Coded, Version};
use crate::runtime::progress::Ticker;

/// What one kind of information costs in a frame.
#[derive(Clone, Copy, Debug)]
pub struct StreamCost {
    pub name: &'static str,
    pub bits: f64,
}

/// What a codec has to work with on one frame. None of it changes the bytes.
#[derive(Clone, Debug)]
pub struct Workers {
    pub threads: usize,
    pub ticker: Ticker,
}

#[cfg(test)]
impl Workers {
    /// One that nobody watches.
    pub fn of(threads: usize) -> Self {
        Self { threads, ticker: Ticker::default() }
    }
}
