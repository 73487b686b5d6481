//! Whole buffers and whole files.

use std::ffi::{c_char, c_void};
use std::io::{self, Write};
use std::ptr;

use fstlza::{Error, Result};

use crate::arguments::{Out, bytes, given, path};
use crate::extra::{Extra, Job};
use crate::options::{Compression, Decompression};
use crate::status::{Status, guard};

/// A `Box<[u8]>` that C holds, or else null.
#[repr(C)]
pub struct Buffer {
    data: *mut u8,
    size: usize,
}

impl Buffer {
    pub const EMPTY: Self = Self { data: ptr::null_mut(), size: 0 };

    pub fn of(bytes: Vec<u8>) -> Self {
        match bytes.len() {
            0 => Self::EMPTY,
            size => Self { data: Box::into_raw(bytes.into_boxed_slice()).cast(), size },
        }
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn fstlza_buffer_free(buffer: Option<&mut Buffer>) {
    let Some(buffer) = buffer.filter(|buffer| !buffer.data.is_null()) else { return };
    // SAFETY: `Buffer::of` made it, and it is emptied so that it is freed only once.
    drop(unsafe { Box::from_raw(ptr::slice_from_raw_parts_mut(buffer.data, buffer.size)) });
    *buffer = Buffer::EMPTY;
}

/// Output for which there is no room is an error, where a `Vec` would end the process.
struct Collector(Vec<u8>);

impl Write for Collector {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.try_reserve(bytes.len()).map_err(|_| {
            io::Error::other(Error::OutOfMemory("there is no room for the output".into()))
        })?;
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn collect<T>(output: Out<Buffer>, fill: impl FnOnce(&mut Collector) -> Result<T>) -> Status {
    guard(|| {
        let output = given(output, "output")?.write(Buffer::EMPTY);
        let mut collector = Collector(Vec::new());
        fill(&mut collector).map(|_| *output = Buffer::of(collector.0))
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn fstlza_compress(
    data: *const c_void,
    size: usize,
    options: Option<&Compression>,
    output: Out<Buffer>,
) -> Status {
    unsafe { fstlza_compress_with(data, size, options, None, output) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn fstlza_compress_with(
    data: *const c_void,
    size: usize,
    options: Option<&Compression>,
    extra: Option<&Extra>,
    output: Out<Buffer>,
) -> Status {
    collect(output, |output| {
        Job::of(extra)?.compress(unsafe { bytes(data, size) }?, output, options)
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn fstlza_decompress(
    data: *const c_void,
    size: usize,
    options: Option<&Decompression>,
    output: Out<Buffer>,
) -> Status {
    unsafe { fstlza_decompress_with(data, size, options, None, output) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn fstlza_decompress_with(
    data: *const c_void,
    size: usize,
    options: Option<&Decompression>,
    extra: Option<&Extra>,
    output: Out<Buffer>,
) -> Status {
    collect(output, |output| {
        Job::of(extra)?.decompress(unsafe { bytes(data, size) }?, output, options)
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn fstlza_compress_file(
    input: *const c_char,
    output: *const c_char,
    options: Option<&Compression>,
) -> Status {
    unsafe { fstlza_compress_file_with(input, output, options, None) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn fstlza_compress_file_with(
    input: *const c_char,
    output: *const c_char,
    options: Option<&Compression>,
    extra: Option<&Extra>,
) -> Status {
    guard(|| {
        let paths = unsafe { [path(input)?, path(output)?] };
        Job::of(extra)?.on_files(paths, |job, input, output| job.compress(input, output, options))
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn fstlza_decompress_file(
    input: *const c_char,
    output: *const c_char,
    options: Option<&Decompression>,
) -> Status {
    unsafe { fstlza_decompress_file_with(input, output, options, None) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn fstlza_decompress_file_with(
    input: *const c_char,
    output: *const c_char,
    options: Option<&Decompression>,
    extra: Option<&Extra>,
) -> Status {
    guard(|| {
        let paths = unsafe { [path(input)?, path(output)?] };
        Job::of(extra)?.on_files(paths, |job, input, output| job.decompress(input, output, options))
    })
}
