//! Edge lists and Matrix Market files.
#![no_main]

use fstlza_fuzz::{Kind, edge_list, only};
use libfuzzer_sys::{Corpus, fuzz_target};

fuzz_target!(|data: &[u8]| -> Corpus { only(Kind::Edges, data, edge_list) });
