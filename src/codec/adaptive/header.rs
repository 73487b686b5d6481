//! What a frame's streams say before the range coders start.

use crate::codec::Version;
use crate::coding::varint;
use crate::graph::MAX_FRAME_ITEMS;
use crate::{Error, Result};

/// The most states plus arcs of a back-off model that is coded whole.
pub const MAX_MODEL_ITEMS: usize = 1 << 30;

/// A smaller frame has one substream and no dependencies, and saves the byte that would say so.
pub const MIN_LARGE_SIZE: usize = 1 << 14;

/// Stands before a flat frame's header. Otherwise it would be an empty frame of low complexity.
const FLAT: u8 = 1;

/// How a frame stands to the others, which its header tells.
#[derive(Clone, Copy, Default)]
pub struct Dependencies {
    /// It imports from so many frames in a row.
    pub sources: usize,
    /// The latest of them is the frame before it, and not the one before that.
    pub includes_previous: bool,
    /// A later frame may import from it.
    pub exports: bool,
}

/// The most frames that one imports from.
pub const MAX_SOURCES: usize = 7;

#[derive(Clone, Copy, Default)]
pub struct StructureHeader {
    /// It is not stored, but follows from the codec id.
    pub version: Version,
    pub size: usize,
    pub low_complexity: bool,
    /// The streams are blobs, and no model's.
    pub is_flat: bool,
    /// How many range coders each stream has, so that as many threads can share a back-off
    /// model: 1, 2, 4 or 8.
    pub substreams: usize,
    pub dependencies: Dependencies,
    /// The memory of its wide weights and of its many graphs, in arcs' worth; 0 if that is little.
    pub overhead: usize,
}

impl StructureHeader {
    pub fn write(self, out: &mut Vec<u8>) {
        out.extend(self.is_flat.then_some(FLAT));
        varint::write(out, 2 * self.size as u64 + u64::from(self.low_complexity));
        let Dependencies { sources, includes_previous, exports } = self.dependencies;
        if self.size >= MIN_LARGE_SIZE {
            let links = sources as u8 | u8::from(includes_previous) << 3 | u8::from(exports) << 4;
            out.push(
                links | (self.substreams.ilog2() as u8) << 5 | u8::from(self.overhead > 0) << 7,
            );
            if self.overhead > 0 {
                varint::write(out, self.overhead as u64);
            }
        }
    }

    /// Takes the header from the front of a structure stream.
    pub fn read(structure: &mut &[u8], version: Version) -> Result<Self> {
        let is_flat = version.has_frame_settings() && structure.first() == Some(&FLAT);
        *structure = &structure[usize::from(is_flat)..];
        let number = if structure.is_empty() { 0 } else { varint::read(structure)? };
        // Graphs count toward the size, so it can be above the limit on states and arcs.
        let limit = MAX_FRAME_ITEMS
            + if version.has_frame_settings() { MAX_MODEL_ITEMS } else { MAX_FRAME_ITEMS };
        if number / 2 > limit as u64 {
            return Err(Error::corrupt("a frame has more states and arcs than any may have"));
        }
        let size = (number / 2) as usize;
        let byte = match version.has_frame_settings() && size >= MIN_LARGE_SIZE {
            true => *structure.split_off_first().ok_or_else(cut_short)?,
            false => 0,
        };
        let overhead =
            if byte >> 7 == 1 { varint::read(structure)?.min(limit as u64) as usize } else { 0 };
        let dependencies = Dependencies {
            sources: usize::from(byte) & MAX_SOURCES,
            includes_previous: byte >> 3 & 1 == 1,
            exports: byte >> 4 & 1 == 1,
        };
        let (low_complexity, substreams) = (number % 2 == 1, 1 << (byte >> 5 & 3));
        Ok(Self { version, size, low_complexity, is_flat, substreams, dependencies, overhead })
    }

    /// Undoes [`join_substreams`].
    pub fn split_substreams(self, mut stream: &[u8]) -> Result<Vec<&[u8]>> {
        let mut substreams = vec![stream; self.substreams];
        for substream in &mut substreams[1..] {
            *substream = varint::read_bytes(&mut stream)?;
        }
        substreams[0] = stream;
        Ok(substreams)
    }
}

fn cut_short() -> Error {
    Error::corrupt("a stream ends too soon")
}

/// One stream from its substreams: the later ones with their lengths, and then the first.
pub fn join_substreams(mut substreams: Vec<Vec<u8>>) -> Vec<u8> {
    if substreams.len() < 2 {
        return substreams.pop().unwrap_or_default();
    }
    let mut stream =
        Vec::with_capacity(substreams.iter().map(|substream| substream.len() + 5).sum());
    substreams[1..].iter().for_each(|substream| varint::write_bytes(&mut stream, substream));
    stream.extend_from_slice(&substreams[0]);
    stream
}
