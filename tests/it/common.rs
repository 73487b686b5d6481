//! Ways to run the library, our binary and OpenFst's tools.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

use fstlza::{Codec, CompressOptions, DecompressOptions, OutputFormat, Summary};

pub const FSTLZA: &str = env!("CARGO_BIN_EXE_fstlza");

/// Each codec of our container, and whether at its best level.
pub const CODECS: [(Codec, bool); 5] = [
    (Codec::Adaptive, false),
    (Codec::Adaptive, true),
    (Codec::Lza, false),
    (Codec::LzaS, false),
    (Codec::Fast, false),
];

pub fn options<'a>((codec, best): (Codec, bool)) -> CompressOptions<'a> {
    CompressOptions::new().codec(codec).best(best)
}

pub fn testdata(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("testdata").join(name)
}

pub fn read_testdata(name: &str) -> Vec<u8> {
    std::fs::read(testdata(name)).unwrap()
}

/// A file of `testdata/cases`.
pub fn case(name: &str) -> Vec<u8> {
    read_testdata(&format!("cases/{name}"))
}

pub fn compress(input: &[u8], options: CompressOptions) -> fstlza::Result<Vec<u8>> {
    let mut output = Vec::new();
    fstlza::compress_stream(input, &mut output, options).map(|_| output)
}

pub fn decompress(input: &[u8], options: DecompressOptions) -> fstlza::Result<Vec<u8>> {
    let mut output = Vec::new();
    fstlza::decompress_stream(input, &mut output, options).map(|_| output)
}

#[track_caller]
pub fn round_trip(input: &[u8], options: CompressOptions) -> Vec<u8> {
    decompress(&compress(input, options).unwrap(), DecompressOptions::new()).unwrap()
}

/// The summary of compression, once `input` is known to come back, in one frame and in many.
#[track_caller]
pub fn exact(input: &[u8]) -> Summary {
    let mut compressed = Vec::new();
    let summary = fstlza::compress_stream(input, &mut compressed, CompressOptions::new()).unwrap();
    assert!(decompress(&compressed, DecompressOptions::new()).unwrap() == input);
    let framed = CompressOptions::new().fast(true).frame_items(5 + input.len() / 200);
    assert!(round_trip(input, framed) == input);
    summary
}

/// What `input` is after compression and conversion.
pub fn converted(input: &[u8], to: OutputFormat) -> fstlza::Result<Vec<u8>> {
    let compressed = compress(input, CompressOptions::new())?;
    decompress(&compressed, DecompressOptions::new().output_format(to))
}

/// Each option that changes FSTs and keeps them in our container.
pub fn changing_options() -> [CompressOptions<'static>; 5] {
    let new = CompressOptions::new;
    [
        new().strip_weights(true),
        new().quantize(0.5),
        new().renumber(true),
        new().codec(Codec::Lza),
        new().codec(Codec::LzaS),
    ]
}

#[track_caller]
pub fn text_of(bytes: fstlza::Result<Vec<u8>>) -> String {
    String::from_utf8(bytes.unwrap()).unwrap()
}

pub fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

/// Runs a command with `input` in a pipe to it.
pub fn pipe(command: &mut Command, input: &[u8]) -> Output {
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = command.spawn().unwrap();
    let mut stdin = child.stdin.take().unwrap();
    std::thread::scope(|scope| {
        // The command may end without reading it all.
        scope.spawn(move || drop(stdin.write_all(input)));
        child.wait_with_output().unwrap()
    })
}

/// Whether to run a test that needs this program. In CI a missing tool is a failure.
pub fn has_tool(tool: &str) -> bool {
    let found = Command::new(tool).arg("--help").output().is_ok();
    assert!(found || std::env::var("CI").as_deref() != Ok("true"), "CI needs {tool}");
    found
}

/// The output of a program, which must succeed.
#[track_caller]
pub fn tool(name: &str, args: &[&str], input: &[u8]) -> Vec<u8> {
    let output = pipe(Command::new(name).args(args), input);
    assert!(output.status.success(), "{name}: {}", String::from_utf8_lossy(&output.stderr));
    output.stdout
}

/// An empty folder to run our binary in.
pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, bytes: &[u8]) {
        let path = self.path(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, bytes).unwrap();
    }

    #[track_caller]
    pub fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    /// The names of its files, sorted.
    pub fn names(&self) -> Vec<String> {
        let entries = std::fs::read_dir(&self.0).unwrap();
        let mut names: Vec<_> =
            entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    /// Our binary, with `args` split at spaces.
    pub fn command(&self, args: &str) -> Command {
        let mut command = Command::new(FSTLZA);
        command.args(args.split_whitespace()).current_dir(&self.0);
        command
    }

    /// Runs our binary, which must exit with `code`, and returns its standard output and error.
    #[track_caller]
    pub fn run_with(&self, args: &str, input: &[u8], code: i32) -> (Vec<u8>, String) {
        let output = pipe(&mut self.command(args), input);
        let messages = String::from_utf8(output.stderr).unwrap();
        assert_eq!(output.status.code(), Some(code), "fstlza {args}: {messages}");
        (output.stdout, messages)
    }

    /// Like `run_with`, without input, and returns standard error.
    #[track_caller]
    pub fn run(&self, args: &str, code: i32) -> String {
        self.run_with(args, b"", code).1
    }
}

#[track_caller]
pub fn assert_says(message: impl ToString, part: &str) {
    let message = message.to_string();
    assert!(message.contains(part), "{part:?} is not in {message:?}");
}
