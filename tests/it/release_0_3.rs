//! A program that names all that release 0.3 added to the API. It compiles against that release
//! too, and is never changed to suit a later one.

use std::sync::atomic::{AtomicI32, Ordering};

use fstlza::rustfst::prelude::TropicalWeight;
use fstlza::{
    CompressOptions, DecompressOptions, FileKind, OutputFormat, PackedFst, PinnedArcs, RawArc,
    Result, TextOptions,
};

const TEXT: &[u8] = b"0\t1\t0\t2\t0.5\n0\t1\t3\t0\n0\t1\t4\t0\n1\t1.5\n";

fn converted(input: &[u8], options: DecompressOptions) -> Result<Vec<u8>> {
    let mut output = Vec::new();
    fstlza::convert_stream(input, &mut output, options)?;
    Ok(output)
}

fn to(format: OutputFormat) -> DecompressOptions<'static> {
    DecompressOptions::new().output_format(format)
}

#[test]
fn its_texts_keep_working() -> Result<()> {
    assert_eq!(fstlza::identify_whole(TEXT, Some(1_u64 << 30))?, FileKind::Text);
    let printed =
        converted(&converted(TEXT, to(OutputFormat::Vector))?, to(OutputFormat::KaldiText))?;
    assert_eq!(printed, [b"fst \n", TEXT, b"\n"].concat());

    let numbers: String = (1..30).map(|label| format!("0\t1\t{label}\t{label}\n")).collect();
    let mixed = numbers + "0\t1\tx\t7\n1\n";
    assert!(converted(mixed.as_bytes(), to(OutputFormat::Vector)).is_err());
    let as_symbols = to(OutputFormat::Vector).text(TextOptions::new().mixed_labels(true));
    let vector = converted(mixed.as_bytes(), as_symbols)?;
    assert_eq!(converted(&vector, to(OutputFormat::Text))?, mixed.as_bytes());
    Ok(())
}

#[test]
fn its_reports_keep_their_fields() -> Result<()> {
    let (vector, mut packed) = (converted(TEXT, to(OutputFormat::Vector))?, Vec::new());
    let stripping = CompressOptions::new().strip_weights(true);
    let precompressed: u64 =
        fstlza::compress_stream(&vector[..], &mut packed, stripping)?.precompressed_bytes;
    let changes: Vec<&'static str> = fstlza::verify(&packed[..], DecompressOptions::new())?.changes;
    assert_eq!((precompressed, &changes[..]), (0, &["weights stripped"][..]));
    assert_eq!(fstlza::info(&packed[..])?.changes(), changes);
    Ok(())
}

#[test]
fn its_reading_in_place_keeps_working() -> Result<()> {
    let (vector, mut packed) = (converted(TEXT, to(OutputFormat::Vector))?, Vec::new());
    fstlza::compress_stream(&vector[..], &mut packed, CompressOptions::new().fast(true))?;
    let fst = PackedFst::<TropicalWeight>::from_bytes(packed)?;
    assert_eq!((fst.read_input_epsilons(0)?, fst.read_output_epsilons(0)?), (1_usize, 2_usize));

    let PinnedArcs { data, len, users, .. } = fst.pin_arcs(0)?;
    // SAFETY: both pointers hold until the count of users is lowered, which is the last step.
    let (arcs, users): (&[RawArc], &AtomicI32) =
        unsafe { (std::slice::from_raw_parts(data, len), &*users) };
    assert_eq!((len, arcs[0]), (3, RawArc { ilabel: 0, olabel: 2, weight: 0.5, nextstate: 1 }));
    assert_eq!(users.fetch_sub(1, Ordering::Release), 1);
    Ok(())
}
