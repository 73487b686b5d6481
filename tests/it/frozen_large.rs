//! Released files that are large enough to reach every cap and branch that depends on size.

use std::io::{self, Write};

use fstlza::DecompressOptions;
use xxhash_rust::xxh3::{Xxh3, xxh3_64};

use crate::common::*;
use crate::frozen::rows;

#[derive(Default)]
struct Checksum(u64, Xxh3);

impl Write for Checksum {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0 += bytes.len() as u64;
        self.1.update(bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Decodes each file whose name begins with one of `inputs`.
fn check(inputs: &[&str]) {
    let mut rows = rows::<4>("frozen/large.tsv");
    rows.retain(|[name, ..]| inputs.iter().any(|input| name.starts_with(input)));
    assert!(!rows.is_empty());
    for [name, file_hash, len, hash] in rows {
        let (frozen, mut decoded) =
            (read_testdata(&format!("frozen/large/{name}")), Checksum::default());
        assert_eq!(format!("{:016x}", xxh3_64(&frozen)), file_hash, "{name} was regenerated");
        fstlza::decompress_stream(&frozen[..], &mut decoded, DecompressOptions::new())
            .unwrap_or_else(|error| panic!("{name}: {error}"));
        let found = (decoded.0.to_string(), format!("{:016x}", decoded.1.digest()));
        assert_eq!(found, (len, hash), "{name}");
    }
}

macro_rules! decodes {
    ($($(#[$attribute:meta])* $test:ident: $inputs:expr,)+) => {
        $(
            #[test]
            $(#[$attribute])*
            fn $test() {
                check(&$inputs);
            }
        )+

        #[test]
        fn every_file_is_listed_and_has_a_test() {
            let (rows, inputs) = (rows::<4>("frozen/large.tsv"), [$(&$inputs[..]),+].concat());
            assert_eq!(std::fs::read_dir(testdata("frozen/large")).unwrap().count(), rows.len());
            for [name, ..] in rows {
                assert!(inputs.iter().any(|input| name.starts_with(input)), "{name}");
            }
        }
    };
}

decodes! {
    walked_graphs: ["transducer", "plain"],
    weights: ["lookahead", "distinct-weights"],
    decoder_graphs: ["decoder-graph"],
    #[ignore = "takes 2.3 GB of memory; .ci/run runs it"]
    a_decoder_graph_in_eight_slices: ["sliced"],
    backoff_models: ["backoff-1", "backoff-22", "backoff-levels"],
    #[ignore = "takes 3 GB of memory; .ci/run runs it"]
    backoff_models_in_four_and_eight_substreams: ["backoff-24", "backoff-26"],
    imported_arcs: ["far-arcs", "many-sources"],
    lattices: ["lattice"],
    other_kinds: ["wide-states", "high-labels", "long-bytes", "const-arpa"],
}
