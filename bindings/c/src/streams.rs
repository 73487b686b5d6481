//! Streams that C's callbacks serve, and listings.

use std::ffi::{c_int, c_void};
use std::io::{self, Cursor, Read, Seek, SeekFrom, Write};

use fstlza::Result;

use crate::arguments::{Out, bytes, given};
use crate::extra::{Extra, Job};
use crate::options::{CODECS, Compression, Decompression};
use crate::status::{Status, guard};

#[repr(C)]
struct Reader {
    read: Option<unsafe extern "C" fn(*mut c_void, *mut c_void, usize) -> isize>,
    context: *mut c_void,
}

impl Read for Reader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let read = given(self.read, "read").map_err(io::Error::other)?;
        // SAFETY: C vouches for its callback, which is given a buffer of that length.
        let len = unsafe { read(self.context, buffer.as_mut_ptr().cast(), buffer.len()) };
        let len = usize::try_from(len).ok().filter(|&len| len <= buffer.len());
        len.ok_or_else(|| io::Error::other("the reader failed"))
    }
}

/// The library reads past bytes where it can't seek.
impl Seek for Reader {
    fn seek(&mut self, _: SeekFrom) -> io::Result<u64> {
        Err(io::ErrorKind::Unsupported.into())
    }
}

#[repr(C)]
struct Writer {
    write: Option<unsafe extern "C" fn(*mut c_void, *const c_void, usize) -> bool>,
    context: *mut c_void,
}

impl Write for Writer {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let write = given(self.write, "write").map_err(io::Error::other)?;
        // SAFETY: as in `Reader::read`.
        let is_taken = unsafe { write(self.context, bytes.as_ptr().cast(), bytes.len()) };
        is_taken.then_some(bytes.len()).ok_or_else(|| io::Error::other("the writer failed"))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[unsafe(no_mangle)]
extern "C" fn fstlza_compress_stream(
    input: Reader,
    output: Writer,
    options: Option<&Compression>,
) -> Status {
    fstlza_compress_stream_with(input, output, options, None)
}

#[unsafe(no_mangle)]
extern "C" fn fstlza_compress_stream_with(
    input: Reader,
    output: Writer,
    options: Option<&Compression>,
    extra: Option<&Extra>,
) -> Status {
    guard(|| Job::of(extra)?.compress(input, output, options))
}

#[unsafe(no_mangle)]
extern "C" fn fstlza_decompress_stream(
    input: Reader,
    output: Writer,
    options: Option<&Decompression>,
) -> Status {
    fstlza_decompress_stream_with(input, output, options, None)
}

#[unsafe(no_mangle)]
extern "C" fn fstlza_decompress_stream_with(
    input: Reader,
    output: Writer,
    options: Option<&Decompression>,
    extra: Option<&Extra>,
) -> Status {
    guard(|| Job::of(extra)?.decompress(input, output, options))
}

#[repr(C)]
struct Listing {
    compressed_bytes: u64,
    original_bytes: u64,
    codec: c_int,
    best: bool,
}

fn list(input: impl Read + Seek, listing: Out<Listing>) -> Result<()> {
    let (listing, found) = (given(listing, "listing")?, fstlza::list_first(input)?);
    listing.write(Listing {
        compressed_bytes: found.compressed_bytes,
        original_bytes: found.original_bytes.unwrap_or(0),
        codec: CODECS.iter().position(|&codec| codec == found.codec).map_or(-1, |at| at as c_int),
        best: found.best,
    });
    Ok(())
}

#[unsafe(no_mangle)]
unsafe extern "C" fn fstlza_list(
    data: *const c_void,
    size: usize,
    listing: Out<Listing>,
) -> Status {
    guard(|| list(Cursor::new(unsafe { bytes(data, size) }?), listing))
}

#[unsafe(no_mangle)]
extern "C" fn fstlza_list_stream(input: Reader, listing: Out<Listing>) -> Status {
    guard(|| list(input, listing))
}
