//! Where a file's frames are, found without reading their streams.

use std::io::{Read, Seek};
use std::ops::Range;

use super::heads::{FileHead, FrameHead};
use super::source::Source;
use super::{Checksum, CodecId, Flags};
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

impl Index {
    /// Of the file at the front of `input`, which is left just after it.
    pub fn of_first(input: impl Read + Seek) -> Result<Self> {
        let mut source = Source::new(input);
        let head = FileHead::read(&mut source)?.ok_or(Error::NotCompressed)?;
        Self::read(&mut source, &head, 0)
    }

    /// Of each of the files that are joined in `input`.
    pub fn of_all(mut input: impl Read + Seek) -> Result<Vec<Self>> {
        let mut all = vec![Self::of_first(&mut input)?];
        let mut source = Source { offset: all[0].len, ..Source::new(input) };
        loop {
            let start = source.offset;
            let Some(head) = FileHead::read_further(&mut source)? else { return Ok(all) };
            all.push(Self::read(&mut source, &head, start)?);
        }
    }

    fn read(source: &mut Source<impl Read + Seek>, file: &FileHead, start: u64) -> Result<Self> {
        let mut frames = Vec::new();
        loop {
            let head = FrameHead::read(source, file, source.offset - start)?;
            let mut end = source.offset - start;
            let [side, structure, weights] = head.lens.map(|len| {
                end += len;
                end - len..end
            });
            frames.push(FramePlace { codec: head.codec()?, side, structure, weights });
            source.skip(head.streams_len() + head.sums_len())?;
            let original = head.read_original(source)?;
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
