//! FSTs, ARPA models, symbol tables and edge lists in text.
//!
//! A text is read as the graphs that it describes, which go through any codec, and a layout
//! that turns them back into its very bytes.

mod arpa;
mod compile;
mod convert;
mod dialect;
mod edges;
mod encoding;
mod evidence;
pub mod kaldi;
mod labels;
mod layout;
mod lines;
mod load;
mod notation;
mod number;
mod output;
mod parse;
mod parts;
mod print;
mod reading;
mod rows;
mod states;
mod style;
mod symbols;

pub use arpa::ArpaCounts;
pub use edges::write as write_edges;
pub use encoding::looks_like_text;
pub use layout::{Changes, Document, edges_in_place, keys, read, read_edges, read_or_keep};
pub use lines::PREFIX_LEN;
pub use load::{load, load_whole};
pub use parts::read_in_parts;
pub use print::print;
pub use reading::kind_of;
