//! Kaldi's `G.carpa` in place.

use std::ffi::{c_char, c_void};

use fstlza::{PackedLm, Result};

use crate::arguments::{self, Out, given};
use crate::options::{Decompression, for_decompression};
use crate::status::{Status, guard};

#[unsafe(no_mangle)]
unsafe extern "C" fn fstlza_lm_open(
    path: *const c_char,
    options: Option<&Decompression>,
    lm: Out<Option<Box<PackedLm>>>,
) -> Status {
    guard(|| {
        let lm = given(lm, "lm")?.write(None);
        let path = unsafe { arguments::path(path) }?;
        *lm = Some(PackedLm::open_with(path, for_decompression(options)?)?.into());
        Ok(())
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn fstlza_lm_from_bytes(
    data: *const c_void,
    size: usize,
    options: Option<&Decompression>,
    lm: Out<Option<Box<PackedLm>>>,
) -> Status {
    guard(|| {
        let lm = given(lm, "lm")?.write(None);
        // SAFETY: C keeps the bytes until it has closed the model, which holds the only reference.
        let bytes: &'static [u8] = unsafe { arguments::bytes(data, size) }?;
        *lm = Some(PackedLm::from_bytes_with(bytes, for_decompression(options)?)?.into());
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn fstlza_lm_close(_: Option<Box<PackedLm>>) {}

#[repr(C)]
struct Info {
    order: i32,
    start_word: i32,
    end_word: i32,
    unknown_word: i32,
}

#[unsafe(no_mangle)]
extern "C" fn fstlza_lm_describe(lm: Option<&PackedLm>, info: Out<Info>) -> Status {
    guard(|| {
        let lm = given(lm, "lm")?;
        given(info, "info")?.write(Info {
            order: lm.order() as i32,
            start_word: lm.start_word() as i32,
            end_word: lm.end_word() as i32,
            unknown_word: lm.unknown_word().map_or(-1, |word| word as i32),
        });
        Ok(())
    })
}

unsafe fn words<'a>(history: *const u32, length: usize) -> Result<&'a [u32]> {
    if length == 0 {
        return Ok(&[]);
    }
    // SAFETY: it is not null, so the caller vouches for it.
    given(
        (!history.is_null()).then(|| unsafe { std::slice::from_raw_parts(history, length) }),
        "history",
    )
}

#[unsafe(no_mangle)]
unsafe extern "C" fn fstlza_lm_log_probability(
    lm: Option<&PackedLm>,
    word: u32,
    history: *const u32,
    length: usize,
    result: Out<f32>,
) -> Status {
    guard(|| {
        let found = given(lm, "lm")?.log_probability(word, unsafe { words(history, length) }?)?;
        given(result, "result")?.write(found);
        Ok(())
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn fstlza_lm_history_exists(
    lm: Option<&PackedLm>,
    history: *const u32,
    length: usize,
    result: Out<bool>,
) -> Status {
    guard(|| {
        let exists = given(lm, "lm")?.history_exists(unsafe { words(history, length) }?)?;
        given(result, "result")?.write(exists);
        Ok(())
    })
}
