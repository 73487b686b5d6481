//! Opens a file that is not to be decompressed, and tells of its FST.

use std::ffi::{CString, c_char, c_void};

use fstlza::rustfst::prelude::{CoreFst, ExpandedFst, LogWeight, TropicalWeight};
use fstlza::{DecompressOptions, Error, PackedFst, Result};

use crate::arguments::{self, Out, given};
use crate::options::{Decompression, for_decompression};
use crate::status::{Status, c_string, guard};
use crate::whole::Buffer;

pub struct Fst {
    packed: Packed,
    fst_type: CString,
    num_states: i32,
}

pub enum Packed {
    Standard(PackedFst<TropicalWeight>),
    Log(PackedFst<LogWeight>),
}

/// Evaluates an expression of the `PackedFst`, whichever its weights.
macro_rules! either {
    ($packed:expr, |$fst:ident| $value:expr) => {
        match $packed {
            Packed::Standard($fst) => $value,
            Packed::Log($fst) => $value,
        }
    };
}
pub(crate) use either;

impl Fst {
    /// C gets the tables as OpenFst's bytes, so rustfst need not hold them.
    fn of(
        options: Option<&Decompression>,
        standard: impl FnOnce(DecompressOptions) -> Result<PackedFst<TropicalWeight>>,
        log: impl FnOnce(DecompressOptions) -> Result<PackedFst<LogWeight>>,
    ) -> Result<Option<Box<Self>>> {
        let options = || for_decompression(options).map(|options| options.skip_symbols(true));
        let packed = match standard(options()?) {
            Err(error @ Error::Unsupported(_)) => {
                Packed::Log(log(options()?).map_err(|other| {
                    if matches!(other, Error::Unsupported(_)) { error } else { other }
                })?)
            }
            standard => Packed::Standard(standard?),
        };
        let (fst_type, num_states) =
            either!(&packed, |fst| (c_string(fst.fst_type()), fst.num_states() as i32));
        Ok(Some(Box::new(Self { packed, fst_type, num_states })))
    }
}

/// The FST, and the number of a state that it has.
#[inline]
pub fn at(fst: Option<&Fst>, state: i32) -> Result<(&Packed, u32)> {
    let Fst { packed, num_states, .. } = given(fst, "fst")?;
    if !(0..*num_states).contains(&state) {
        return Err(missing(state, *num_states));
    }
    Ok((packed, state as u32))
}

#[cold]
fn missing(state: i32, num_states: i32) -> Error {
    Error::InvalidOptions(format!("there is no state {state} among {num_states}"))
}

#[unsafe(no_mangle)]
unsafe extern "C" fn fstlza_fst_open(
    path: *const c_char,
    key: *const c_char,
    fst: Out<Option<Box<Fst>>>,
) -> Status {
    unsafe { fstlza_fst_open_with(path, Some(&Decompression::with_key(key)), fst) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn fstlza_fst_open_with(
    path: *const c_char,
    options: Option<&Decompression>,
    fst: Out<Option<Box<Fst>>>,
) -> Status {
    guard(|| {
        let fst = given(fst, "fst")?.write(None);
        let path = unsafe { arguments::path(path) }?;
        *fst = Fst::of(
            options,
            |options| PackedFst::open_with(path, options),
            |options| PackedFst::open_with(path, options),
        )?;
        Ok(())
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn fstlza_fst_from_bytes(
    data: *const c_void,
    size: usize,
    key: *const c_char,
    fst: Out<Option<Box<Fst>>>,
) -> Status {
    unsafe { fstlza_fst_from_bytes_with(data, size, Some(&Decompression::with_key(key)), fst) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn fstlza_fst_from_bytes_with(
    data: *const c_void,
    size: usize,
    options: Option<&Decompression>,
    fst: Out<Option<Box<Fst>>>,
) -> Status {
    guard(|| {
        let fst = given(fst, "fst")?.write(None);
        // SAFETY: C keeps the bytes until it has closed the FST, which holds the only reference.
        let bytes: &'static [u8] = unsafe { arguments::bytes(data, size) }?;
        *fst = Fst::of(
            options,
            |options| PackedFst::from_bytes_with(bytes, options),
            |options| PackedFst::from_bytes_with(bytes, options),
        )?;
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn fstlza_fst_close(_: Option<Box<Fst>>) {}

#[repr(C)]
struct Info {
    fst_type: *const c_char,
    arc_type: *const c_char,
    properties: u64,
    num_arcs: u64,
    num_states: i32,
    start: i32,
}

#[unsafe(no_mangle)]
extern "C" fn fstlza_fst_describe(fst: Option<&Fst>, info: Out<Info>) -> Status {
    guard(|| {
        let Fst { packed, fst_type, num_states } = given(fst, "fst")?;
        let arc_type = if matches!(packed, Packed::Log(_)) { c"log" } else { c"standard" };
        given(info, "info")?.write(either!(packed, |fst| Info {
            fst_type: fst_type.as_ptr(),
            arc_type: arc_type.as_ptr(),
            properties: fst.openfst_properties(),
            num_arcs: fst.num_arcs(),
            num_states: *num_states,
            start: fst.start().map_or(-1, |start| start as i32),
        }));
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn fstlza_fst_symbols(
    fst: Option<&Fst>,
    input: Out<Buffer>,
    output: Out<Buffer>,
) -> Status {
    guard(|| {
        let [input, output] = [input, output].map(|out| out.map(|out| out.write(Buffer::EMPTY)));
        let buffers = [given(input, "input")?, given(output, "output")?];
        let tables = either!(&given(fst, "fst")?.packed, |fst| fst.openfst_symbols());
        for (buffer, table) in buffers.into_iter().zip(tables) {
            *buffer = Buffer::of(table.unwrap_or_default());
        }
        Ok(())
    })
}
