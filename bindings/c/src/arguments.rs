//! C's pointers as Rust's values. Each must be null, or else valid for as long as its result lives.

use std::ffi::{CStr, c_char, c_void};
use std::mem::MaybeUninit;
use std::path::Path;

use fstlza::{Error, Result};

/// Where a result goes. C need not have initialised it.
pub type Out<'a, T> = Option<&'a mut MaybeUninit<T>>;

#[inline]
pub fn given<T>(argument: Option<T>, name: &str) -> Result<T> {
    argument.ok_or_else(|| Error::InvalidOptions(format!("{name} is a null pointer")))
}

pub unsafe fn bytes<'a>(data: *const c_void, size: usize) -> Result<&'a [u8]> {
    if size == 0 {
        return Ok(&[]);
    }
    if isize::try_from(size).is_err() {
        return Err(Error::InvalidOptions(format!("no buffer has {size} bytes")));
    }
    // SAFETY: it is not null, so the caller vouches for it.
    given(
        (!data.is_null()).then(|| unsafe { std::slice::from_raw_parts(data.cast(), size) }),
        "data",
    )
}

pub unsafe fn string<'a>(text: *const c_char) -> Option<&'a [u8]> {
    // SAFETY: as above.
    (!text.is_null()).then(|| unsafe { CStr::from_ptr(text) }.to_bytes())
}

pub unsafe fn path<'a>(text: *const c_char) -> Result<&'a Path> {
    // SAFETY: as above.
    let bytes = given(unsafe { string(text) }, "a path")?;
    #[cfg(unix)]
    let name: &std::ffi::OsStr = std::os::unix::ffi::OsStrExt::from_bytes(bytes);
    #[cfg(not(unix))]
    let name =
        str::from_utf8(bytes).map_err(|_| Error::InvalidOptions("a path is not UTF-8".into()))?;
    Ok(Path::new(name))
}
