//! The `.lza` file: a header, then checksummed frames. docs/internals/format.md specifies it.

mod checksum;
mod headers;
mod index;
mod pieces;
mod reader;
mod stream;
mod version;
mod writer;

pub use checksum::{Checksum, Hasher};
pub use headers::{FileHeader, STUB_MAGIC, is_container};
pub use index::{FramePlace, Index};
pub use pieces::Pieces;
pub use reader::{CheckedFrame, ContainerReader};
pub use version::Version;
pub use writer::ContainerWriter;

use crate::reports::Wrapper;
use crate::{Error, Result};

pub const MAGIC: [u8; 4] = *b"\x89LZA";

/// The bit of a frame's first byte that marks the file's last frame.
const LAST_FRAME: u8 = 0x80;

/// Fuzzers could not get past the checksums to the decoders.
const CHECK: bool = !cfg!(fuzzing);

/// The longest stream of a frame.
const MAX_STREAM_LEN: u64 = u32::MAX as u64;

/// What the header says of the whole file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Flags(u8);

impl Flags {
    /// The weights are in a file of their own, and each frame has their hash in their place.
    pub const WEIGHTS_APART: Self = Self(1);
    /// This is a weights file.
    pub const WEIGHTS_FILE: Self = Self(1 << 1);
    // The rest record how the input was changed; decoding does not depend on them.
    pub const STRIPPED: Self = Self(1 << 2);
    pub const QUANTIZED: Self = Self(1 << 3);
    pub const RENUMBERED: Self = Self(1 << 4);
    pub const REORDERED: Self = Self(1 << 5);
    pub const EDGES: Self = Self(1 << 6);
    /// The input was taken as bytes, whatever it was.
    pub const BYTES: Self = Self(1 << 7);

    pub fn has(self, flag: Self) -> bool {
        self.0 & flag.0 != 0
    }

    /// These, and the changes to weights and numbers that `earlier` records.
    pub fn with_changes_of(self, earlier: Self) -> Self {
        let changes = Self::STRIPPED.0 | Self::QUANTIZED.0 | Self::RENUMBERED.0 | Self::REORDERED.0;
        Self(self.0 | earlier.0 & changes)
    }

    pub fn with(self, flag: Self, set: bool) -> Self {
        if set { Self(self.0 | flag.0) } else { self }
    }
}

/// What the header says of the input, beside its flags. Decoding does not depend on it.
#[derive(Clone, Copy, Debug, Default)]
pub struct Origin {
    pub wrapper: Option<Wrapper>,
    /// No weight was moved by more than half of this.
    pub delta: Option<f64>,
}

/// What decodes a frame. A released id keeps its meaning for ever: a new model takes a new one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CodecId {
    DefaultV1 = 0,
    BestV1 = 1,
    Lza = 2,
    LzaS = 3,
    DefaultV2 = 4,
    BestV2 = 5,
    FastV2 = 6,
    DefaultV3 = 7,
    BestV3 = 8,
    FastV3 = 9,
    /// A frame of a fast file that the fast codec would code badly.
    FastFallbackV3 = 10,
    /// A frame of the default level that the fast codec codes as well, and much sooner.
    DefaultByFastV4 = 11,
    DefaultV4 = 12,
    BestV4 = 13,
    FastFallbackV4 = 14,
}

impl CodecId {
    fn from_byte(id: u8) -> Result<Self> {
        use CodecId::*;
        [DefaultV1, BestV1, Lza, LzaS, DefaultV2, BestV2, FastV2]
            .into_iter()
            .chain([DefaultV3, BestV3, FastV3, FastFallbackV3])
            .chain([DefaultByFastV4, DefaultV4, BestV4, FastFallbackV4])
            .find(|&codec| codec as u8 == id)
            .ok_or_else(|| Error::NewerFormat(format!("it uses codec {id}")))
    }
}

/// A frame's graphs, coded. The two parts are apart so that weights can go to a weights file.
#[derive(Debug, Default)]
pub struct Coded {
    /// All but the weights' values. It does tell which weights are Zero, so without `weights`
    /// it decodes to the same graphs with every other weight One.
    pub structure: Vec<u8>,
    /// Empty when every weight is One or Zero.
    pub weights: Vec<u8>,
}

impl Coded {
    pub fn len(&self) -> usize {
        self.structure.len() + self.weights.len()
    }
}

/// Some consecutive segments of the input, coded without regard to any others.
#[derive(Debug)]
pub struct Frame {
    pub codec: CodecId,
    /// All that is not a graph.
    pub side: Vec<u8>,
    pub graphs: Coded,
    /// What the main file keeps of weights that are in a weights file.
    pub markers: Vec<u8>,
}

impl Frame {
    /// What stands in the main file for weights that are in a weights file.
    fn weights_hash(weights: &[u8]) -> [u8; 8] {
        xxhash_rust::xxh3::xxh3_64(weights).to_le_bytes()
    }
}
