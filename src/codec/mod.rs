//! The contents of a frame to bytes and back: its graphs, and what stands beside them.

pub mod adaptive;
pub mod lza;
pub mod side;

pub use crate::container::Coded;

/// What one kind of information costs in a frame.
#[derive(Clone, Copy, Debug)]
pub struct StreamCost {
    pub name: &'static str,
    pub bits: f64,
}

/// How hard the adaptive codec and the side coder work.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Level {
    Default,
    Best,
}
