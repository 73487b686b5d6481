//! A program that names all of release 0.1's API, with its types and traits. It compiles against
//! that release too, and is never changed to suit a later one.

use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::io::{Cursor, Read, Write};
use std::panic::{RefUnwindSafe, UnwindSafe};

use fstlza::rustfst::prelude::*;
use fstlza::{
    Codec, CompressOptions, DecompressOptions, Error, FstInfo, Info, InputFormat, OutputFormat,
    Result, StreamInfo, Summary, TextOptions, Weight,
};

const TEXT: &[u8] = b"0 1 a a 0.5\n1\n";

fn is_plain<T: Clone + Debug + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + 'static>() {}
fn is_choice<T: Copy + Eq + Hash>() {}
fn is_eq<T: Eq>() {}
fn is_report<T: Default + PartialEq>() {}
fn is_options<T: Default + Debug + Send + Unpin>() {}
fn is_error<T: std::error::Error + Display + From<std::io::Error> + Send + Sync + 'static>() {}

/// Neither a reader nor a writer need be `Send` or `'static`.
fn through_traits<W: Weight>(fst: &impl ExpandedFst<W>) -> Result<VectorFst<W>> {
    let mut bytes = Vec::new();
    let _: Summary = fstlza::compress_to(fst, &mut bytes as &mut dyn Write, Default::default())?;
    assert_eq!(bytes, fstlza::compress::<W>(fst)?);
    let _: VectorFst<W> = fstlza::decompress::<W>(&bytes)?;
    fstlza::decompress_from::<W>(&mut &bytes[..] as &mut dyn Read, Default::default())
}

fn cause(error: Error) -> String {
    match error {
        Error::Io(error) => error.kind().to_string(),
        Error::InvalidFst { cause, offset: place, .. }
        | Error::InvalidText { cause, line: place, .. } => {
            format!("{}: {cause}", u64::to_string(&place))
        }
        Error::NotCompressed => "not compressed".into(),
        Error::Corrupt(cause)
        | Error::NewerFormat(cause)
        | Error::WeightsFile(cause)
        | Error::Mismatch(cause)
        | Error::InvalidOptions(cause)
        | Error::Unsupported(cause)
        | Error::TooLarge(cause) => cause,
        other => other.to_string(),
    }
}

#[test]
fn its_types_keep_their_traits_and_values() {
    let _ = [is_plain::<Codec>, is_plain::<InputFormat>, is_plain::<OutputFormat>];
    let _ = [is_plain::<Summary>, is_plain::<Info>, is_plain::<FstInfo>, is_plain::<StreamInfo>];
    let _ = [is_choice::<Codec>, is_choice::<InputFormat>, is_choice::<OutputFormat>];
    let _ = [is_report::<Summary>, is_report::<Info>, is_report::<FstInfo>, is_eq::<FstInfo>];
    let _ = [is_options::<CompressOptions>, is_options::<DecompressOptions>];
    let _ = [is_options::<TextOptions>, is_plain::<TextOptions>, is_error::<Error>];
    assert_eq!((Codec::default(), InputFormat::default()), (Codec::Adaptive, InputFormat::Auto));
    let codecs = [Codec::Adaptive, Codec::Lza, Codec::LzaS, Codec::Fstz];
    let formats =
        [OutputFormat::Vector, OutputFormat::Const, OutputFormat::Text, OutputFormat::Edges];
    assert_eq!(codecs.map(|codec| codec as u8), [0, 1, 2, 3]);
    assert_eq!(formats.map(|format| format as u8), [0, 1, 2, 3]);
    assert_eq!(InputFormat::Edges as u8, 1);
    assert_eq!(cause(fstlza::info(TEXT).unwrap_err()), "not compressed");
}

#[test]
fn its_functions_and_options_keep_working() -> Result<()> {
    let text = TextOptions::new().acceptor(false).arc_type("standard");
    let text = text.input_symbols("<eps> 0\na 1\n")?.output_symbols(b"<eps> 0\na 1\n")?;
    let (mut main, mut weights, mut restored) = (Vec::new(), Vec::new(), Vec::new());
    let options = CompressOptions::new().codec(Codec::Adaptive).best(true).renumber(false);
    let options = options.strip_weights(false).quantize(0.25).input_format(InputFormat::Auto);
    let options = options.text(text.clone()).threads(1).verify(true).frame_items(1000);
    let options = options.weights_file(&mut weights);
    options.check()?;
    let summary = fstlza::compress_stream(TEXT, &mut main, options)?;
    assert_eq!(
        [summary.fsts, summary.states, summary.arcs, summary.unmodelled_bytes],
        [1, 2, 1, 0]
    );
    let sizes = [summary.original_bytes, summary.compressed_bytes, summary.weights_file_bytes];
    assert_eq!(sizes, [TEXT.len(), main.len(), weights.len()].map(|len| len as u64));
    assert_eq!((summary.renumbered, summary.largest_error), (false, 0.0_f64));
    assert_eq!(summary.unmodelled_type, None::<String>);

    let options = || DecompressOptions::new().weights_file(Cursor::new(&weights)).threads(1);
    let _: Summary = fstlza::verify(&main[..], options().strip_weights(false))?;
    let _: Summary = fstlza::verify_against(&main[..], TEXT, options())?;
    let converted = options().output_format(OutputFormat::Vector).text(text);
    let _: Summary = fstlza::decompress_stream(&main[..], &mut restored, converted)?;
    let bare = DecompressOptions::new().skip_symbols(true);
    let mut vector = Vec::new();
    fstlza::compress_stream(&restored[..], &mut vector, CompressOptions::new())?;
    let fst = fstlza::decompress_from::<TropicalWeight>(&vector[..], bare)?;
    assert_eq!((fst.num_states(), through_traits(&fst)?), (2, fst));
    assert_eq!(through_traits(&VectorFst::<LogWeight>::new())?.num_states(), 0);

    let info: Info = fstlza::info(&vector[..])?;
    assert!(info.format_version >= Some(1_u8) && info.codec == Codec::Adaptive);
    let changes = [info.stripped, info.quantized, info.renumbered, info.reordered, info.from_edges];
    assert_eq!((changes, info.best, info.weights_apart), ([false; 5], false, false));
    assert_eq!([info.frames, info.compressed_bytes], [1, vector.len() as u64]);
    assert_eq!(info.original_bytes, Some(restored.len() as u64));
    let (fsts, streams): (Vec<FstInfo>, Vec<StreamInfo>) = (info.fsts, info.streams);
    let FstInfo { key, fst_type, arc_type, input_symbols, output_symbols, .. } = fsts[0].clone();
    let names: [Option<Vec<u8>>; 5] = [key, fst_type, arc_type, input_symbols, output_symbols];
    assert_eq!(names[..3], [None, Some(b"vector".into()), Some(b"standard".into())]);
    assert_eq!((fsts[0].modelled, fsts[0].states, fsts[0].arcs), (true, 2_u64, 1_u64));
    let (name, bytes): (&'static str, f64) = (streams[0].name, streams[0].bytes);
    assert!(!name.is_empty() && bytes >= 0.0 && streams[0] == streams[0].clone());
    Ok(())
}
