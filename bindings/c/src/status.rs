//! Errors and panics as a status and a message.

use std::cell::RefCell;
use std::ffi::{CString, c_char};
use std::panic::{self, AssertUnwindSafe};

use fstlza::{Error, Result};

#[repr(C)]
pub enum Status {
    Ok,
    InvalidArgument,
    Io,
    InvalidFst,
    NotCompressed,
    Corrupt,
    NewerFormat,
    Unsupported,
    OverLimit,
    OutOfMemory,
    NoSuchKey,
    Internal,
}

thread_local!(static MESSAGE: RefCell<CString> = RefCell::default());

#[unsafe(no_mangle)]
extern "C" fn fstlza_error_message() -> *const c_char {
    MESSAGE.try_with(|message| message.borrow().as_ptr()).unwrap_or(c"".as_ptr())
}

/// Runs the body of a function that C has called.
#[inline(always)]
pub fn guard(body: impl FnOnce() -> Result<()>) -> Status {
    match panic::catch_unwind(AssertUnwindSafe(body)) {
        Ok(Ok(())) => Status::Ok,
        Ok(Err(error)) => report(Ok(error)),
        Err(panic) => report(Err(panic)),
    }
}

#[cold]
fn report(failure: std::thread::Result<Error>) -> Status {
    let (status, message) = match failure {
        Ok(error) => (status_of(&error), error.to_string()),
        Err(panic) => {
            let formatted = panic.downcast_ref::<String>().map(String::as_str);
            let cause = formatted.or(panic.downcast_ref().copied()).unwrap_or("a panic");
            (Status::Internal, format!("a fault in fstlza: {cause}"))
        }
    };
    // A thread that is ending has no place for it.
    let _ = MESSAGE.try_with(|last| last.replace(c_string(message.as_bytes())));
    status
}

pub fn c_string(bytes: &[u8]) -> CString {
    let bytes = bytes.iter().map(|&byte| if byte == 0 { b'?' } else { byte });
    CString::new(bytes.collect::<Vec<_>>()).unwrap_or_default()
}

fn status_of(error: &Error) -> Status {
    match error {
        Error::InvalidOptions(_) => Status::InvalidArgument,
        Error::Io(_) => Status::Io,
        Error::InvalidFst { .. } | Error::InvalidText { .. } => Status::InvalidFst,
        Error::NotCompressed => Status::NotCompressed,
        Error::Corrupt(_) | Error::Mismatch(_) => Status::Corrupt,
        Error::NewerFormat(_) => Status::NewerFormat,
        Error::Unsupported(_) | Error::WeightsFile(_) => Status::Unsupported,
        Error::TooLarge(_) | Error::OverLimit(_) => Status::OverLimit,
        Error::OutOfMemory(_) => Status::OutOfMemory,
        Error::NoSuchKey(_) => Status::NoSuchKey,
        _ => Status::Internal,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_becomes_a_status() {
        assert!(matches!(guard(|| panic!("at {}", line!())), Status::Internal));
        MESSAGE.with_borrow(|text| assert!(text.to_bytes().starts_with(b"a fault in fstlza: at")));
    }
}
