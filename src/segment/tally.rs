//! How much memory segments take.

use rustc_hash::FxHashSet;

use super::Segment;
use crate::graph::SymbolTable;

/// The bytes of memory that an arc takes, and so the worth of one item.
pub const ITEM_BYTES: usize = 16;

/// What a segment counts for beside its content. It is no `size_of`, since frames must end in the
/// same places on every platform.
pub const SEGMENT_BYTES: usize = 160;

/// About how many bytes a state or an arc of a text takes while that waits to be written whole.
pub const TEXT_MEMORY: u64 = 44;

/// The most bytes in a symbol table or a lookahead table, each of which is held whole.
pub const MAX_TABLE_LEN: u64 = 1 << 30;

/// Measures a frame as it fills, in states plus arcs or their worth in memory.
#[derive(Debug, Default)]
pub struct Tally {
    /// The addresses of the tables counted: a shared one takes memory once.
    tables: FxHashSet<usize>,
}

impl Tally {
    /// What `segment` adds to the frame, which must keep it. Use a new tally for each frame.
    pub fn items(&mut self, segment: &Segment) -> usize {
        let bytes = match segment {
            Segment::States { graph, .. } => {
                graph.items() * ITEM_BYTES + graph.weights.stored_len()
            }
            Segment::Bytes(bytes)
            | Segment::Unmodelled(bytes)
            | Segment::Key(bytes)
            | Segment::Member(bytes)
            | Segment::NgramTree(bytes)
            | Segment::Residue(bytes) => bytes.len(),
            Segment::Symbols(table) => {
                let address = std::ptr::from_ref::<SymbolTable>(table).addr();
                if self.tables.insert(address) { table.file_len() } else { 0 }
            }
            Segment::Reachable(table) => table.file_len(),
            Segment::Text(text) => {
                let words = text.words.iter().map(|words| words.text_len() + 8 * words.len());
                text.streams.iter().map(Vec::len).chain(words).sum()
            }
            Segment::Header(header) | Segment::Wrapper(header) => {
                header.fst_type.len() + header.arc_type.len()
            }
            Segment::ConstArpa(_)
            | Segment::Archive(_)
            | Segment::ArchiveEnd
            | Segment::Realigned
            | Segment::MemberEnd => 0,
        };
        (SEGMENT_BYTES + bytes) / ITEM_BYTES
    }
}
