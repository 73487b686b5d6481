//! Reads frames, and hands on none whose checksum has not been checked.

use std::io::{BufReader, Read};

use super::{
    CHECK, Checksum, CodecId, Coded, Flags, Frame, LAST_FRAME, MAGIC, MAX_STREAM_LEN, VERSION,
};
use crate::coding::varint;
use crate::{Error, Result};

pub struct Reader<'a> {
    main: FileReader<'a>,
    weights: Option<FileReader<'a>>,
    /// Read ahead, because its checksum is what vouches for the header.
    first: Option<Frame>,
}

impl<'a> Reader<'a> {
    /// If the weights are apart and `weights` is not given, frames come without them.
    pub fn new(main: impl Read + 'a, weights: Option<impl Read + 'a>) -> Result<Self> {
        let mut main = FileReader::new(main)?;
        let first = Some(main.frame()?);
        if main.flags.has(Flags::WEIGHTS_FILE) {
            return Err(weights_error("this is a weights file: it goes with a main file"));
        }
        if weights.is_some() && !main.flags.has(Flags::WEIGHTS_APART) {
            return Err(weights_error("a weights file was given, but this file was made without"));
        }
        let weights = weights.map(FileReader::new).transpose().map_err(in_weights_file)?;
        Ok(Self { main, weights, first })
    }

    pub fn flags(&self) -> Flags {
        self.main.flags
    }

    /// Whether the weights are in a side file that was not given.
    pub fn lacks_weights(&self) -> bool {
        self.flags().has(Flags::WEIGHTS_APART) && self.weights.is_none()
    }

    /// Known once the last frame has been handed on; then there is no next one.
    pub fn original(&self) -> Option<Checksum> {
        self.main.original.filter(|_| self.first.is_none())
    }

    /// The bytes read from the main file.
    pub fn main_len(&self) -> u64 {
        self.main.len
    }

    pub fn weights_len(&self) -> u64 {
        self.weights.as_ref().map_or(0, |weights| weights.len)
    }

    pub fn next_frame(&mut self) -> Result<Frame> {
        let mut frame = self.first.take().map_or_else(|| self.main.frame(), Ok)?;
        if !self.flags().has(Flags::WEIGHTS_APART) {
            return Ok(frame);
        }
        let hash = std::mem::take(&mut frame.graphs.weights);
        if let Some(file) = &mut self.weights {
            frame.graphs.weights = file.frame().map_err(in_weights_file)?.graphs.weights;
            if !file.flags.has(Flags::WEIGHTS_FILE) {
                return Err(weights_error("what was given as the weights file is a main file"));
            }
            let hash_differs = CHECK && hash != Frame::weights_hash(&frame.graphs.weights);
            if hash_differs || file.original != self.main.original {
                return Err(weights_error("the weights file belongs to another FST"));
            }
        }
        Ok(frame)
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
    input: BufReader<Box<dyn Read + 'a>>,
    flags: Flags,
    crc: crc32fast::Hasher,
    len: u64,
    original: Option<Checksum>,
}

impl<'a> FileReader<'a> {
    fn new(input: impl Read + 'a) -> Result<Self> {
        let mut file = Self {
            input: BufReader::new(Box::new(input)),
            flags: Flags::default(),
            crc: crc32fast::Hasher::new(),
            len: 0,
            original: None,
        };
        let magic = file.at_most(MAGIC.len() as u64)?;
        if magic.is_empty() || !MAGIC.starts_with(&magic) {
            return Err(Error::NotCompressed);
        }
        let [version, flags] = file.array()?;
        file.flags = Flags(flags);
        match version {
            0 => Err(Error::corrupt("there is no format version 0")),
            VERSION => Ok(file),
            _ => Err(Error::NewerFormat(format!(
                "it has format version {version}, and this release reads up to {VERSION}"
            ))),
        }
    }

    fn frame(&mut self) -> Result<Frame> {
        let offset = self.len;
        let damaged = |what| Error::corrupt(format!("the frame at offset {offset} {what}"));
        let [tag] = self.array()?;
        let lens = [self.number()?, self.number()?, self.number()?];
        if lens.iter().any(|&len| len > MAX_STREAM_LEN) {
            return Err(damaged("claims a stream of more than 4 GiB"));
        }
        let side = self.exactly(lens[0])?;
        let graphs = Coded { structure: self.exactly(lens[1])?, weights: self.exactly(lens[2])? };
        if tag & LAST_FRAME != 0 {
            let (len, hash) = (self.number()?, u64::from_le_bytes(self.array()?));
            self.original = Some(Checksum { len, hash });
        }
        let crc = self.crc.clone();
        if u32::from_le_bytes(self.array()?) != crc.clone().finalize() && CHECK {
            return Err(damaged("fails its checksum"));
        }
        // A CRC that ran over its own value would forget all that came before.
        self.crc = crc;
        if self.flags.0 & !Flags::KNOWN != 0 {
            return Err(Error::NewerFormat(format!("it has the flags {:#04x}", self.flags.0)));
        }
        if self.original.is_some() && !self.at_most(1)?.is_empty() {
            let end = self.len - 1;
            return Err(Error::corrupt(format!("other bytes follow its end, at offset {end}")));
        }
        Ok(Frame { codec: CodecId::from_byte(tag & !LAST_FRAME)?, side, graphs })
    }

    fn number(&mut self) -> Result<u64> {
        let mut bytes = Vec::new();
        while bytes.len() < 10 && bytes.last().is_none_or(|&byte| byte >= 0x80) {
            bytes.extend(self.array::<1>()?);
        }
        varint::read(&mut bytes.as_slice())
    }

    fn array<const N: usize>(&mut self) -> Result<[u8; N]> {
        let bytes = self.exactly(N as u64)?;
        Ok(std::array::from_fn(|index| bytes[index]))
    }

    fn exactly(&mut self, len: u64) -> Result<Vec<u8>> {
        let bytes = self.at_most(len)?;
        if (bytes.len() as u64) < len {
            return Err(Error::corrupt(format!("it is cut short at offset {}", self.len)));
        }
        Ok(bytes)
    }

    /// Memory grows with the bytes that arrive, not with `len`, which may be damaged.
    fn at_most(&mut self, len: u64) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        self.len += self.input.by_ref().take(len).read_to_end(&mut bytes)? as u64;
        self.crc.update(&bytes);
        Ok(bytes)
    }
}
