//! The C library. `include/fstlza.h` is its reference.
//!
//! # Safety
//!
//! Every function relies on one promise, which the header states: a pointer is null, or else valid
//! for what its type and comment say. Null is checked for in `arguments`. `status::guard` stops
//! panics.

mod arguments;
mod extra;
mod in_place;
mod language_model;
mod options;
mod states;
mod status;
mod streams;
mod whole;

use std::ffi::c_char;

#[unsafe(no_mangle)]
extern "C" fn fstlza_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}
