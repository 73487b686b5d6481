//! The decoder as a WebAssembly module, which needs no threads, no files and no mapping.
//!
//! ```sh
//! RUSTFLAGS='--cfg getrandom_backend="unsupported"' cargo build --release --example wasm \
//!     --no-default-features --target wasm32-unknown-unknown
//! ```
//!
//! The flag is for rustfst, whose random numbers fstlza doesn't use. `wasm.mjs` is the host.
#![cfg(target_family = "wasm")]

use std::io::{self, Read, Write};

use fstlza::DecompressOptions;

#[link(wasm_import_module = "host")]
unsafe extern "C" {
    /// Returns how many bytes it gave, of at most `len`.
    fn read(stream: u32, buffer: *mut u8, len: usize) -> usize;
    fn write(stream: u32, bytes: *const u8, len: usize);
}

/// One of the host's streams.
#[derive(Clone, Copy)]
enum Stream {
    Input,
    Weights,
    Output,
    Error,
}

impl Read for Stream {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        // SAFETY: the host keeps within the buffer.
        Ok(unsafe { read(*self as u32, buffer.as_mut_ptr(), buffer.len()) })
    }
}

impl Write for Stream {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        // SAFETY: the host only copies the bytes.
        unsafe { write(*self as u32, bytes.as_ptr(), bytes.len()) };
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Tells whether it succeeded.
#[unsafe(no_mangle)]
extern "C" fn decompress(has_weights_file: bool) -> bool {
    let options = DecompressOptions::new();
    let options = if has_weights_file { options.weights_file(Stream::Weights) } else { options };
    let result = fstlza::decompress_stream(Stream::Input, Stream::Output, options);
    result.map_err(|error| write!(Stream::Error, "{error}")).is_ok()
}
