//! What the commands do to files: nothing is lost, and nothing is left half written.

use std::fs;
use std::process::Stdio;

use crate::cli::folder_with_fst;
use crate::common::*;

#[test]
fn an_existing_output_needs_force_and_survives_a_failure() {
    let (folder, bytes) = folder_with_fst();
    folder.write("out", b"precious");
    assert_says(folder.run("compress a.fst out", 1), "--force");
    assert_says(folder.run("compress --weights-file out a.fst", 1), "--force");
    folder.run_with("compress -f - out", &bytes[..5000], 1);
    assert_eq!(folder.read("out"), b"precious");
    folder.run("compress -f a.fst out", 0);
    folder.run("verify out --against a.fst", 0);
    assert_eq!(folder.names(), ["a.fst", "out"]);
}

#[test]
fn an_input_is_never_the_output() {
    let (folder, bytes) = folder_with_fst();
    fs::hard_link(folder.path("a.fst"), folder.path("link")).unwrap();
    folder.run("compress --weights-file w a.fst", 0);
    for args in [
        "compress -f a.fst ./a.fst",
        "compress -f a.fst link",
        "compress -f --weights-file a.fst a.fst out",
        "compress -f --weights-file ./out a.fst out",
        "compress -c --weights-file - a.fst",
        "decompress -f --weights-file w a.fst.lza w",
    ] {
        assert_says(folder.run(args, 1), "the same file");
    }
    let open = || fs::File::options().read(true).append(true).open(folder.path("a.fst")).unwrap();
    let from_stdin = folder.command("compress -f - a.fst").stdin(open()).output().unwrap();
    let to_stdout = folder.command("compress -c a.fst").stdout(open()).output().unwrap();
    assert_eq!((from_stdin.status.code(), to_stdout.status.code()), (Some(1), Some(1)));
    assert!(folder.read("a.fst") == bytes);
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let (folder, _) = folder_with_fst();
    folder.run("compress a.fst", 0);
    for args in ["decompress -c a.fst.lza", "info a.fst.lza", "completions zsh"] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        // Quiet, as a process that another test is starting may hold the pipe open for a moment.
        let output = folder.command(args).arg("-q").stdout(writer).output().unwrap();
        assert_eq!((output.status.code(), output.stderr), (Some(0), Vec::new()), "{args}");
    }
}

#[cfg(unix)]
#[test]
fn output_takes_the_inputs_permissions() {
    use std::os::unix::fs::PermissionsExt;
    let (folder, _) = folder_with_fst();
    fs::set_permissions(folder.path("a.fst"), fs::Permissions::from_mode(0o4640)).unwrap();
    folder.run("compress --weights-file w a.fst", 0);
    folder.run("decompress --weights-file w a.fst.lza out", 0);
    for name in ["a.fst.lza", "w", "out"] {
        assert_eq!(fs::metadata(folder.path(name)).unwrap().permissions().mode() & 0o7777, 0o640);
    }
}

#[cfg(unix)]
#[test]
fn a_link_is_written_through() {
    let (folder, _) = folder_with_fst();
    folder.write("target", b"old");
    std::os::unix::fs::symlink("target", folder.path("link")).unwrap();
    folder.run("compress -f a.fst link", 0);
    assert!(folder.path("link").is_symlink());
    folder.run("verify target", 0);
}

#[cfg(unix)]
#[test]
fn a_signal_leaves_no_file() {
    use std::io::Write;
    let fsts: Vec<_> = (0..400).map(|seed| crate::model::Model::random(seed, 50)).collect();
    let archive = crate::model::to_archive(&fsts);
    for signal in ["INT", "TERM"] {
        let folder = Folder::new();
        let mut command = folder.command("compress --frame-items 1000 - out");
        let mut child = command.stdin(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
        // More than a pipe holds, so once this returns the output has been begun.
        child.stdin.as_mut().unwrap().write_all(&archive[..archive.len() - 1]).unwrap();
        let kill = format!("kill -{signal} {}", child.id());
        assert!(std::process::Command::new("sh").args(["-c", &kill]).status().unwrap().success());
        assert!(!child.wait().unwrap().success());
        assert_eq!(folder.names(), [""; 0]);
    }
}

#[cfg(unix)]
#[test]
fn a_write_that_fails_leaves_no_file() {
    let (folder, _) = folder_with_fst();
    folder.run("compress a.fst", 0);
    // A limit on file size stands in for a full disk.
    let script = "trap '' XFSZ; ulimit -f 2; exec \"$0\" decompress a.fst.lza out";
    let mut shell = std::process::Command::new("sh");
    let output = pipe(shell.args(["-c", script, FSTLZA]).current_dir(folder.path("")), b"");
    assert_eq!(output.status.code(), Some(1));
    assert_says(String::from_utf8_lossy(&output.stderr), "can't write out");
    assert_eq!(folder.names(), ["a.fst", "a.fst.lza"]);
}

#[test]
fn a_second_input_is_not_taken_for_the_output() {
    let (folder, bytes) = folder_with_fst();
    let others = [("b.fst", bytes), ("b.txt", case("neg.txt")), ("b.gz", gzip(&case("t.ark")))];
    for (name, content) in &others {
        folder.write(name, content);
        for flag in ["", "-f"] {
            let message = folder.run(&format!("compress {flag} a.fst {name}"), 1);
            assert_says(&message, &format!("`fstlza a.fst {name} ...`"));
            assert_says(&message, "-o OUT");
            assert!(!message.contains("--force") && folder.read(name) == *content);
        }
    }
    folder.run("a.fst b.txt", 0);
    assert_says(
        folder.run("decompress -f a.fst.lza b.txt.lza", 1),
        "fstlza -d a.fst.lza b.txt.lza",
    );
    folder.run("verify b.txt.lza --against b.txt", 0);
}

#[test]
fn what_is_not_the_original_never_takes_its_name() {
    let (folder, bytes) = folder_with_fst();
    folder.run("a.fst", 0);
    for to in ["text", "edges", "const", "vector"] {
        folder.run(&format!("decompress -f --to {to} a.fst.lza"), 0);
    }
    let names = ["a.const.fst", "a.fst", "a.fst.edges", "a.fst.lza", "a.fst.txt", "a.vector.fst"];
    assert_eq!(folder.names(), names);
    assert_says(folder.run("-df --weights strip a.fst.lza", 1), "may be the original");
    assert!(folder.read("a.fst") == bytes);
}

#[cfg(unix)]
#[test]
fn a_dangling_link_is_written_through() {
    for command in ["compress", "fstcompress"] {
        let (folder, _) = folder_with_fst();
        std::os::unix::fs::symlink("target", folder.path("link")).unwrap();
        folder.run(&format!("{command} a.fst link"), 0);
        assert!(folder.path("link").is_symlink());
        folder.run("verify target", 0);
    }
}
