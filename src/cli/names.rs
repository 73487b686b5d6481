//! The names that outputs get when none is given.

use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};

use super::Usage;
use crate::{OutputFormat, Wrapper};

/// Each wrapper's extension, and the one that stands for a tar in it.
const WRAPPERS: [(Wrapper, [&str; 2]); 4] = [
    (Wrapper::Gzip, ["gz", "tgz"]),
    (Wrapper::Xz, ["xz", "txz"]),
    (Wrapper::Zstd, ["zst", "tzst"]),
    (Wrapper::Bzip2, ["bz2", "tbz2"]),
];

/// `path` with `suffix` after its whole name.
fn with_suffix(path: &Path, suffix: impl AsRef<OsStr>) -> PathBuf {
    let mut name = OsString::from(path);
    name.push(suffix);
    name.into()
}

fn ends_in(path: &Path, extensions: &[&str]) -> bool {
    extensions.iter().any(|extension| path.extension() == Some(extension.as_ref()))
}

fn without(path: PathBuf, extensions: &[&str]) -> PathBuf {
    if ends_in(&path, extensions) { path.with_extension("") } else { path }
}

/// The one that a file of this name should have.
pub fn wrapper_of(path: &Path) -> Option<Wrapper> {
    WRAPPERS.iter().find(|(_, extensions)| ends_in(path, extensions)).map(|&(wrapper, _)| wrapper)
}

pub fn compressed(input: &Path, is_fstz: bool) -> PathBuf {
    with_suffix(
        input,
        match is_fstz {
            true if ends_in(input, &["fst"]) => "z",
            true => ".fstz",
            false => ".lza",
        },
    )
}

/// The archive's name, and then the entry's.
fn of_entry(archive: PathBuf, key: &OsStr) -> PathBuf {
    let file = Path::new(key).file_name().unwrap_or("entry".as_ref());
    // On Windows, `a:b` would be a hidden stream of the file `a`.
    let harmless = file.to_string_lossy().replace(['<', '>', ':', '"', '|', '?', '*'], "_");
    let file = if cfg!(windows) { harmless.as_ref() } else { file };
    let suffix = match () {
        () if ends_in(&archive, &["tar"]) || ends_in(file.as_ref(), &["fst"]) => "",
        () if ends_in(&archive, &["txt"]) => ".txt",
        () => ".fst",
    };
    let stem = without(archive, &["tar", "far", "ark", "txt"]);
    with_suffix(&with_suffix(&with_suffix(&stem, "."), file), suffix)
}

/// What is not the whole original gets a name of its own, which is never the original's.
/// `was_unwrapped` says that compression saw through gzip and the like.
pub fn decompressed(
    input: &Path,
    was_unwrapped: bool,
    key: Option<&OsStr>,
    to: Option<OutputFormat>,
) -> anyhow::Result<PathBuf> {
    let mut name = match () {
        () if ends_in(input, &["fstz"]) => input.with_extension("fst"),
        () if ends_in(input, &["lza"]) => input.with_extension(""),
        () => {
            return Err(Usage::of(format!(
                "{} ends in neither .lza nor .fstz: give -o OUT, or -c",
                input.display()
            )));
        }
    };
    if was_unwrapped && ends_in(&name, &WRAPPERS.map(|(_, [_, of_tar])| of_tar)) {
        name.set_extension("tar");
    } else if was_unwrapped {
        name = without(name, &WRAPPERS.map(|(_, [plain, _])| plain));
    }
    if let Some(key) = key {
        let entry = of_entry(name.clone(), key);
        name = if entry == name { with_suffix(&name, ".entry") } else { entry };
    }
    let stem = || without(without(name.clone(), &["txt", "att"]), &["fst"]);
    Ok(match to {
        None => name,
        Some(OutputFormat::Text | OutputFormat::KaldiText) => with_suffix(&name, ".txt"),
        Some(OutputFormat::Edges) => with_suffix(&name, ".edges"),
        Some(OutputFormat::Const) => with_suffix(&stem(), ".const.fst"),
        Some(OutputFormat::Vector) => with_suffix(&stem(), ".vector.fst"),
    })
}
