//! Files to segments and back, byte for byte.

pub mod const_arpa;
pub mod detect;
pub mod openfst;
pub mod read;
pub mod restore;
pub mod tar;
pub mod text;
