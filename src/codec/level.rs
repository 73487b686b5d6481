//! What each level does. None of it is part of the format.

/// How hard the encoder works. Of the adaptive codec's frames, only those of `Best` decode
/// differently.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Level {
    Fast,
    Default,
    Best,
}

const NEVER: usize = usize::MAX;

/// A frame's own, those of its sources, and that of a frame between.
pub const MAX_KEPT_EXPORTS: u64 = 9;

/// Makes each row a method of [`Level`].
macro_rules! table {
    ($($(#[$doc:meta])+ $name:ident: $type:ty = $values:expr;)+) => {
        impl Level {
            $($(#[$doc])+ pub const fn $name(self) -> $type { $values[self as usize] })+
        }
    };
}

// The columns are `--fast`, the default and `--best`. An item is a state or an arc.
table! {
    /// The items in a frame. A larger one codes smaller, and takes more memory.
    frame_items: usize = [3 << 20, 2 << 20, 4 << 20];
    /// How many threads one frame should get before another is begun.
    threads_per_frame: usize = [1, 1, 2];
    /// About how many bytes of memory an item takes while its frame is coded.
    memory_per_item: u64 = [36, 52, 52];
    /// How many more for each frame whose exported arcs are kept beside it.
    memory_per_exported_item: u64 = [0, 16, 16];
    /// The same for a byte that is not in a graph. Most of it is for LZMA's encoder.
    memory_per_side_byte: u64 = [3, 13, 13];
    /// The most bytes that the model's tables take.
    memory_for_tables: u64 = [1 << 22, 1 << 24, 1 << 26];
    /// Without a limit, nothing is coded whole that would take more memory to decompress.
    memory_to_decompress: u64 = [2 << 30, 2 << 30, 8 << 30];
    /// Up to so many words in its array, a `G.carpa` is one back-off FST. That is a tenth smaller
    /// than its tree, and takes many times the memory and the time.
    max_whole_array_words: u64 = [0, 1 << 24, 1 << 30];
    /// From so many items, two cores share a graph's structure. That costs an eighth in size.
    min_halved_items: usize = [NEVER, 1 << 20, NEVER];
    /// From so many items, a back-off model has several substreams, which each learn alone.
    min_sliced_model_items: usize = [NEVER, 1 << 20, 1 << 22];
    /// A rearranged graph has two slices, or up to eight of at least so many items.
    min_slice_items: usize = [NEVER, 1 << 23, NEVER];
    /// From so many items, a frame gives up bits for speed. A smaller one is soon done anyway.
    min_low_complexity_items: usize = [1 << 18, 1 << 18, NEVER];
    /// Up to so many, bytes that are not modelled are mixed, which is slower and smaller than LZMA.
    max_mixed_len: usize = [1 << 9, 1 << 12, 1 << 20];
    /// The preset of xz that LZMA works as.
    lzma_preset: u32 = [2, 9, 9];
    /// The log of how far LZMA looks back. Its encoder takes eleven times that on each thread.
    lzma_window_bits: u32 = [24, 24, 26];
}

impl Level {
    /// Small frames have small tables.
    pub fn memory_for_tables_of(self, items: usize) -> u64 {
        (items as u64 * 512).min(self.memory_for_tables())
    }

    /// The most memory for a frame of so many `items`, which may import arcs, or have 8 other
    /// bytes for each.
    pub fn memory_for_any_frame(self, items: usize) -> u64 {
        let beside = (MAX_KEPT_EXPORTS * self.memory_per_exported_item())
            .max(8 * self.memory_per_side_byte());
        items as u64 * (self.memory_per_item() + beside) + self.memory_for_tables_of(items)
    }
}
