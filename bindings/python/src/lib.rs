//! `fstlza._native`, on which the Python package beside it is built.

mod job;
mod options;
mod packed;
mod pipe;
mod reports;

use std::ffi::OsString;
use std::io::{self, Write};

use pyo3::prelude::*;

/// Runs the command, and returns its exit status.
#[pyfunction]
fn main(py: Python, args: Vec<OsString>) -> u8 {
    py.detach(|| {
        let status = fstlza::cli::main(args);
        // In a Rust program, the runtime would.
        let _ = io::stdout().flush();
        status
    })
}

#[pymodule]
fn _native(module: &Bound<PyModule>) -> PyResult<()> {
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<job::Job>()?;
    module.add_class::<packed::Packed>()?;
    module.add_function(wrap_pyfunction!(main, module)?)
}
