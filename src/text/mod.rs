//! FSTs, symbol tables and edge lists in text.
//!
//! A text is read as the graphs that it describes, which go through any codec, and a layout
//! that turns them back into its very bytes.

mod compile;
mod convert;
mod edges;
mod encoding;
mod labels;
mod layout;
mod lines;
mod number;
mod output;
mod parse;
mod print;
mod rows;
mod states;
mod style;
mod symbols;

pub use edges::write as write_edges;
pub use encoding::looks_like_text;
pub use layout::{Changes, Document, read, read_edges};
pub use print::print;
