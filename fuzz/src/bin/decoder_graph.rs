//! The encoder of decoder graphs, which takes only inputs larger than a fuzzer would find.
#![no_main]

use libfuzzer_sys::fuzz_target;

fuzz_target!(|data: &[u8]| fstlza_fuzz::decoder_graph(data));
