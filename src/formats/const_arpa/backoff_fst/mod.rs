//! A `G.carpa` as one back-off FST, which codes smaller than its tree but must be held whole.
//!
//! State 0 has the unigrams and each record is a state, numbered as arcs first reach them. A
//! state's first arc backs off. The others have their word plus 1 as labels.

mod read;
mod write;

pub use read::read;
pub use write::write;
