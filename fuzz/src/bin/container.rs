//! Our own files. Under `cfg(fuzzing)` their checksums are not checked.
#![no_main]

use fstlza_fuzz::{Kind, decode, only};
use libfuzzer_sys::{Corpus, fuzz_target};

fuzz_target!(|data: &[u8]| -> Corpus { only(Kind::Container, data, decode) });
