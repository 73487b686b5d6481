//! Compresses weighted finite-state transducers.
#![allow(dead_code)]

mod codec;
mod coding;
mod error;
mod graph;
mod openfst;
mod text;

pub use error::{Error, Result};
