//! Works on frames in parallel, and hands on the results in order.

use std::collections::VecDeque;
use std::num::NonZero;
use std::thread;

use crate::Result;
use crate::threads::join;

/// Each thread holds a frame, so the default stops here to keep memory bounded on large machines.
const MAX_DEFAULT_THREADS: usize = 8;

/// A number of threads, where 0 asks for the default.
#[derive(Clone, Copy, Debug, Default)]
pub struct Threads(pub usize);

impl Threads {
    pub const ONE: Self = Self(1);

    /// Asking the system reads several files, which shows in the time that a small input takes.
    pub fn count(self) -> usize {
        match self.0 {
            0 => thread::available_parallelism().map_or(1, NonZero::get).min(MAX_DEFAULT_THREADS),
            count => count,
        }
    }
}

/// A job, or its result, and whether it is the last.
pub type Step<T> = (T, bool);

/// Runs `work` on each job of `source`, as many at once as `threads` serve, and gives the results
/// to `sink` in order. `work` is told how many threads it may use itself. `source` and `sink`
/// run on the caller's thread, so readers and writers need not be `Send`; so does a lone job.
pub fn map_in_order<Job: Send, Done: Send>(
    threads: Threads,
    threads_per_job: impl Fn(&Job) -> usize,
    mut source: impl FnMut() -> Result<Step<Job>>,
    work: impl Fn(Job, Threads) -> Result<Done> + Sync,
    mut sink: impl FnMut(Step<Done>) -> Result<()>,
) -> Result<()> {
    let (mut job, mut last) = source()?;
    if last {
        return sink((work(job, threads)?, true));
    }
    let threads = threads.count();
    if threads == 1 {
        while !last {
            sink((work(job, Threads::ONE)?, false))?;
            (job, last) = source()?;
        }
        return sink((work(job, Threads::ONE)?, true));
    }
    thread::scope(|scope| {
        let mut running = VecDeque::new();
        loop {
            let width = threads_per_job(&job).min(threads);
            let finished =
                if running.len() >= threads / width { running.pop_front() } else { None };
            let done = finished.map(join).transpose()?;
            // The last job can count on the threads of those before it, which end sooner.
            let spare =
                if last { threads } else { threads.saturating_sub(running.len() + 1).max(width) };
            let work = &work;
            running.push_back(
                thread::Builder::new().spawn_scoped(scope, move || work(job, Threads(spare)))?,
            );
            // Only now, so that no core waits for the output.
            done.map_or(Ok(()), |done| sink((done, false)))?;
            if last {
                break;
            }
            (job, last) = source()?;
        }
        while let Some(oldest) = running.pop_front() {
            sink((join(oldest)?, running.is_empty()))?;
        }
        Ok(())
    })
}
