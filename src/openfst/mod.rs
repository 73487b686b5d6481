//! OpenFst's binary files and their wrappers, to a list of [`Segment`]s and back, byte for byte.

mod arc_type;
mod archive;
mod arcs;
mod body;
mod compact;
mod const_fst;
mod fst;
mod header;
mod input;
mod lookahead;
mod ngram;
mod output;
pub mod properties;
mod reader;
pub mod runs;
mod segment;
mod symbols;
mod vector;
mod writer;

pub use archive::{SNIFF_LEN, sniff};
pub use fst::{Fst, Gathered, Gatherer};
pub use header::{Header, Layout};
pub use lookahead::{Interval, IntervalSets, Reachable};
pub use reader::Reader;
pub use segment::{Archive, Change, Segment, Tally, TextLayout, into_graphs};
pub use symbols::{SharedSymbols, SymbolTable, WordList};
pub use writer::Writer;
