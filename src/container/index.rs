//! Where a file's frames are, found without reading their streams.

use std::io::{Read, Seek};
use std::ops::Range;

use super::headers::{FileHeader, FrameHeader};
use super::stream::CrcReader;
use super::{Checksum, CodecId, Flags, Pieces};
use crate::{Error, Result};

/// One file. Its offsets count from its own beginning, also if it is joined to others.
#[derive(Debug)]
pub struct Index {
    pub flags: Flags,
    pub frames: Vec<FramePlace>,
    pub original: Checksum,
    pub len: u64,
}

#[derive(Debug)]
pub struct FramePlace {
    pub codec: CodecId,
    pub side: Range<u64>,
    pub structure: Range<u64>,
    pub weights: Range<u64>,
}

impl FramePlace {
    pub fn pieces(&self) -> Pieces {
        Pieces::new(self.side.start as usize..self.weights.end as usize)
    }
}

impl Index {
    /// Of the file at the front of `input`, which is left just after it.
    pub fn of_first(input: impl Read + Seek) -> Result<Self> {
        let mut source = CrcReader::new(input);
        let header = FileHeader::read(&mut source)?.ok_or(Error::NotCompressed)?;
        Self::read(&mut source, &header, 0)
    }

    /// Of each of the files that are joined in `input`.
    pub fn of_all(mut input: impl Read + Seek) -> Result<Vec<Self>> {
        let mut all = vec![Self::of_first(&mut input)?];
        let mut source = CrcReader::new(input);
        source.offset = all[0].len;
        loop {
            let start = source.offset;
            let Some(header) = FileHeader::read_further(&mut source)? else { return Ok(all) };
            all.push(Self::read(&mut source, &header, start)?);
        }
    }

    fn read(
        source: &mut CrcReader<impl Read + Seek>,
        file: &FileHeader,
        start: u64,
    ) -> Result<Self> {
        let mut frames = Vec::new();
        loop {
            let header = FrameHeader::read(source, file, source.offset - start)?;
            let mut end = source.offset - start;
            let [side, structure, weights] = header.lens.map(|len| {
                end += len;
                end - len..end
            });
            frames.push(FramePlace { codec: header.codec()?, side, structure, weights });
            source.skip(header.streams_len() + header.crcs_len())?;
            let original = header.read_original(source)?;
            source.array::<4>()?;
            if let Some(original) = original {
                return Ok(Self {
                    flags: file.flags,
                    frames,
                    original,
                    len: source.offset - start,
                });
            }
        }
    }
}
