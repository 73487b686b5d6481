//! The paper's pipeline: read an FST with rustfst, code it with LZA_S and its weights apart,
//! restore it, and write it with rustfst.
//!
//!     cargo run --example paper -- testdata/numbers.fst restored.fst

use std::error::Error;
use std::path::{Path, PathBuf};

use fstlza::rustfst::algorithms::isomorphic;
use fstlza::rustfst::prelude::*;
use fstlza::{Codec, CompressOptions, DecompressOptions, OutputFormat};

fn main() -> Result<(), Box<dyn Error>> {
    let paths: Vec<PathBuf> = std::env::args_os().skip(1).map(PathBuf::from).collect();
    let [input, output] = &paths[..] else { return Err("usage: paper INPUT OUTPUT".into()) };
    run(input, output)
}

fn run(input: &Path, output: &Path) -> Result<(), Box<dyn Error>> {
    let fst: VectorFst<TropicalWeight> = fstlza::read(input)?;

    let (mut structure, mut weights) = (Vec::new(), Vec::new());
    let options = CompressOptions::new().codec(Codec::LzaS).weights_file(&mut weights);
    let summary = fstlza::compress_to(&fst, &mut structure, options)?;
    println!("{} states and {} arcs", summary.states, summary.arcs);
    println!("{} bytes of structure and labels, {} of weights", structure.len(), weights.len());

    let options = DecompressOptions::new().weights_file(weights.as_slice());
    let restored: VectorFst<TropicalWeight> = fstlza::decompress_from(&structure[..], options)?;
    // LZA_S renumbers states. rustfst can't always tell whether two FSTs differ in just that.
    match isomorphic(&fst, &restored) {
        Ok(true) => println!("the restored FST is isomorphic to the input"),
        Ok(false) => println!("rustfst finds no isomorphism, as it may not where arcs tie"),
        Err(error) => println!("rustfst can't compare them: {error}"),
    }
    Ok(fstlza::write(&restored, output, OutputFormat::Vector)?)
}

#[test]
fn rustfst_reads_an_isomorphic_fst() {
    let (input, folder) = (Path::new("testdata/numbers.fst"), tempfile::tempdir().unwrap());
    let output = folder.path().join("restored.fst");
    run(input, &output).unwrap();
    let [before, after] = [input, &output].map(VectorFst::<TropicalWeight>::read);
    assert!(isomorphic(&before.unwrap(), &after.unwrap()).unwrap());
}
