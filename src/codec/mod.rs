//! The contents of a frame to bytes and back: its graphs, and what stands beside them.

pub mod adaptive;
pub mod lza;
pub mod side;

/// A frame's graphs, coded. The two parts are apart so that weights can go to a side file.
#[derive(Debug, Default)]
pub struct Coded {
    /// All but the weights' values. It does tell which weights are Zero, so without `weights`
    /// it decodes to the same graphs with every other weight One.
    pub structure: Vec<u8>,
    /// Empty when every weight is One or Zero.
    pub weights: Vec<u8>,
}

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
