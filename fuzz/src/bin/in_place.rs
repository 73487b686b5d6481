//! Files of the fast codec, read in place with their checksums unchecked.
#![no_main]

use fstlza_fuzz::{Kind, in_place, only};
use libfuzzer_sys::{Corpus, fuzz_target};

fuzz_target!(|data: &[u8]| -> Corpus { only(Kind::Container, data, in_place) });
