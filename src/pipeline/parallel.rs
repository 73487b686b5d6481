//! Works on frames in parallel, and hands on the results in order.

use std::collections::VecDeque;
use std::thread;

use crate::Result;
use crate::threads::{Threads, join};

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
