//! A Kaldi experiment is archived, and comes back as its scripts expect it.

use fstlza::{CompressOptions, DecompressOptions, InputFormat, Wrapper};

use crate::common::*;

#[test]
fn each_wrapper_and_its_name_come_back() {
    let tools = [("gzip", "gz"), ("xz", "xz"), ("zstd", "zst"), ("bzip2", "bz2")];
    for (name, extension) in tools.into_iter().filter(|(name, _)| has_tool(name)) {
        for original in [read_testdata("numbers.fst"), Vec::new()] {
            let (folder, path) = (Folder::new(), format!("lat.1.{extension}"));
            let wrapped = tool(name, &["-c"], &original);
            folder.write(&path, &wrapped);
            let summary = folder.run(&format!("--rm {path}"), 0).replace(',', "");
            assert_says(&summary, &format!(": {} -> ", wrapped.len()));
            assert_says(&summary, &format!("`fstlza -d --rewrap {path}.lza`"));
            folder.run(&format!("-d --rm --rewrap {path}.lza"), 0);
            assert_eq!(folder.names(), [path.as_str()]);
            assert!(tool(name, &["-dc"], &folder.read(&path)) == original, "{name}");
        }
    }
}

#[test]
fn the_file_tells_its_wrapper_and_only_an_old_one_is_judged_by_name() {
    let (folder, fst) = (Folder::new(), read_testdata("numbers.fst"));
    folder.write("exp/gzipped.fst", &gzip(&fst));
    folder.write("exp/plain.gz", &fst);
    folder.write("exp/bare.fst", &fst);
    folder.run("-r --rm exp", 0);
    folder.write("exp/old.gz.lza", &read_testdata("frozen/v1/sttable.lza"));
    let messages = folder.run("-dr --rewrap exp", 0);
    assert_says(messages, "plain.gz holds plain bytes");
    let gzip = Some(Wrapper::Gzip);
    for (name, wrapper) in
        [("gzipped.fst", gzip), ("plain.gz", None), ("bare.fst", None), ("old.gz", gzip)]
    {
        assert_eq!(Wrapper::of(&folder.read(&format!("exp/{name}"))), wrapper, "{name}");
    }
    assert_says(folder.run("-d exp/gzipped.fst.lza -o x.gz", 0), "x.gz holds plain bytes");
    assert_says(folder.run("--rewrap exp/bare.fst", 2), "no effect");
}

#[test]
fn a_damaged_file_gives_no_wrapper_that_looks_whole() {
    let framed = CompressOptions::new().frame_items(200);
    let compressed = compress(&gzip(&read_testdata("numbers.fst")), framed).unwrap();
    let (cut, mut output) = (&compressed[..compressed.len() - 9], Vec::new());
    fstlza::decompress_stream(cut, &mut output, DecompressOptions::new().rewrap(true)).unwrap_err();
    assert!(output.is_empty() || compress(&output, CompressOptions::new()).is_err());
}

#[test]
fn a_file_and_its_gzipped_namesake_keep_their_names() {
    let (folder, one, other) =
        (Folder::new(), read_testdata("numbers.fst"), read_testdata("kaldi/G.carpa"));
    folder.write("exp/G.fst", &one);
    folder.write("exp/G.fst.gz", &gzip(&other));
    folder.write("exp/lat.1.gz", &gzip(&other));
    folder.run("-r --rm exp", 0);
    assert_says(folder.run("-dr --rm exp", 0), "without the gzip that --rewrap puts back");
    assert!(folder.read("exp/G.fst") == one && folder.read("exp/lat.1") == other);
    assert!(round_trip(&folder.read("exp/G.fst.gz"), CompressOptions::new()) == other);
}

