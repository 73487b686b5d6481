//! A file from a stranger takes no more than the caller allows.

use std::io::{self, Read};

use fstlza::{CompressOptions, DecompressOptions, Error, OutputFormat, Progress};

use crate::common::*;
use crate::model::{Model, to_archive};

fn archive() -> Vec<u8> {
    to_archive(&(0..50).map(|seed| Model::random(seed, 30)).collect::<Vec<_>>())
}

#[test]
fn output_stops_at_the_limit_and_may_reach_it() {
    for codec in CODECS {
        let compressed = compress(&archive(), options(codec).frame_items(500)).unwrap();
        let limited = |limit| DecompressOptions::new().max_output(limit);
        let len = archive().len() as u64;
        decompress(&compressed, limited(len)).unwrap();
        for limit in [0, len / 2, len - 1] {
            let mut output = Vec::new();
            let result = fstlza::decompress_stream(&compressed[..], &mut output, limited(limit));
            assert!(matches!(result, Err(Error::OverLimit(_))), "{codec:?}: {result:?}");
            assert!(output.len() as u64 <= limit);
        }
    }
    let result = compress(&archive(), CompressOptions::new().max_output(100));
    assert!(matches!(result, Err(Error::OverLimit(_))));
}

#[test]
fn a_bomb_is_refused_before_it_is_decoded() {
    let folder = Folder::new();
    folder.write("bomb.lza", &case("chain20M.lza"));
    for command in ["-d", "-d --to text", "-t", "info"] {
        assert_says(folder.run(&format!("{command} --max-output 1M bomb.lza"), 1), "limit of 1M");
        assert_says(folder.run(&format!("{command} --memory 30M bomb.lza"), 1), "needs at least");
    }
    assert_eq!(folder.names(), ["bomb.lza"]);
}

#[test]
fn a_limit_on_memory_changes_no_byte() {
    let options = || CompressOptions::new().frame_items(500).threads(8);
    let free = compress(&archive(), options()).unwrap();
    assert!(compress(&archive(), options().memory(14 << 20)).unwrap() == free);
    assert!(decompress(&free, DecompressOptions::new().memory(14 << 20)).unwrap() == archive());
    let converting = DecompressOptions::new().output_format(OutputFormat::Text).memory(1 << 20);
    for result in [compress(&archive(), options().memory(1 << 20)), decompress(&free, converting)] {
        assert!(matches!(result, Err(Error::OverLimit(_))));
    }
}

#[cfg(target_os = "linux")]
#[test]
fn running_out_of_memory_is_an_error() {
    for command in ["decompress --to text", "info -", "verify -"] {
        let script = format!("ulimit -v 100000; exec \"$0\" {command}");
        let mut shell = std::process::Command::new("sh");
        let output = pipe(shell.args(["-c", &script, FSTLZA]), &case("chain20M.lza"));
        assert_eq!(output.status.code(), Some(1), "{command}");
        assert_says(String::from_utf8_lossy(&output.stderr), "out of memory");
    }
}

#[test]
fn text_is_refused_soon_after_its_first_bad_line() {
    let edges = format!("# a short comment\nfrom to\n{}", "1 2\n".repeat(20_000));
    for good in [String::new(), "0 1 2 3\n".repeat(10_000), edges] {
        for bad in ["what is this\n", "two words\n"] {
            let rest = bad.repeat(1 << 19);
            let mut input = good.as_bytes().chain(rest.as_bytes());
            let error = fstlza::compress_stream(&mut input, io::sink(), CompressOptions::new());
            let at = good.lines().count() as u64 + 1;
            assert!(
                matches!(error, Err(Error::InvalidText { line, .. }) if line == at),
                "{error:?}"
            );
            assert!(input.into_inner().1.len() > rest.len() / 2, "{bad} after {at} lines");
        }
    }
}

#[test]
fn progress_ends_complete_and_can_cancel() {
    let progress = Progress::new();
    let compressed = compress(&archive(), CompressOptions::new().progress(&progress)).unwrap();
    assert_eq!(progress.share_done(), 1.0);
    progress.cancel();
    let result = decompress(&compressed, DecompressOptions::new().progress(&progress));
    assert!(matches!(result, Err(Error::Cancelled)));
}
