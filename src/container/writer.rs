//! Writes frames to a main file and, if the weights go apart, to a weights file.

use std::io::{BufWriter, Write};

use super::headers::{FileHeader, FrameHeader};
use super::{Checksum, CodecId, Flags, Frame, LAST_FRAME, MAX_STREAM_LEN, Origin, Version, pieces};
use crate::coding::varint;
use crate::{Error, Result};

pub struct ContainerWriter<'a> {
    main: FileWriter<'a>,
    weights: Option<FileWriter<'a>>,
}

impl<'a> ContainerWriter<'a> {
    /// Writes nothing before the first frame.
    pub fn new(main: impl Write + 'a, weights: Option<impl Write + 'a>, flags: Flags) -> Self {
        Self {
            main: FileWriter::new(main, flags.with(Flags::WEIGHTS_APART, weights.is_some())),
            weights: weights.map(|weights| FileWriter::new(weights, Flags::WEIGHTS_FILE)),
        }
    }

    /// Has the main file begin with `stub`.
    pub fn with_stub(mut self, stub: Vec<u8>) -> Self {
        self.main.header.stub = stub;
        self
    }

    pub fn with_origin(mut self, origin: Origin) -> Self {
        self.main.header.origin = origin;
        self
    }

    pub fn has_weights_apart(&self) -> bool {
        self.weights.is_some()
    }

    /// The last frame, and no other, comes with the checksum of the original.
    pub fn write(&mut self, frame: &Frame, original: Option<Checksum>) -> Result<()> {
        let Frame { codec, side, graphs, markers } = frame;
        let Some(weights) = &mut self.weights else {
            return self.main.write(*codec, [side, &graphs.structure, &graphs.weights], original);
        };
        weights.write(*codec, [&[], &[], &graphs.weights], original)?;
        let hash = [&Frame::weights_hash(&graphs.weights), &markers[..]].concat();
        self.main.write(*codec, [side, &graphs.structure, &hash], original)
    }

    /// The bytes written to the main file.
    pub fn main_len(&self) -> u64 {
        self.main.len
    }

    pub fn weights_len(&self) -> u64 {
        self.weights.as_ref().map_or(0, |weights| weights.len)
    }
}

struct FileWriter<'a> {
    output: BufWriter<Box<dyn Write + 'a>>,
    header: FileHeader,
    /// Runs on from frame to frame, so that a lost or moved frame is noticed too.
    crc: crc32fast::Hasher,
    len: u64,
}

impl<'a> FileWriter<'a> {
    fn new(output: impl Write + 'a, flags: Flags) -> Self {
        let output = BufWriter::new(Box::new(output) as Box<dyn Write>);
        let header = FileHeader { version: Version::LATEST, flags, ..FileHeader::default() };
        Self { output, header, crc: crc32fast::Hasher::new(), len: 0 }
    }

    fn write(
        &mut self,
        codec: CodecId,
        streams: [&[u8]; 3],
        original: Option<Checksum>,
    ) -> Result<()> {
        let tag = codec as u8 | if original.is_some() { LAST_FRAME } else { 0 };
        let frame = FrameHeader { tag, lens: streams.map(|stream| stream.len() as u64) };
        if frame.lens.iter().any(|&len| len > MAX_STREAM_LEN) {
            return Err(Error::TooLarge("one frame codes to more than 4 GiB".into()));
        }
        let mut header = if self.len == 0 { self.header.to_bytes() } else { Vec::new() };
        header.extend(frame.to_bytes(&self.header, self.len + header.len() as u64));
        let mut tail = match frame.has_pieces() {
            true => pieces::crcs(streams, self.len + header.len() as u64),
            false => Vec::new(),
        };
        if let Some(original) = original {
            varint::write(&mut tail, original.len);
            tail.extend(original.hash.to_le_bytes());
        }
        for part in [&header, streams[0], streams[1], streams[2], &tail] {
            self.crc.update(part);
            self.put(part)?;
        }
        self.put(&self.crc.clone().finalize().to_le_bytes())?;
        Ok(self.output.flush()?)
    }

    fn put(&mut self, bytes: &[u8]) -> Result<()> {
        self.len += bytes.len() as u64;
        Ok(self.output.write_all(bytes)?)
    }
}