#[test]
fn scripts_pages_and_tiny_texts_are_left_and_a_script_file_is_warned_of() {
    let (folder, arpa) = (Folder::new(), text_of(Ok(case("decimal-comma.arpa"))));
    folder.write("exp/run.sh", format!("cat >lm.arpa <<EOF\n{arpa}EOF\n").as_bytes());
    folder.write("exp/README", ("A model looks like this.\n".repeat(60) + &arpa).as_bytes());
    folder.write("exp/one.txt", b"0 1 1 1\n1\n");
    folder.write("exp/a/t.ark", &case("t.ark").repeat(9));
    folder.write("exp/b/t.scp", b"u1 exp/a/t.ark:3\nu2 exp/a/t.ark:90\n");
    folder.write("exp/b/feats.scp", b"u1 exp/b/t.ark:3\n");
    let messages = folder.run("-r --rm exp", 0);
    assert_says(&messages, "skipped 5 files");
    assert_says(&messages, "t.scp points into exp/a/t.ark");
    assert_eq!(messages.matches("points into").count(), 1);
}

#[test]
fn recompressing_keeps_the_content_and_what_was_done_to_it() {
    let (folder, fst) = (Folder::new(), read_testdata("numbers.fst"));
    folder.write("G.fst.gz", &gzip(&fst));
    folder.run("--best --quantize 0.5 G.fst.gz -o best", 0);
    assert_says(folder.run("best", 1), "--recompress");
    assert_says(folder.run("--recompress best", 2), "-o OUT");
    folder.run("--recompress --fast --as-fst best -o fast", 0);
    let [before, after] =
        ["best", "fast"].map(|name| fstlza::info(&folder.read(name)[..]).unwrap());
    assert_says(before.not_in_place.unwrap(), "--recompress --fast");
    assert_eq!((after.not_in_place, after.as_fst, after.quantized), (None, true, true));
    assert_eq!((after.quantize_delta, after.wrapper), (Some(0.5), Some(Wrapper::Gzip)));
    assert!(folder.run_with("-dc best", b"", 0).0 == folder.run_with("-dc fast", b"", 0).0);

    let bytes = compress(b"\0any bytes", CompressOptions::new().input_format(InputFormat::Bytes));
    for old in [
        bytes.unwrap(),
        read_testdata("frozen/v1/sttable.lza"),
        compress(&fst, options((fstlza::Codec::Fstz, false))).unwrap(),
    ] {
        let new = folder.run_with("--recompress --fast", &old, 0).0;
        let [old, new] = [old, new].map(|file| {
            (
                decompress(&file, Default::default()).unwrap(),
                fstlza::info(&file[..]).unwrap().changes(),
            )
        });
        assert!(old == new);
    }
}

#[test]
fn recompressing_a_part_or_a_file_without_its_weights_writes_nothing() {
    let (folder, archive) = (Folder::new(), case("t.ark").repeat(50));
    let whole = compress(&archive, CompressOptions::new().frame_items(20)).unwrap();
    folder.write("cut", &whole[..whole.len() / 2]);
    assert_says(folder.run("--recompress cut -o new", 1), "cut short");
    folder.write("G.fst", &read_testdata("numbers.fst"));
    folder.run("--weights-file weights G.fst", 0);
    assert!(!folder.run("--recompress G.fst.lza -o new", 1).contains("--weights-file"));
    assert!(!folder.path("new").exists());
}

#[test]
fn messages_say_what_helps() {
    let (folder, fst) = (Folder::new(), read_testdata("numbers.fst"));
    folder.write("G.fst", &fst);
    folder.run("--fast G.fst", 0);
    assert_says(folder.run("G.fst", 1), "-f (--force) replaces it");
    assert_says(folder.run("list G.fst.lza", 2), "`fstlza -l`");
    assert!(!folder.run("G.fst.lza", 1).contains("offset"));
    let cut = folder.read("G.fst.lza")[..100].to_vec();
    let opened = fstlza::PackedFst::<fstlza::rustfst::prelude::TropicalWeight>::from_bytes(cut);
    assert_says(opened.err().unwrap(), "cut short at offset 100");
    folder.write("cut.arpa", b"\\data\\\nngram 1=9\n\n\\1-grams:\n-1.5\ta\n-2.5\tb\n");
    assert_says(folder.run("cut.arpa", 0), "it announces 9 1-grams, and has 2");
    folder.write("whole.arpa", &case("tiny.arpa"));
    assert!(!folder.run("whole.arpa", 0).contains("warning"));
}
