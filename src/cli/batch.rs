//! Works through a command's files. One that fails doesn't stop the others.

use std::io::{self, IsTerminal};
use std::path::PathBuf;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::thread;

use anyhow::ensure;
use same_file::Handle;
use walkdir::WalkDir;

use super::files::{InputFile, failed, named};
use super::flags::ResourceFlags;
use super::{Reported, Usage, is_closed_pipe, print};
use crate::FileKind;

/// A larger file has work for several threads by itself, and takes much memory.
const SMALL_FILE_LEN: u64 = 1 << 22;

/// A longer text FST always shrinks.
const TINY_TEXT_LEN: u64 = 1 << 9;

pub struct Batch<'a> {
    pub paths: &'a [PathBuf],
    /// If folders are walked, what to take from them.
    pub wanted: Option<fn(FileKind) -> bool>,
    /// The files must be done one after another.
    pub is_ordered: bool,
    pub resources: &'a ResourceFlags,
    pub quiet: bool,
}

/// What one file's work may use.
#[derive(Clone, Copy)]
pub struct Share {
    pub threads: usize,
    pub shows_progress: bool,
}

struct BatchEntry {
    path: io::Result<PathBuf>,
    /// It was in a folder, and not named.
    is_found: bool,
}

impl Batch<'_> {
    pub fn run(
        &self,
        work: impl Fn(InputFile, Share) -> anyhow::Result<()> + Sync,
    ) -> anyhow::Result<()> {
        #[cfg(target_os = "linux")]
        if self.resources.memory.is_some() {
            super::allocator::return_freed_blocks();
        }
        let alone = Share { threads: self.resources.threads(), shows_progress: !self.quiet };
        if self.paths.is_empty() && io::stdin().is_terminal() {
            return Err(Usage::of(
                "no input: name a file, or give `-` to read from the terminal; see --help",
            ));
        }
        let (entries, links) = self.entries();
        if self.is_ordered {
            self.refuse_stdout_among(&entries)?;
        }
        if self.paths.is_empty() || self.paths.len() == 1 && self.wanted.is_none() {
            return work(InputFile::open(self.paths.first().map(PathBuf::as_path))?, alone);
        }
        let (failures, skipped, is_closed) =
            (AtomicUsize::new(0), AtomicUsize::new(0), AtomicBool::new(false));
        let take = |entry: &BatchEntry, share| match self.take(entry, |input| work(input, share)) {
            Ok(is_taken) => drop(skipped.fetch_add(usize::from(!is_taken), Relaxed)),
            Err(error) if is_closed_pipe(&error) => is_closed.store(true, Relaxed),
            Err(error) => {
                print::error(&error);
                failures.fetch_add(1, Relaxed);
            }
        };
        let at_once = if self.is_ordered { 1 } else { self.resources.files_at_once() };
        let is_small = |path: &PathBuf| {
            path.metadata().is_ok_and(|file| file.is_file() && file.len() < SMALL_FILE_LEN)
        };
        let (small, large): (Vec<_>, Vec<_>) = entries
            .into_iter()
            .partition(|entry| at_once > 1 && entry.path.as_ref().is_ok_and(is_small));
        let next = AtomicUsize::new(0);
        let take_small = || {
            while let Some(entry) = small.get(next.fetch_add(1, Relaxed)) {
                take(entry, Share { threads: 1, shows_progress: false });
            }
        };
        thread::scope(|scope| {
            // Without more threads, this one does it all.
            (1..at_once.min(small.len()))
                .for_each(|_| drop(thread::Builder::new().spawn_scoped(scope, take_small)));
            take_small();
        });
        large.iter().take_while(|_| !is_closed.load(Relaxed)).for_each(|entry| take(entry, alone));
        for link in links.iter().filter(|link| link.is_symlink() && !link.exists()) {
            let target = link.read_link().unwrap_or_default();
            print::summary(self.quiet, || {
                let (link, target) = (link.display(), target.display());
                format!("fstlza: warning: the link {link} dangles, now that {target} is removed")
            });
        }
        if let count @ 1.. = skipped.into_inner() {
            let files = if count == 1 { "file of another kind" } else { "files of other kinds" };
            print::summary(self.quiet, || {
                format!("skipped {} {files}", print::count(count as u64))
            });
        }
        if failures.into_inner() > 0 { Err(Reported.into()) } else { Ok(()) }
    }

    /// Those that are named, and all in the folders.
    pub fn files(&self) -> Vec<PathBuf> {
        self.entries().0.into_iter().filter_map(|entry| entry.path.ok()).collect()
    }

    /// The files, and those links among and beside them that lead somewhere.
    fn entries(&self) -> (Vec<BatchEntry>, Vec<PathBuf>) {
        let (mut entries, mut links) = (Vec::new(), Vec::new());
        for path in self.paths {
            if self.wanted.is_some() && path.is_dir() {
                for entry in WalkDir::new(path).min_depth(1).sort_by_file_name() {
                    let path = match entry {
                        Ok(entry) if entry.file_type().is_file() => Ok(entry.into_path()),
                        Ok(entry) => {
                            links.extend(entry.path_is_symlink().then(|| entry.into_path()));
                            continue;
                        }
                        Err(error) => {
                            let folder = error.path().unwrap_or(path).display().to_string();
                            Err(failed(
                                "list",
                                &folder,
                                error.into_io_error().unwrap_or(io::ErrorKind::Other.into()),
                            ))
                        }
                    };
                    entries.push(BatchEntry { path, is_found: true });
                }
            } else {
                entries.push(BatchEntry { path: Ok(path.clone()), is_found: false });
                links.extend(path.is_symlink().then(|| path.clone()));
            }
        }
        links.retain(|link| link.exists());
        (entries, links)
    }

    /// Before anything is written, as an earlier file's output would harm a later input.
    fn refuse_stdout_among(&self, entries: &[BatchEntry]) -> anyhow::Result<()> {
        let is_file = |out: &Handle| crate::os::regular(out.as_file()).is_some();
        let Some(stdout) = Handle::stdout().ok().filter(is_file) else { return Ok(()) };
        for entry in entries {
            // Opening a pipe would wait for its writer.
            let path = entry.path.as_deref().ok();
            let path = path.filter(|&path| path.is_file() || named(Some(path)).is_none());
            if let Some(Ok(input)) = path.map(|path| InputFile::open(Some(path))) {
                let is_input = input.is(&stdout) && self.wants(entry)?;
                ensure!(!is_input, "{} and standard output are the same file", input.name());
            }
        }
        Ok(())
    }

    fn wants(&self, entry: &BatchEntry) -> anyhow::Result<bool> {
        let (Some(is_wanted), true) = (self.wanted, entry.is_found) else { return Ok(true) };
        let mut input = entry.open()?;
        // Only text takes long to be sure of, so that is done only if text is wanted.
        let kind = match is_wanted(FileKind::Text) && !is_wanted(FileKind::Table) {
            true => crate::identify_whole(&mut input, self.resources.memory),
            false => crate::identify(&mut input),
        };
        let kind = kind.map_err(|error| input.blame(error))?;
        // Few bytes are little evidence, and may grow.
        let len = input.size().filter(|&len| kind == FileKind::Text && len < TINY_TEXT_LEN);
        let shrinks = |len| {
            let tried = entry
                .open()
                .ok()
                .map(|input| crate::compress_stream(input, io::sink(), Default::default()));
            !matches!(tried, Some(Ok(summary)) if summary.compressed_bytes >= len)
        };
        Ok(is_wanted(kind) && (is_wanted(FileKind::Other) || len.is_none_or(shrinks)))
    }

    /// Tells whether the file was taken.
    fn take(
        &self,
        entry: &BatchEntry,
        work: impl FnOnce(InputFile) -> anyhow::Result<()>,
    ) -> anyhow::Result<bool> {
        if self.wants(entry)? { work(entry.open()?).map(|()| true) } else { Ok(false) }
    }
}

impl BatchEntry {
    fn open(&self) -> anyhow::Result<InputFile> {
        let path = self.path.as_ref().map_err(|error| anyhow::anyhow!("{error}"))?;
        Ok(InputFile::open(Some(path))?)
    }
}

/// What the commands that read compressed files take from folders.
pub const COMPRESSED: fn(FileKind) -> bool = |kind| kind == FileKind::Compressed;
