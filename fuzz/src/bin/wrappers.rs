//! gzip, xz, zstd and bzip2.
#![no_main]

use fstlza_fuzz::{Kind, only, see_through};
use libfuzzer_sys::{Corpus, fuzz_target};

fuzz_target!(|data: &[u8]| -> Corpus { only(Kind::Wrapper, data, see_through) });
