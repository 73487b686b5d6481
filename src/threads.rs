//! Two jobs side by side.

use std::panic::resume_unwind;
use std::sync::Mutex;
use std::thread::{self, ScopedJoinHandle};

/// Below this many states and arcs, work is done before a second thread would have started.
pub const MIN_PARALLEL_ITEMS: usize = 1 << 13;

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
