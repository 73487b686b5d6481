//! How many threads there are, and two jobs side by side.

use std::num::NonZero;
use std::panic::resume_unwind;
use std::sync::Mutex;
use std::thread::{self, ScopedJoinHandle};

/// Below this many states and arcs, work is done before a second thread would have started.
pub const MIN_PARALLEL_ITEMS: usize = 1 << 13;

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

/// Runs two jobs: at once if `parallel` and the system has a thread to give, and else in order.
pub fn both<A, B: Send>(
    parallel: bool,
    first: impl FnOnce() -> A,
    second: impl FnOnce() -> B + Send,
) -> (A, B) {
    if !parallel {
        return (first(), second());
    }
    // A thread that fails to start drops its closure, so the job waits outside it.
    let job = Mutex::new(Some(second));
    let run = || job.lock().ok().and_then(|mut job| job.take()).expect("the job runs once")();
    thread::scope(|scope| {
        let spawned = thread::Builder::new().spawn_scoped(scope, run).ok();
        (first(), spawned.map_or_else(run, join))
    })
}

/// The thread's result; its panic goes on in the caller.
pub fn join<T>(handle: ScopedJoinHandle<T>) -> T {
    handle.join().unwrap_or_else(|panic| resume_unwind(panic))
}
