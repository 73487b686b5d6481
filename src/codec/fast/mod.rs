//! The fast codec.

use super::{Coded, Crew, StreamCost};
use crate::graph::Graph;
use crate::{Error, Result};

pub const FRAME_ITEMS: usize = 3 << 20;

fn missing<T>() -> Result<T> {
    Err(Error::Unsupported("this build has no fast codec".into()))
}

pub fn encode(_: &[Graph], _: bool, _: &Crew) -> Result<Coded> {
    missing()
}

pub fn decode(_: &[u8], _: &[u8], _: &Crew) -> Result<Vec<Graph>> {
    missing()
}

pub fn measure(_: &[u8], _: &[u8], _: &Crew) -> Result<(Vec<Graph>, Vec<StreamCost>)> {
    missing()
}

pub fn items(_: &[u8]) -> usize {
    0
}
