//! Reads frames, and hands on none whose checksum has not been checked.

use std::io::{BufReader, Read};

use super::heads::{FileHead, FrameHead, damaged_frame};
use super::source::Source;
use super::{CHECK, Checksum, Coded, Flags, Frame, pieces};
use crate::{Error, Result};

/// Reads a file, or several that have been joined.
pub struct Reader<'a> {
    main: FileReader<'a>,
    weights: Option<FileReader<'a>>,
    /// Read ahead, because its checksum is what vouches for the header.
    first: Option<Arrival>,
}

/// A frame, and what its file says of it.
pub struct Arrival {
    pub frame: Frame,
    pub version: u8,
    pub flags: Flags,
    pub has_stub: bool,
    /// The weights are in a side file that was not given.
    pub lacks_weights: bool,
    /// With the last frame of each file.
    pub original: Option<Checksum>,
    /// No file follows this frame's, which it ends.
    pub is_last: bool,
}

impl<'a> Reader<'a> {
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

    /// Those of the file whose frame comes next.
    pub fn flags(&self) -> Flags {
        self.first.as_ref().map_or(self.main.head.flags, |first| first.flags)
    }

    /// The bytes read from the main file.
    pub fn main_len(&self) -> u64 {
        self.main.source.offset
    }

    pub fn weights_len(&self) -> u64 {
        self.weights.as_ref().map_or(0, |weights| weights.source.offset)
    }

    pub fn next_frame(&mut self) -> Result<Arrival> {
        let mut arrival = self.first.take().map_or_else(|| self.main.frame(), Ok)?;
        if arrival.flags.has(Flags::WEIGHTS_FILE) {
            return Err(weights_error("this is a weights file: it goes with a main file"));
        }
        if !arrival.flags.has(Flags::WEIGHTS_APART) {
            return Ok(arrival);
        }
        let frame = &mut arrival.frame;
        let mut hash = std::mem::take(&mut frame.graphs.weights);
        frame.markers = hash.split_off(hash.len().min(size_of::<u64>()));
        let Some(file) = &mut self.weights else {
            return Ok(Arrival { lacks_weights: true, ..arrival });
        };
        let other = file.frame().map_err(in_weights_file)?;
        if !other.flags.has(Flags::WEIGHTS_FILE) {
            return Err(weights_error("what was given as the weights file is a main file"));
        }
        frame.graphs.weights = other.frame.graphs.weights;
        let hash_differs = CHECK && hash != Frame::weights_hash(&frame.graphs.weights);
        if hash_differs || other.original != arrival.original {
            return Err(weights_error("the weights file belongs to another FST"));
        }
        Ok(arrival)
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
    source: Source<BufReader<Box<dyn Read + 'a>>>,
    head: FileHead,
    /// Where the file of `head` begins.
    start: u64,
}

impl<'a> FileReader<'a> {
    fn new(input: impl Read + 'a) -> Result<Self> {
        let mut source = Source::new(BufReader::new(Box::new(input) as Box<dyn Read>));
        let head = FileHead::read(&mut source)?.ok_or(Error::NotCompressed)?;
        Ok(Self { source, head, start: 0 })
    }

    fn frame(&mut self) -> Result<Arrival> {
        let source = &mut self.source;
        let offset = source.offset;
        let head = FrameHead::read(source, &self.head, offset - self.start)?;
        let streams_at = source.offset - self.start;
        let side = source.exactly(head.lens[0])?;
        let (structure, weights) = (source.exactly(head.lens[1])?, source.exactly(head.lens[2])?);
        let sums = source.exactly(head.sums_len())?;
        let original = head.read_original(source)?;
        let has_wrong_sums = || sums != pieces::sums([&side, &structure, &weights], streams_at);
        if !source.has_crc(source.crc.clone().finalize())?
            || CHECK && head.has_pieces() && has_wrong_sums()
        {
            return Err(damaged_frame(offset, "fails its checksum"));
        }
        let FileHead { version, flags, .. } = self.head;
        if version == 1 && flags.has(Flags::BYTES) {
            return Err(Error::NewerFormat(format!("it has the flags {:#04x}", flags.0)));
        }
        let graphs = Coded { structure, weights };
        let frame = Frame { codec: head.codec()?, side, graphs, markers: Vec::new() };
        let (has_stub, mut is_last) = (!self.head.stub.is_empty(), false);
        if original.is_some() {
            self.start = source.offset;
            match FileHead::read_further(source)? {
                Some(next) => self.head = next,
                None => is_last = true,
            }
        }
        Ok(Arrival { frame, version, flags, has_stub, lacks_weights: false, original, is_last })
    }
}
