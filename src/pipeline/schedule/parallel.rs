//! Works on frames in parallel, and hands on the results in order.

use std::collections::VecDeque;
use std::thread;

use crate::Result;
use crate::runtime::memory::Memory;
use crate::runtime::threads::{Running, Threads};

/// A job, or its result, and whether it is the last.
pub type Step<T> = (T, bool);

/// What a job takes while it runs.
#[derive(Clone, Copy)]
pub struct Demand {
    pub threads: usize,
    /// How many such jobs can get on at once, if one waits for another's result.
    pub max_concurrent: usize,
    pub bytes: u64,
}

/// Runs `work` on each job of `source`, as many at once as `threads` and `memory` serve, and gives
/// the results to `sink` in order. `work` is told how many threads it may use itself. `source` and
/// `sink` run on the caller's thread, so readers and writers need not be `Send`; so does a lone job.
pub fn map_in_order<Job: Send, Done: Send>(
    threads: Threads,
    memory: &Memory,
    demand: impl Fn(&Job) -> Demand,
    mut source: impl FnMut() -> Result<Step<Job>>,
    work: impl Fn(Job, Threads) -> Result<Done> + Sync,
    mut sink: impl FnMut(Step<Done>) -> Result<()>,
) -> Result<()> {
    let (mut job, mut last) = source()?;
    let threads = if last { threads } else { Threads(threads.count()) };
    // A refusal names what the most demanding job needs, so that its advice works.
    let require =
        |mut bytes: u64, mut last: bool, source: &mut dyn FnMut() -> Result<Step<Job>>| {
            while !memory.fits(bytes) && !last {
                let next = source()?;
                (bytes, last) = (bytes.max(demand(&next.0).bytes), next.1);
            }
            memory.require(bytes)
        };
    while last || threads.0 == 1 {
        require(demand(&job).bytes, last, &mut source)?;
        sink((work(job, threads)?, last))?;
        if last {
            return Ok(());
        }
        (job, last) = source()?;
    }
    thread::scope(|scope| {
        let (mut running, work) = (VecDeque::<(Running<Result<Done>>, u64)>::new(), &work);
        let in_use =
            |running: &VecDeque<(_, u64)>| running.iter().map(|(_, bytes)| bytes).sum::<u64>();
        loop {
            let Demand { threads: width, max_concurrent, bytes } = demand(&job);
            let has_room = |running: &VecDeque<_>| memory.allows_in_flight(in_use(running) + bytes);
            while !has_room(&running)
                && let Some((oldest, _)) = running.pop_front()
            {
                sink((oldest.finish()?, false))?;
            }
            require(bytes, last, &mut source)?;
            let width = width.max(threads.0 / max_concurrent).min(threads.0);
            let finished =
                if running.len() >= threads.0 / width { running.pop_front() } else { None };
            let done = finished.map(|(oldest, _)| oldest.finish()).transpose()?;
            // The last job can count on the threads of those before it, which end sooner.
            let spare = if last {
                threads.0
            } else {
                threads.0.saturating_sub(running.len() + 1).max(width)
            };
            running.push_back((Running::start(scope, move || work(job, Threads(spare))), bytes));
            // Only now, so that no core waits for the output.
            done.map_or(Ok(()), |done| sink((done, false)))?;
            if last {
                break;
            }
            // The next job takes memory as soon as it is read.
            while !has_room(&running)
                && let Some((oldest, _)) = running.pop_front()
            {
                sink((oldest.finish()?, false))?;
            }
            (job, last) = source()?;
        }
        while let Some((oldest, _)) = running.pop_front() {
            sink((oldest.finish()?, running.is_empty()))?;
        }
        Ok(())
    })
}
