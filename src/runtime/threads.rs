//! How many threads there are, and how jobs are shared among them.

use std::num::NonZero;
use std::panic::resume_unwind;
use std::sync::{Arc, Mutex, PoisonError, mpsc};
use std::thread::{self, Scope, ScopedJoinHandle};

/// Below this many states and arcs, work is done before a second thread would have started.
pub const MIN_PARALLEL_ITEMS: usize = 1 << 13;

/// Each thread holds a frame, so the default stops here to keep memory bounded on large machines.
const MAX_DEFAULT_THREADS: usize = 8;

/// A number of threads, where 0 asks for the default.
#[derive(Clone, Copy, Debug, Default)]
pub struct Threads(pub usize);

impl Threads {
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
    thread::scope(|scope| {
        let second = Running::start(scope, second);
        (first(), second.finish())
    })
}

/// The jobs that no thread has taken yet.
pub struct JobQueue<Jobs>(Mutex<Jobs>);

impl<Jobs: DoubleEndedIterator> JobQueue<Jobs> {
    pub fn take_first(&self) -> Option<Jobs::Item> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).next()
    }

    pub fn take_last(&self) -> Option<Jobs::Item> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).next_back()
    }
}

/// Runs `here` on this thread, and `elsewhere` on each other that there are jobs for. Jobs that
/// are left when `here` returns are dropped.
pub fn share<Jobs: DoubleEndedIterator + ExactSizeIterator + Send, A, B: Send>(
    threads: usize,
    jobs: Jobs,
    here: impl FnOnce(&JobQueue<Jobs>) -> A,
    elsewhere: impl Fn(&JobQueue<Jobs>) -> B + Sync,
) -> (A, Vec<B>) {
    let (threads, queue) = (threads.min(jobs.len()), JobQueue(Mutex::new(jobs)));
    thread::scope(|scope| {
        let others: Vec<_> =
            (1..threads).map(|_| Running::start(scope, || elsewhere(&queue))).collect();
        let own = here(&queue);
        while queue.take_first().is_some() {}
        (own, others.into_iter().map(Running::finish).collect())
    })
}

/// Runs `work` on each job, on up to so many `threads`, and returns the results in order.
pub fn each<Job: Send, Done: Send>(
    threads: usize,
    jobs: Vec<Job>,
    work: &(impl Fn(Job) -> Done + Sync),
) -> Vec<Done> {
    each_with(threads, jobs, || (), |job, ()| work(job)).0
}

/// Like [`each`], with a value for each thread, which `work` may change. Those are returned too.
pub fn each_with<Job: Send, Own: Send, Done: Send>(
    threads: usize,
    jobs: Vec<Job>,
    own: impl Fn() -> Own + Sync,
    work: impl Fn(Job, &mut Own) -> Done + Sync,
) -> (Vec<Done>, Vec<Own>) {
    let run = |queue: &JobQueue<_>| {
        let (mut own, mut done) = (own(), Vec::<(usize, _)>::new());
        while let Some((index, job)) = queue.take_first() {
            done.push((index, work(job, &mut own)));
        }
        (done, own)
    };
    let (first, others) = share(threads, jobs.into_iter().enumerate(), run, run);
    let (done, owns): (Vec<_>, _) = others.into_iter().chain([first]).unzip();
    let mut done: Vec<_> = done.into_iter().flatten().collect();
    done.sort_unstable_by_key(|&(index, _)| index);
    (done.into_iter().map(|(_, done)| done).collect(), owns)
}

/// Gives `consume` all that `produce` sends. If `parallel` it runs beside it, never far behind.
pub fn pipe<T: Send, A>(
    parallel: bool,
    produce: impl FnOnce(&dyn Fn(T)) -> A,
    consume: impl FnMut(T) + Send,
) -> A {
    const BACKLOG: usize = 32;
    let consume = Mutex::new(consume);
    let take = |item| consume.lock().unwrap_or_else(PoisonError::into_inner)(item);
    if !parallel {
        return produce(&take);
    }
    thread::scope(|scope| {
        let (sender, receiver) = mpsc::sync_channel(BACKLOG);
        match thread::Builder::new().spawn_scoped(scope, || receiver.into_iter().for_each(take)) {
            // Sending fails only if the consumer has panicked, which the scope reports.
            Ok(_) => produce(&move |item| drop(sender.send(item))),
            Err(_) => produce(&take),
        }
    })
}

/// A job on a thread of its own or, if the system has none to give, waiting to be run.
pub enum Running<'scope, T> {
    Spawned(ScopedJoinHandle<'scope, Option<T>>),
    Waiting(Box<dyn FnOnce() -> T + Send + 'scope>),
}

impl<'scope, T: Send + 'scope> Running<'scope, T> {
    pub fn start<Job: FnOnce() -> T + Send + 'scope>(
        scope: &'scope Scope<'scope, '_>,
        job: Job,
    ) -> Self {
        // A thread that fails to start drops its closure, so the job waits outside it.
        let slot = Arc::new(Mutex::new(Some(job)));
        let take = |slot: &Mutex<Option<Job>>| slot.lock().ok().and_then(|mut job| job.take());
        let shared = Arc::clone(&slot);
        match thread::Builder::new().spawn_scoped(scope, move || take(&shared).map(|job| job())) {
            Ok(handle) => Self::Spawned(handle),
            Err(_) => Self::Waiting(Box::new(take(&slot).expect("no thread has taken the job"))),
        }
    }

    /// The job's result; its panic goes on in the caller.
    pub fn finish(self) -> T {
        match self {
            Self::Spawned(handle) => handle
                .join()
                .unwrap_or_else(|panic| resume_unwind(panic))
                .expect("the thread took the job"),
            Self::Waiting(job) => job(),
        }
    }
}
