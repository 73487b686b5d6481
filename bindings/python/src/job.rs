//! One call into the library, which runs on a thread of its own and never touches Python.
//!
//! Python serves its reads and writes. So the GIL is free while it works, signals are seen, and a
//! file object can be driven a piece at a time.

use std::io::{self, Read, Write};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::Duration;

use fstlza::rustfst::prelude::{SerializableFst, TropicalWeight, VectorFst};
use fstlza::{DecompressOptions, Progress};
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict};

use crate::options::Keywords;
use crate::pipe::{Event, Pipes, Stream};
use crate::reports::{Report, exception};

/// How long Ctrl-C may wait to be seen.
const PATIENCE: Duration = Duration::from_millis(50);
/// As much as a main thread usually has.
const STACK_LEN: usize = 8 << 20;

type Work = Box<dyn FnOnce() -> fstlza::Result<Report> + Send>;

#[pyclass(frozen)]
pub struct Job {
    events: Mutex<Receiver<Event>>,
    /// For the read that awaits its answer.
    reply: Mutex<Option<Sender<Vec<u8>>>>,
    progress: Progress,
}

#[pymethods]
impl Job {
    #[new]
    fn new(task: &str, options: &Bound<PyDict>) -> PyResult<Self> {
        let (sender, events) = mpsc::sync_channel(2);
        let (pipes, progress) = (Pipes(sender), Progress::new());
        let work = work(task, Keywords::new(options)?, &pipes, &progress)?;
        thread::Builder::new()
            .name("fstlza".into())
            .stack_size(STACK_LEN)
            .spawn(move || pipes.0.send(Event::Done(work())).is_ok())?;
        Ok(Self { events: events.into(), reply: None.into(), progress })
    }

    /// What the job wants next, whether of the weights file, and the bytes or the report.
    fn poll(&self, py: Python) -> PyResult<(&'static str, bool, Py<PyAny>)> {
        Ok(match py.detach(|| lock(&self.events).recv_timeout(PATIENCE)) {
            Ok(Event::Read(stream, reply)) => {
                *lock(&self.reply) = Some(reply);
                ("read", stream == Stream::Weights, py.None())
            }
            Ok(Event::Write(stream, bytes)) => {
                ("write", stream == Stream::Weights, PyBytes::new(py, &bytes).into_py_any(py)?)
            }
            Ok(Event::Done(result)) => {
                let report = result.map_err(|error| exception(py, error))?;
                ("done", false, report.into_dict(py)?.into_py_any(py)?)
            }
            Err(RecvTimeoutError::Timeout) => ("wait", false, py.None()),
            Err(RecvTimeoutError::Disconnected) => {
                let cause = io::Error::other("the work has ended without a result");
                return Err(exception(py, cause.into()));
            }
        })
    }

    /// Answers a read. No bytes mean the end.
    fn feed(&self, bytes: &[u8]) -> PyResult<()> {
        let reply = lock(&self.reply).take();
        let sent = reply.and_then(|reply| reply.send(bytes.to_vec()).ok());
        sent.ok_or_else(|| PyRuntimeError::new_err("no read awaits an answer"))
    }

    fn share_done(&self) -> f64 {
        self.progress.share_done()
    }

    /// Makes the thread end soon, though a traceback may keep this object for long.
    fn cancel(&self) {
        self.progress.cancel();
        *lock(&self.reply) = None;
        *lock(&self.events) = mpsc::sync_channel(0).1;
    }
}

impl Drop for Job {
    fn drop(&mut self) {
        self.progress.cancel();
    }
}

fn work(task: &str, keywords: Keywords, pipes: &Pipes, progress: &Progress) -> PyResult<Work> {
    let (input, output) = (pipes.reader(Stream::Main), pipes.writer(Stream::Main));
    if task == "compress" {
        let options = keywords.for_compression(pipes)?.progress(progress);
        return Ok(Box::new(|| fstlza::compress_stream(input, output, options).map(Into::into)));
    }
    let options = keywords.for_decompression(pipes)?.progress(progress);
    Ok(match task {
        "decompress" => {
            Box::new(|| fstlza::decompress_stream(input, output, options).map(Into::into))
        }
        "convert" => {
            Box::new(|| fstlza::convert_stream(input, output, options).map(|()| Report::Nothing))
        }
        "rustfst" => Box::new(|| for_rustfst(input, output, options)),
        "verify" => Box::new(|| fstlza::verify(input, options).map(Into::into)),
        "info" => Box::new(|| fstlza::info_with(input, options).map(Report::Info)),
        _ => return Err(PyValueError::new_err(format!("there is no task {task:?}"))),
    })
}

/// Python's rustfst ends the process on some files, and refuses tables with holes. It does read
/// what rustfst's own writer makes.
fn for_rustfst(
    input: impl Read,
    mut output: impl Write,
    options: DecompressOptions,
) -> fstlza::Result<Report> {
    let fst: VectorFst<TropicalWeight> = fstlza::read_from(input, options)?;
    fst.store(&mut output).map_err(io::Error::other)?;
    Ok(output.flush().map(|()| Report::Nothing)?)
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
