//! Works through a command's files. One that fails doesn't stop the others.

use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::thread;

use super::files::{InputFile, walk};
use super::flags::ResourceFlags;
use super::operands::kind_of;
use super::{Reported, Usage, is_closed_pipe, print};
use crate::FileKind;

/// A larger file has work for several threads by itself, and takes much memory.
const SMALL_FILE_LEN: u64 = 1 << 22;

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
        let alone = Share { threads: self.resources.threads(), shows_progress: !self.quiet };
        if self.paths.is_empty() && io::stdin().is_terminal() {
            return Err(Usage::of(
                "no input: name a file, or give `-` to read from the terminal; see --help",
            ));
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
        let (small, large): (Vec<_>, Vec<_>) = self
            .entries()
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
        if let count @ 1.. = skipped.into_inner() {
            let files = if count == 1 { "file of another kind" } else { "files of other kinds" };
            print::summary(self.quiet, || {
                format!("skipped {} {files}", print::count(count as u64))
            });
        }
        if failures.into_inner() > 0 { Err(Reported.into()) } else { Ok(()) }
    }

    fn entries(&self) -> impl Iterator<Item = BatchEntry> {
        let expand = |path: &PathBuf| match self.wanted.is_some() && path.is_dir() {
            true => {
                walk(path).into_iter().map(|path| BatchEntry { path, is_found: true }).collect()
            }
            false => vec![BatchEntry { path: Ok(path.clone()), is_found: false }],
        };
        self.paths.iter().flat_map(expand)
    }

    /// Tells whether the file was taken.
    fn take(
        &self,
        entry: &BatchEntry,
        work: impl FnOnce(InputFile) -> anyhow::Result<()>,
    ) -> anyhow::Result<bool> {
        let path: &Path = entry.path.as_ref().map_err(|error| anyhow::anyhow!("{error}"))?;
        if let Some(is_wanted) = self.wanted.filter(|_| entry.is_found)
            && !is_wanted(kind_of(path)?)
        {
            return Ok(false);
        }
        work(InputFile::open(Some(path))?).map(|()| true)
    }
}

/// What the commands that read compressed files take from folders.
pub const COMPRESSED: fn(FileKind) -> bool = |kind| kind == FileKind::Compressed;
