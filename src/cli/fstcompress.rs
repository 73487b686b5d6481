//! OpenFst's `fstcompress`, flag for flag.

use std::ffi::OsString;

/// `args` are those after the program's or command's name.
pub fn run(_args: &[OsString]) -> anyhow::Result<()> {
    anyhow::bail!("fstcompress is not built yet")
}
