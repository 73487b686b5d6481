//! What a text holds beside its graphs, as the streams and word lists of a [`TextLayout`].
//!
//! Each stream lists departures from a prediction, so an empty one is valid. When an option
//! changes the graphs, the streams that depended on what changed are simply dropped.

mod arpa;
mod changes;
mod columns;
mod document;
mod fsts;
mod gaps;
mod head;
mod numbers;
mod order;
mod read;
mod sparse;
mod spellings;
mod table;
#[cfg(test)]
mod tests;

pub use changes::Changes;
pub use document::{Document, edges_in_place, keys};
pub use head::{Content, Labels};
pub use read::{read, read_arpa_part, read_edges, read_or_keep};

use crate::graph::WordList;
use crate::segment::TextLayout;

/// Indexes into [`TextLayout::streams`].
mod stream {
    pub const HEAD: usize = 0;
    pub const STATE_NAMES: usize = 1;
    pub const KEYS: [usize; 2] = [2, 3];
    pub const MOVES: usize = 4;
    pub const JUMPS: usize = 5;
    pub const STYLES: usize = 6;
    pub const CORRECTIONS: usize = 7;
    pub const CHOICES: usize = 8;
    pub const GAPS: usize = 9;
    pub const PRESENCE: usize = 10;
    pub const COLUMN_COUNTS: usize = 11;
    /// The first of two for each further column of an edge list.
    pub const COLUMNS: usize = 12;
    pub const COUNT: usize = COLUMNS + 2 * super::columns::MAX_FURTHER;
}

/// Indexes into [`TextLayout::words`].
mod list {
    pub const GAPS: usize = 0;
    pub const SYMBOLS: [usize; 2] = [1, 2];
    pub const LITERAL_WEIGHTS: usize = 3;
    pub const KEYS: usize = 4;
    pub const STATE_NAMES: usize = 5;
    pub const SHAPES: usize = 6;
    pub const COUNT: usize = 7;
}

/// One with room for all its streams and lists.
fn empty_layout(head: head::LayoutHead) -> TextLayout {
    let mut streams = vec![Vec::new(); stream::COUNT];
    streams[stream::HEAD] = head.write();
    TextLayout { streams, words: vec![WordList::default(); list::COUNT] }
}

fn mismatch() -> crate::Error {
    crate::Error::corrupt("a text's graphs don't fit its layout")
}
