//! Links, owners, descriptors and failed writes harm no file, in the command or the library.

use std::fs::{self, File, Permissions};
use std::os::fd::AsRawFd;
use std::os::unix::fs::{MetadataExt, PermissionsExt, chown, symlink};
use std::os::unix::process::CommandExt;
use std::process::Command;

use fstlza::CompressOptions;

use crate::cli::folder_with_fst;
use crate::common::*;

/// Names the folder in which this test's own process, run again, calls the library.
const UNDER_MOCK: &str = "FSTLZA_TEST_FAILING_CLOSE";

#[test]
fn an_error_from_close_keeps_the_old_output() {
    if let Some(folder) = std::env::var_os(UNDER_MOCK) {
        let [input, output] = ["a.fst", "out"].map(|name| std::path::Path::new(&folder).join(name));
        let error = fstlza::compress_file(input, output, CompressOptions::new()).unwrap_err();
        return assert_says(error, "uota");
    }
    if !has_tool("cc") {
        return;
    }
    let ((folder, _), mock) = (folder_with_fst(), Folder::new());
    let library = mock.path("mock.so");
    let flags = ["-shared", "-fPIC", "-xc", "-", "-ldl", "-o", library.to_str().unwrap()];
    tool("cc", &flags, &case("failing_close.c"));
    folder.run("a.fst", 0);
    folder.write("out", b"good");
    for args in ["-f --rm a.fst -o out", "-df a.fst.lza -o out", "fstcompress a.fst out"] {
        let output = folder.command(args).env("LD_PRELOAD", &library).output().unwrap();
        assert_eq!(output.status.code(), Some(1), "{args}");
        assert_says(String::from_utf8_lossy(&output.stderr), "can't write out");
    }
    let mut again = Command::new(std::env::current_exe().unwrap());
    again.arg("an_error_from_close").env(UNDER_MOCK, folder.path("")).env("LD_PRELOAD", &library);
    assert_says(text_of(Ok(again.output().unwrap().stdout)), "1 passed");
    assert_eq!(folder.names(), ["a.fst", "a.fst.lza", "out"]);
    assert_eq!(folder.read("out"), b"good");
}

#[test]
fn a_link_at_a_name_of_ours_is_replaced_and_only_by_force() {
    for target in ["other", "missing", "a.fst.lza", "."] {
        let (folder, bytes) = folder_with_fst();
        folder.run("--rm a.fst", 0);
        folder.write("other", b"precious");
        symlink(target, folder.path("a.fst")).unwrap();
        assert_says(folder.run("-dr .", 1), "as a link");
        folder.run("-drf .", 0);
        assert!(!folder.path("a.fst").is_symlink() && folder.read("a.fst") == bytes);
        assert_eq!(folder.names(), ["a.fst", "a.fst.lza", "other"]);
        assert_eq!(folder.read("other"), b"precious");
    }
}

#[test]
fn removing_a_file_warns_of_the_links_to_it() {
    let (folder, _) = folder_with_fst();
    folder.write("lang/words.txt", b"a 1\n");
    for (target, link) in [("../a.fst", "lang/G.fst"), ("gone", "old"), ("lang/words.txt", "w")] {
        symlink(target, folder.path(link)).unwrap();
    }
    assert!(!folder.run("-r .", 0).contains("warning"));
    let messages = folder.run("-rf --rm .", 0);
    assert_says(&messages, "the link ./lang/G.fst dangles");
    assert_eq!(messages.matches("warning").count(), 1);
}

