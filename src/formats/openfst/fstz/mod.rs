//! LZA_S in the file format of OpenFst's `fstcompress`: see docs/internals/format/paper.md.

mod decode;
mod encode;
mod head;
mod introsort;
mod replay;

pub use decode::decode;
pub use encode::encode;

const MAGIC: [u8; 4] = 1_858_869_554_u32.to_le_bytes();

/// Whether a file that begins with `prefix` is `fstcompress`'s, once any gzip is removed.
pub fn is_fstz(prefix: &[u8]) -> bool {
    prefix.starts_with(&MAGIC)
}

/// About how many bytes of memory a state or an arc takes while it is coded.
pub const ITEM_MEMORY: u64 = 80;
