//! Tars, whose headers get right checksums first.
#![no_main]

use fstlza_fuzz::{Kind, only, tar, with_tar_checksums};
use libfuzzer_sys::{Corpus, fuzz_target};

fuzz_target!(|data: &[u8]| -> Corpus {
    only(Kind::Tar, data, |data| tar(&with_tar_checksums(data)))
});
