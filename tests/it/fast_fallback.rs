//! `--fast` is never much worse than a general compressor.

use fstlza::rustfst::prelude::{TropicalWeight, VectorFst, fst_convert};
use fstlza::{Codec, CompressOptions, DecompressOptions, InputFormat, PackedFst};

use crate::common::*;

fn fast<'a>() -> CompressOptions<'a> {
    CompressOptions::new().fast(true)
}

#[track_caller]
fn assert_competes(input: &[u8], compressed: &[u8]) {
    assert!(decompress(compressed, DecompressOptions::new()).unwrap() == input);
    if has_tool("xz") && has_tool("zstd") {
        assert!(compressed.len() <= tool("zstd", &["-3"], input).len());
        assert!(3 * compressed.len() <= 4 * tool("xz", &["-9"], input).len());
    }
}

#[test]
fn training_graphs_are_small_and_open_in_place() {
    let archive = case("training-graphs.ark");
    let compressed = compress(&archive, fast()).unwrap();
    assert_competes(&archive, &compressed);
    let info = fstlza::info(&compressed[..]).unwrap();
    assert_eq!((info.codec, info.fsts.len()), (Codec::Fast, 150));
    for fst in info.fsts.iter().step_by(37) {
        let key = || DecompressOptions::new().key(fst.key.as_ref().unwrap());
        let plain: VectorFst<TropicalWeight> =
            fstlza::decompress_from(&compressed[..], key()).unwrap();
        let packed = PackedFst::from_bytes_with(compressed.clone(), key()).unwrap();
        assert!(fst_convert::<_, _, VectorFst<_>>(packed) == plain);
    }
}

#[test]
fn bytes_are_matched_from_afar() {
    let mut rng = fastrand::Rng::with_seed(1);
    let text: String = (0..20_000).map(|_| format!("{} ", rng.u16(..999))).collect();
    let copies = text.repeat(3).into_bytes();
    assert_competes(&copies, &compress(&copies, fast().input_format(InputFormat::Bytes)).unwrap());
}
