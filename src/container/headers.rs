//! What stands before a file's first frame, and before each frame's streams.

use std::io::Read;

use super::stream::CrcReader;
use super::{Checksum, CodecId, Flags, LAST_FRAME, MAGIC, MAX_STREAM_LEN, Origin, Version, pieces};
use crate::coding::varint;
use crate::reports::Wrapper;
use crate::{Error, Result};

/// Begins a *stub header*: the one by which OpenFst finds our plugin. Then come a name, after its
/// 32-bit length, and [`STUB_FIELDS_LEN`] bytes.
pub const STUB_MAGIC: &[u8] = b"\xd6\xfd\xb2\x7e\x03\0\0\0lza";
const STUB_FIELDS_LEN: u64 = 40;
const MAX_STUB_NAME_LEN: u32 = 4096;

/// By their numbers in the header.
const WRAPPERS: [Option<Wrapper>; 5] =
    [None, Some(Wrapper::Gzip), Some(Wrapper::Xz), Some(Wrapper::Zstd), Some(Wrapper::Bzip2)];
/// The bit beside that number which says that a delta follows.
const HAS_DELTA: u8 = 8;
/// The high half of the byte that has both. No frame's tag has it.
const ORIGIN_TAG: u8 = 0x70;

pub fn is_container(prefix: &[u8]) -> bool {
    prefix.starts_with(&MAGIC) || prefix.starts_with(STUB_MAGIC)
}

#[derive(Clone, Debug, Default)]
pub struct FileHeader {
    /// Empty if there is none.
    pub stub: Vec<u8>,
    pub version: Version,
    pub flags: Flags,
    pub origin: Origin,
}

impl FileHeader {
    /// That of the file which begins with `prefix`.
    pub fn of(prefix: &[u8]) -> Option<Self> {
        Self::read(&mut CrcReader::new(prefix)).ok().flatten()
    }

    /// `None` at the end of the input.
    pub fn read(input: &mut CrcReader<impl Read>) -> Result<Option<Self>> {
        let (mut magic, mut stub) = (input.at_most(MAGIC.len() as u64)?, Vec::new());
        if magic.is_empty() {
            return Ok(None);
        }
        if magic == STUB_MAGIC[..MAGIC.len()] {
            stub = [magic, input.at_most((STUB_MAGIC.len() - MAGIC.len()) as u64)?].concat();
            if stub != STUB_MAGIC {
                return Err(Error::NotCompressed);
            }
            let name_len = input.array()?;
            stub.extend(name_len);
            let name_len = u32::from_le_bytes(name_len).min(MAX_STUB_NAME_LEN);
            stub.extend(input.exactly(u64::from(name_len) + STUB_FIELDS_LEN)?);
            magic = input.exactly(MAGIC.len() as u64)?;
            if magic != MAGIC {
                return Err(Error::corrupt("no compressed data follows the header of type lza"));
            }
        }
        if !MAGIC.starts_with(&magic) {
            return Err(Error::NotCompressed);
        }
        let [version, flags] = input.array()?;
        let (version, mut origin) = (Version::numbered(version)?, Origin::default());
        if version.has_origin() && input.peek()?.is_some_and(|byte| byte & 0xf0 == ORIGIN_TAG) {
            let [byte] = input.array()?;
            let wrapper = WRAPPERS.get(usize::from(byte % HAS_DELTA));
            origin.wrapper =
                *wrapper.ok_or_else(|| Error::corrupt("its header names no known wrapper"))?;
            origin.delta =
                (byte & HAS_DELTA != 0).then(|| input.array()).transpose()?.map(f64::from_le_bytes);
        }
        Ok(Some(Self { stub, version, flags: Flags(flags), origin }))
    }

    /// The header of a file that is joined to the one before, if there is one.
    pub fn read_further(input: &mut CrcReader<impl Read>) -> Result<Option<Self>> {
        let end = input.offset;
        input.crc.reset();
        Self::read(input).map_err(|error| match error {
            Error::NotCompressed => {
                Error::corrupt(format!("other bytes follow its end, at offset {end}"))
            }
            other => other,
        })
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = [&self.stub[..], &MAGIC, &[self.version as u8, self.flags.0]].concat();
        let Origin { wrapper, delta } = self.origin;
        let number = WRAPPERS.iter().position(|&known| known == wrapper).unwrap_or(0) as u8;
        let origin = number | delta.map_or(0, |_| HAS_DELTA);
        bytes.extend((origin != 0).then_some(ORIGIN_TAG | origin));
        bytes.extend(delta.into_iter().flat_map(f64::to_le_bytes));
        bytes
    }
}

pub struct FrameHeader {
    pub tag: u8,
    /// Of the side, structure and weight streams.
    pub lens: [u64; 3],
}

impl FrameHeader {
    /// `offset` counts from the beginning of `file`.
    pub fn read(input: &mut CrcReader<impl Read>, file: &FileHeader, offset: u64) -> Result<Self> {
        let damaged = {
            let offset = input.offset;
            move |what| damaged_frame(offset, what)
        };
        let [tag] = input.array()?;
        let header = Self { tag, lens: [input.number()?, input.number()?, input.number()?] };
        if header.lens.iter().any(|&len| len > MAX_STREAM_LEN) {
            return Err(damaged("claims a stream of more than 4 GiB"));
        }
        if header.has_pieces() && header.crc(file, offset) != input.array()? && super::CHECK {
            return Err(damaged("fails the checksum of its lengths"));
        }
        Ok(header)
    }

    pub fn to_bytes(&self, file: &FileHeader, offset: u64) -> Vec<u8> {
        let mut bytes = self.fields();
        bytes.extend(self.has_pieces().then(|| self.crc(file, offset)).into_iter().flatten());
        bytes
    }

    fn fields(&self) -> Vec<u8> {
        let mut bytes = vec![self.tag];
        self.lens.iter().for_each(|&len| varint::write(&mut bytes, len));
        bytes
    }

    /// Vouches for the headers to one who doesn't read the file through.
    fn crc(&self, file: &FileHeader, offset: u64) -> [u8; 4] {
        let covered = [&file.to_bytes()[..], &offset.to_le_bytes(), &self.fields()].concat();
        crc32fast::hash(&covered).to_le_bytes()
    }

    /// Whether the frame can be checked, and so read, a piece at a time.
    pub fn has_pieces(&self) -> bool {
        use CodecId::*;
        matches!(self.codec(), Ok(FastV2 | FastV3 | FastFallbackV3 | FastFallbackV4))
    }

    pub fn streams_len(&self) -> u64 {
        self.lens.iter().sum()
    }

    /// The length of the pieces' CRCs, which follow the streams.
    pub fn crcs_len(&self) -> u64 {
        if self.has_pieces() { pieces::crcs_len(self.streams_len()) } else { 0 }
    }

    pub fn codec(&self) -> Result<CodecId> {
        CodecId::from_byte(self.tag & !LAST_FRAME)
    }

    /// Reads what the last frame, and no other, has before its CRC.
    pub fn read_original(&self, input: &mut CrcReader<impl Read>) -> Result<Option<Checksum>> {
        if self.tag & LAST_FRAME == 0 {
            return Ok(None);
        }
        Ok(Some(Checksum { len: input.number()?, hash: u64::from_le_bytes(input.array()?) }))
    }
}

pub fn damaged_frame(offset: u64, what: &str) -> Error {
    Error::corrupt(format!("the frame at offset {offset} {what}"))
}
