//! OpenFst's binary files and their wrappers, to a list of [`Segment`]s and back, byte for byte.

mod arc_type;
mod fst;
mod header;
mod input;
pub mod properties;
mod reader;
mod runs;
mod segment;
mod symbols;
mod writer;

pub use fst::{Fst, Gathered, Gatherer};
pub use header::{Header, Layout};
pub use reader::{Reader, SNIFF_LEN, sniff};
pub use segment::{Archive, Change, Segment, Tally, TextLayout, into_graphs};
pub use symbols::{SharedSymbols, SymbolTable, WordList};
pub use writer::Writer;
