//! What a compressed file tells without being decoded.

use std::io::{self, Cursor, Read, Seek, SeekFrom};

use crate::container::{self, Flags, Index};
use crate::formats::detect::sniff::Sniffed;
use crate::formats::openfst;
use crate::options::Codec;
use crate::reports::Listing;
use crate::{Error, Result};

pub fn list(mut input: impl Read + Seek) -> Result<Listing> {
    let mut magic = Vec::new();
    input.by_ref().take(container::STUB_MAGIC.len() as u64).read_to_end(&mut magic)?;
    let is_container = container::is_container(&magic);
    let mut input = Resumed { front: Cursor::new(magic), rest: input };
    if is_container {
        return Index::of_all(input).map(|files| listing(&files));
    }
    // It is wrapped, or else `fstcompress`'s, and either way has to be read through.
    let inside = Sniffed::new(&mut input)?;
    if openfst::fstz::is_fstz(inside.prefix()) {
        let compressed_bytes = io::copy(&mut inside.into_reader(), &mut io::sink())?;
        return Ok(Listing { codec: Codec::Fstz, compressed_bytes, ..Listing::default() });
    }
    if !container::is_container(inside.prefix()) {
        return Err(Error::NotCompressed);
    }
    Index::of_all(Unseekable(inside.into_reader())).map(|files| listing(&files))
}

pub fn list_first(input: impl Read + Seek) -> Result<Listing> {
    Index::of_first(input).map(|file| listing(&[file]))
}

fn listing(files: &[Index]) -> Listing {
    let spec = files[0].frames[0].codec.spec();
    let (codec, best) = (spec.public, spec.is_best());
    let compressed_bytes = files.iter().map(|file| file.len).sum();
    let original_bytes =
        files.iter().fold(0_u64, |sum, file| sum.saturating_add(file.original.len));
    let [from_bytes, from_edges] =
        [Flags::BYTES, Flags::EDGES].map(|flag| files[0].flags.has(flag));
    Listing {
        codec,
        best,
        from_bytes,
        from_edges,
        compressed_bytes,
        original_bytes: Some(original_bytes),
    }
}

/// An input whose first bytes have been taken, and are put back.
struct Resumed<R> {
    front: Cursor<Vec<u8>>,
    rest: R,
}

impl<R: Read> Read for Resumed<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        (&mut self.front).chain(&mut self.rest).read(buffer)
    }
}

impl<R: Seek> Seek for Resumed<R> {
    /// Its user reads past bytes where this fails.
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        if self.front.position() < self.front.get_ref().len() as u64 {
            return Err(io::ErrorKind::Unsupported.into());
        }
        self.rest.seek(to)
    }
}

struct Unseekable<R>(R);

impl<R: Read> Read for Unseekable<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer)
    }
}

impl<R> Seek for Unseekable<R> {
    fn seek(&mut self, _: SeekFrom) -> io::Result<u64> {
        Err(io::ErrorKind::Unsupported.into())
    }
}
