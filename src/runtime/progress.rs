//! How far a call has come, as another thread sees it.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};

use crate::{Error, Result};

/// Watches one call from another thread, and can stop it. Clones share their state.
///
/// ```
/// let progress = fstlza::Progress::new();
/// let options = fstlza::CompressOptions::new().progress(&progress);
/// let file = std::fs::File::open("testdata/numbers.fst")?;
/// fstlza::compress_stream(file, std::io::sink(), options)?;
/// assert_eq!(progress.share_done(), 1.0);
/// # Ok::<(), fstlza::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Progress(Arc<ProgressState>);

/// Work is counted in states plus arcs, or their worth.
#[derive(Debug, Default)]
struct ProgressState {
    expected: AtomicU64,
    done: AtomicU64,
    cancelled: AtomicBool,
}

impl Progress {
    /// One at which no work has been done.
    pub fn new() -> Self {
        Self::default()
    }

    /// Of the work on the input that has been read so far, the share that is done: 0 to 1.
    pub fn share_done(&self) -> f64 {
        let (done, expected) = (self.0.done.load(Relaxed), self.0.expected.load(Relaxed));
        (done as f64 / expected.max(1) as f64).min(1.0)
    }

    /// Makes the call end soon with [`Error::Cancelled`].
    pub fn cancel(&self) {
        self.0.cancelled.store(true, Relaxed);
    }

    pub(crate) fn check(&self) -> Result<()> {
        if self.0.cancelled.load(Relaxed) { Err(Error::Cancelled) } else { Ok(()) }
    }

    pub(crate) fn expect(&self, items: usize) {
        self.0.expected.fetch_add(items as u64, Relaxed);
    }

    /// For a job that is worth so many of the items expected.
    pub(crate) fn ticker(&self, items: usize) -> Ticker {
        Ticker(Arc::new(JobProgress { progress: self.clone(), left: AtomicU64::new(items as u64) }))
    }
}

/// Reports one job's progress. What is left of the job is done when the last clone is dropped.
#[derive(Clone, Debug, Default)]
pub struct Ticker(Arc<JobProgress>);

#[derive(Debug, Default)]
struct JobProgress {
    progress: Progress,
    left: AtomicU64,
}

impl Ticker {
    /// Fails if the call has been cancelled.
    pub fn tick(&self, items: usize) -> Result<()> {
        let (JobProgress { progress, left }, items) = (&*self.0, items as u64);
        let before = left.fetch_update(Relaxed, Relaxed, |left| Some(left.saturating_sub(items)));
        progress.0.done.fetch_add(before.unwrap_or(0).min(items), Relaxed);
        progress.check()
    }
}

impl Drop for JobProgress {
    fn drop(&mut self) {
        self.progress.0.done.fetch_add(*self.left.get_mut(), Relaxed);
    }
}
