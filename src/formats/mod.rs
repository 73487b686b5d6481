//! Files to segments and back, byte for byte.

pub mod detect;
pub mod openfst;
pub mod read;
pub mod restore;
mod tar;
pub mod text;
