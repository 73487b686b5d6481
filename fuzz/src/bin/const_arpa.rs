//! Kaldi's `G.carpa`.
#![no_main]

use fstlza_fuzz::{Kind, only, round_trip};
use libfuzzer_sys::{Corpus, fuzz_target};

fuzz_target!(|data: &[u8]| -> Corpus { only(Kind::ConstArpa, data, round_trip) });
