//! OpenFst's binary files and their wrappers, to a list of segments and back, byte for byte.

mod archive;
mod arcs;
mod body;
mod compact;
mod const_fst;
pub mod edit;
pub mod fstz;
mod header;
mod input;
mod lookahead;
mod ngram;
mod output;
mod reader;
mod symbols;
mod vector;
mod writer;

pub use archive::{SNIFF_LEN, sniff};
pub use header::MAGIC as FST_MAGIC;
pub use reader::SegmentReader;
pub use writer::SegmentWriter;
