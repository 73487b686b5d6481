//! Reads frames, and hands on none whose checksum has not been checked.

use std::io::{BufReader, Read};

use super::headers::{FileHeader, FrameHeader, damaged_frame};
use super::stream::CrcReader;
use super::{CHECK, Checksum, Coded, Flags, Frame, Origin, Version, pieces};
use crate::{Error, Result};

/// Reads a file, or several that have been joined.
pub struct ContainerReader<'a> {
    main: FileReader<'a>,
    weights: Option<FileReader<'a>>,
    /// Read ahead, because its checksum is what vouches for the header.
    first: Option<CheckedFrame>,
}

/// A frame, and what its file says of it.
pub struct CheckedFrame {
    pub frame: Frame,
    pub version: Version,
    pub flags: Flags,
    pub origin: Origin,
    pub has_stub: bool,
    /// The weights are in a weights file that was not given.
    pub lacks_weights: bool,
    /// With the last frame of each file.
    pub original: Option<Checksum>,
    /// No file follows this frame's, which it ends.
    pub is_last: bool,
}

impl<'a> ContainerReader<'a> {
    /// If the weights are apart and `weights` is not given, frames come without them.
    pub fn new(main: impl Read + 'a, weights: Option<impl Read + 'a>) -> Result<Self> {
        let mut main = FileReader::new(main)?;
        let first = main.frame()?;
        if weights.is_some()
            && first.flags.0 & (Flags::WEIGHTS_APART.0 | Flags::WEIGHTS_FILE.0) == 0
        {
            return Err(weights_error("a weights file was given, but this file was made without"));
        }
        let weights = weights.map(FileReader::new).transpose().map_err(in_weights_file)?;
        Ok(Self { main, weights, first: Some(first) })
    }

    /// The first frame, until it has been taken.
    pub fn first(&self) -> Option<&CheckedFrame> {
        self.first.as_ref()
    }

    /// The bytes read from the main file.
    pub fn main_len(&self) -> u64 {
        self.main.input.offset
    }

    pub fn weights_len(&self) -> u64 {
        self.weights.as_ref().map_or(0, |weights| weights.input.offset)
    }

    pub fn next_frame(&mut self) -> Result<CheckedFrame> {
        let mut checked = self.first.take().map_or_else(|| self.main.frame(), Ok)?;
        if checked.flags.has(Flags::WEIGHTS_FILE) {
            return Err(weights_error("this is a weights file: it goes with a main file"));
        }
        if !checked.flags.has(Flags::WEIGHTS_APART) {
            return Ok(checked);
        }
        let frame = &mut checked.frame;
        let mut hash = std::mem::take(&mut frame.graphs.weights);
        frame.markers = hash.split_off(hash.len().min(size_of::<u64>()));
        let Some(file) = &mut self.weights else {
            return Ok(CheckedFrame { lacks_weights: true, ..checked });
        };
        let other = file.frame().map_err(in_weights_file)?;
        if !other.flags.has(Flags::WEIGHTS_FILE) {
            return Err(weights_error("what was given as the weights file is a main file"));
        }
        frame.graphs.weights = other.frame.graphs.weights;
        let hash_differs = CHECK && hash != Frame::weights_hash(&frame.graphs.weights);
        if hash_differs || other.original != checked.original {
            return Err(weights_error("the weights file belongs to another FST"));
        }
        Ok(checked)
    }
}

fn weights_error(cause: &str) -> Error {
    Error::WeightsFile(cause.into())
}

fn in_weights_file(error: Error) -> Error {
    match error {
        Error::NotCompressed => weights_error("the weights file was not written by fstlza"),
        Error::Corrupt(cause) => Error::Corrupt(format!("in the weights file, {cause}")),
        other => other,
    }
}

struct FileReader<'a> {
    input: CrcReader<BufReader<Box<dyn Read + 'a>>>,
    header: FileHeader,
    /// Where the file of `header` begins.
    start: u64,
}

impl<'a> FileReader<'a> {
    fn new(input: impl Read + 'a) -> Result<Self> {
        let mut input = CrcReader::new(BufReader::new(Box::new(input) as Box<dyn Read>));
        let header = FileHeader::read(&mut input)?.ok_or(Error::NotCompressed)?;
        Ok(Self { input, header, start: 0 })
    }

    fn frame(&mut self) -> Result<CheckedFrame> {
        let input = &mut self.input;
        let offset = input.offset;
        let header = FrameHeader::read(input, &self.header, offset - self.start)?;
        let streams_at = input.offset - self.start;
        let side = input.exactly(header.lens[0])?;
        let (structure, weights) = (input.exactly(header.lens[1])?, input.exactly(header.lens[2])?);
        let crcs = input.exactly(header.crcs_len())?;
        let original = header.read_original(input)?;
        let has_wrong_crcs = || crcs != pieces::crcs([&side, &structure, &weights], streams_at);
        if !input.has_crc(input.crc.clone().finalize())?
            || CHECK && header.has_pieces() && has_wrong_crcs()
        {
            return Err(damaged_frame(offset, "fails its checksum"));
        }
        let FileHeader { version, flags, origin, .. } = self.header;
        if !version.has_bytes_flag() && flags.has(Flags::BYTES) {
            return Err(Error::NewerFormat(format!("it has the flags {:#04x}", flags.0)));
        }
        let graphs = Coded { structure, weights };
        let frame = Frame { codec: header.codec()?, side, graphs, markers: Vec::new() };
        let (has_stub, mut is_last) = (!self.header.stub.is_empty(), false);
        if original.is_some() {
            self.start = input.offset;
            match FileHeader::read_further(input)? {
                Some(next) => self.header = next,
                None => is_last = true,
            }
        }
        Ok(CheckedFrame {
            frame,
            version,
            flags,
            origin,
            has_stub,
            lacks_weights: false,
            original,
            is_last,
        })
    }
}