#[test]
#[ignore = "only root can give a file away; .ci/run runs it"]
fn owner_and_group_are_copied_or_no_right_is_gained() {
    let (folder, _) = folder_with_fst();
    let access = |name| {
        let file = folder.path(name).metadata().unwrap();
        (file.uid(), file.gid(), file.mode() & 0o777)
    };
    chown(folder.path("a.fst"), Some(1234), Some(4321)).unwrap();
    fs::set_permissions(folder.path("a.fst"), Permissions::from_mode(0o664)).unwrap();
    folder.run("a.fst", 0);
    assert_eq!(access("a.fst.lza"), (1234, 4321, 0o664));
    fstlza::compress_file(folder.path("a.fst"), folder.path("a.fst.lza"), Default::default())
        .unwrap();
    assert_eq!(access("a.fst.lza"), (1234, 4321, 0o664));

    // A copy, as this user may not be let into the folder of the build.
    tool("cp", &[FSTLZA, folder.path("fstlza").to_str().unwrap()], b"");
    chown(folder.path(""), Some(1234), None).unwrap();
    let mut command = Command::new(folder.path("fstlza"));
    command.args(["-q", "a.fst", "-o", "out"]).current_dir(folder.path("")).uid(1234).gid(99);
    assert!(command.status().unwrap().success());
    assert_eq!(access("out"), (1234, 99, 0o644));
}

#[test]
fn a_reader_that_quits_fails_compression() {
    let (folder, _) = folder_with_fst();
    // More than a pipe holds.
    folder.write(
        "big",
        &std::iter::repeat_with(|| fastrand::u8(..)).take(1 << 18).collect::<Vec<_>>(),
    );
    for args in ["-1c --from bytes big", "-1c --from bytes big big"] {
        let script = format!("(\"$0\" {args}; echo status $? >&2) | true");
        let mut shell = Command::new("sh");
        let output = pipe(shell.args(["-c", &script, FSTLZA]).current_dir(folder.path("")), b"");
        let messages = text_of(Ok(output.stderr));
        assert!(messages.contains("Broken pipe") && messages.ends_with("status 1\n"), "{messages}");
    }
}

#[test]
fn no_input_is_appended_to() {
    let (folder, bytes) = folder_with_fst();
    folder.write("b.fst", &bytes);
    folder.run("a.fst b.fst", 0);
    for (args, name) in
        [("-c a.fst b.fst", "b.fst"), ("-rc .", "b.fst"), ("-dc a.fst.lza b.fst.lza", "b.fst.lza")]
    {
        let before = folder.read(name);
        let file = File::options().append(true).open(folder.path(name)).unwrap();
        let output = folder.command(args).stdout(file).output().unwrap();
        assert_says(String::from_utf8_lossy(&output.stderr), "the same file");
        assert!(output.status.code() == Some(1) && folder.read(name) == before, "{args}");
    }
}

#[test]
fn a_path_to_a_descriptor_is_written_where_that_stands() {
    let (folder, bytes) = folder_with_fst();
    folder.run("a.fst", 0);
    folder.write("all", b"before");
    let all = File::options().append(true).open(folder.path("all")).unwrap();
    symlink(format!("/dev/fd/{}", all.as_raw_fd()), folder.path("link")).unwrap();
    let [input, link] = ["a.fst.lza", "link"].map(|name| folder.path(name));
    fstlza::decompress_file(input, &link, Default::default()).unwrap();
    let error = fstlza::compress_file(folder.path("all"), &link, Default::default()).unwrap_err();
    assert_says(error, "the same file");
    let status = folder.command("-dq a.fst.lza -o /dev/stderr").stderr(all).status().unwrap();
    assert!(status.success() && folder.read("all") == [b"before", &bytes[..], &bytes].concat());
}

#[test]
fn the_summary_names_what_compression_changed() {
    let (folder, _) = folder_with_fst();
    for (flags, change) in [("--weights strip", "weights stripped"), ("--codec lza", "reordered")] {
        folder.run(&format!("-f {flags} a.fst"), 0);
        assert_says(folder.run("-df a.fst.lza", 0), change);
        assert_says(folder.run("-t a.fst.lza", 0), change);
    }
    folder.run("-f a.fst", 0);
    assert!(!folder.run("-df a.fst.lza", 0).contains("changed"));
}
