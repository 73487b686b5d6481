//! A program that names all that release 0.2 added to the API, with its types and traits. It
//! compiles against that release too, and is never changed to suit a later one.

use std::fmt::Debug;
use std::hash::Hash;
use std::io::Cursor;
use std::ops::Range;

use fstlza::rustfst::prelude::*;
use fstlza::{
    Codec, CompressOptions, DecompressOptions, Error, FileKind, InputFormat, Listing, OutputFormat,
    PackedFst, PackedStates, PackedTrs, Progress, RawArc, Result, Summary, WriteFormat,
};

type Plain = VectorFst<TropicalWeight>;

fn is_shared<T: Clone + Debug + Send + Sync + Unpin + 'static>() {}
fn is_choice<T: Copy + Eq + Hash>() {}
fn is_report<T: Default + PartialEq>() {}
fn is_fst<T: ExpandedFst<TropicalWeight> + PartialEq>() {}
fn is_trs<T: Trs<TropicalWeight> + Default + std::ops::Deref<Target = [Tr<TropicalWeight>]>>() {}
fn is_iterator<T: Iterator>() {}

fn sample() -> Plain {
    Plain::from_text_string("0\t1\t1\t2\t0.5\n0\t1\t3\t4\n1\t1.5\n").unwrap()
}

#[test]
fn its_types_keep_their_traits_and_values() {
    let _ =
        [is_shared::<Progress>, is_shared::<Listing>, is_shared::<FileKind>, is_shared::<RawArc>];
    let _ = [is_shared::<PackedFst<LogWeight>>, is_shared::<PackedTrs<TropicalWeight>>];
    let _ = [is_choice::<FileKind>, is_report::<Listing>, is_report::<RawArc>];
    let _ = [is_fst::<PackedFst<TropicalWeight>>, is_trs::<PackedTrs<TropicalWeight>>];
    let _ = is_iterator::<PackedStates<TropicalWeight, StateId>>;
    assert_eq!((Codec::Fast as u8, InputFormat::Bytes as u8, size_of::<RawArc>()), (4, 2, 16));
    let kinds = {
        use FileKind::*;
        [Empty, Compressed, Binary, Text, Table, Tar, Other]
    };
    assert_eq!(kinds.map(|kind| kind as u8), [0, 1, 2, 3, 4, 5, 6]);
}

#[test]
fn its_files_and_limits_keep_working() -> Result<()> {
    let folder = tempfile::tempdir()?;
    let [plain, packed, restored] =
        ["a.fst", "a.lza", "b.fst"].map(|name| folder.path().join(name));
    fstlza::write(&sample(), &plain, OutputFormat::Const)?;
    let progress = Progress::new();
    let options = CompressOptions::new().fast(true).as_fst(true).progress(&progress);
    let _: Summary =
        fstlza::compress_file(&plain, &packed, options.max_output(1 << 20).memory(1 << 30))?;
    assert_eq!(progress.share_done(), 1.0);
    let limits = || DecompressOptions::new().max_output(1 << 20).memory(1 << 30);
    let summary: Summary = fstlza::decompress_file(&packed, &restored, limits())?;
    assert_eq!(summary.remark, None::<String>);
    assert_eq!(fstlza::read::<TropicalWeight>(&restored)?.num_states(), 2);
    assert_eq!(fstlza::read_with::<TropicalWeight>(&packed, limits())?.num_states(), 2);
    assert_eq!(PackedFst::<TropicalWeight>::open(&packed)?.num_arcs(), 2_u64);
    assert_eq!(
        PackedFst::<TropicalWeight>::open_with(&packed, DecompressOptions::new())?.fst_type(),
        b"const"
    );

    let bytes = std::fs::read(&packed)?;
    assert_eq!(fstlza::identify(&bytes[..])?, FileKind::Compressed);
    assert!(fstlza::info_with(&bytes[..], limits())?.as_fst);
    let listing: Listing = fstlza::list(Cursor::new(&bytes))?;
    assert_eq!(listing, fstlza::list_first(Cursor::new(&bytes))?);
    assert_eq!((listing.codec, listing.best, listing.from_bytes), (Codec::Fast, false, false));
    let sizes = (bytes.len() as u64, Some(summary.original_bytes));
    assert_eq!((listing.compressed_bytes, listing.original_bytes), sizes);

    progress.cancel();
    let cancelled = fstlza::verify(&bytes[..], DecompressOptions::new().progress(&progress));
    assert!(matches!(cancelled, Err(Error::Cancelled)));
    let over = fstlza::verify(&bytes[..], DecompressOptions::new().max_output(1));
    assert!(matches!(over, Err(Error::OverLimit(_) | Error::OutOfMemory(_))));
    Ok(())
}

#[test]
fn its_streams_keep_working() -> Result<()> {
    let (mut archive, mut compressed, mut text) = (b"key ".to_vec(), Vec::new(), Vec::new());
    fstlza::write_to(&sample(), &mut archive, WriteFormat::from(OutputFormat::Vector))?;
    fstlza::write_to(&sample(), std::io::sink(), CompressOptions::new().best(true))?;
    fstlza::compress_stream(&archive[..], &mut compressed, CompressOptions::new())?;
    let entry = || DecompressOptions::new().key("key");
    assert_eq!(fstlza::read_from::<TropicalWeight>(&compressed[..], entry())?.num_states(), 2);
    fstlza::convert_stream(
        &archive[4..],
        &mut text,
        DecompressOptions::new().output_format(OutputFormat::Text),
    )?;
    assert!(text.ends_with(b"0\t1\t3\t4\n1\t1.5\n"));
    Ok(())
}

#[test]
fn its_reading_in_place_keeps_working() -> Result<()> {
    let mut bytes = Vec::new();
    fstlza::compress_to(&sample(), &mut bytes, CompressOptions::new().codec(Codec::Fast))?;
    let fst = PackedFst::<TropicalWeight>::from_bytes(bytes.clone())?;
    assert!(fst == PackedFst::from_bytes_with(bytes, DecompressOptions::new().memory(1 << 20))?);
    fst.verify().and_then(|()| fst.check())?;
    let trs: PackedTrs<TropicalWeight> = fst.get_trs(0).unwrap();
    assert_eq!(fst.arcs_with_input(0, 3)?, trs[1..]);

    let mut arcs: Vec<RawArc> = Vec::new();
    assert_eq!(fst.read_state(0, &mut arcs)?, f32::INFINITY);
    assert_eq!(arcs[0], RawArc { ilabel: 1, olabel: 2, weight: 0.5, nextstate: 1 });
    assert_eq!(fst.read_head(1)?, (1.5_f32, 0_usize));
    fst.read_matches(0, 3, &mut arcs)?;
    assert_eq!(arcs, [RawArc { ilabel: 3, olabel: 4, weight: 0.0, nextstate: 1 }]);
    let (block, mut states): (Range<StateId>, _) = (fst.block_around(0)?, Vec::new());
    fst.read_block(0, &mut arcs, |weight, degree, is_large| {
        states.push((weight, degree, is_large))
    })?;
    assert_eq!((block.start, states.len(), arcs.len()), (0, block.len(), 2));
    assert_eq!(states[0], (f32::INFINITY, 2, false));
    let (properties, symbols): (u64, [Option<Vec<u8>>; 2]) =
        (fst.openfst_properties(), fst.openfst_symbols());
    assert!(properties != 0 && symbols == [None, None]);
    Ok(())
}
