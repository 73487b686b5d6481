//! Shares the parts of one frame among threads.

use std::ops::Range;
use std::sync::{Mutex, PoisonError};
use std::thread;

use crate::Result;
use crate::runtime::threads::Running;

/// The numbers of the parts that nobody has taken yet.
pub struct Parts(Mutex<Range<usize>>);

impl Parts {
    pub fn take_first(&self) -> Option<usize> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).next()
    }

    pub fn take_last(&self) -> Option<usize> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).next_back()
    }
}

/// Runs `lead` here, and `help` on each other thread that there are parts for.
pub fn share<Led, Helped: Send>(
    (threads, parts): (usize, usize),
    lead: impl FnOnce(&Parts) -> Result<Led>,
    help: impl Fn(&Parts) -> Result<Helped> + Sync,
) -> Result<(Led, Vec<Helped>)> {
    let left = Parts(Mutex::new(0..parts));
    thread::scope(|scope| {
        let start = |_| Running::start(scope, || help(&left));
        let helpers: Vec<_> = (1..threads.min(parts)).map(start).collect();
        let led = lead(&left);
        while left.take_first().is_some() {}
        let helped: Vec<_> = helpers.into_iter().map(Running::finish).collect();
        Ok((led?, helped.into_iter().collect::<Result<_>>()?))
    })
}

/// What `work` makes of each part, in order; and each thread's own value, which `work` may change.
pub fn map<Own: Send, Done: Send>(
    workers: (usize, usize),
    own: impl Fn() -> Own + Sync,
    work: impl Fn(usize, &mut Own) -> Result<Done> + Sync,
) -> Result<(Vec<Done>, Vec<Own>)> {
    let run = |parts: &Parts| {
        let (mut own, mut done) = (own(), Vec::new());
        while let Some(part) = parts.take_first() {
            done.push((part, work(part, &mut own)?));
        }
        Ok((done, own))
    };
    let (led, helped) = share(workers, run, run)?;
    let (done, owns): (Vec<_>, _) = helped.into_iter().chain([led]).unzip();
    let mut done: Vec<_> = done.into_iter().flatten().collect();
    done.sort_unstable_by_key(|&(part, _)| part);
    Ok((done.into_iter().map(|(_, done)| done).collect(), owns))
}
