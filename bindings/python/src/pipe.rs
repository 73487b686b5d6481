//! Readers and writers whose other end is Python code, on another thread.

use std::io::{self, BufWriter, Cursor, Read, Write};
use std::sync::mpsc::{self, Sender, SyncSender};

use crate::reports::Report;

/// The most bytes that are handed over at once.
const CHUNK_LEN: usize = 1 << 20;

/// One of a job's files.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Stream {
    Main,
    Weights,
}

/// What a job wants of Python.
pub enum Event {
    /// More input; none at its end.
    Read(Stream, Sender<Vec<u8>>),
    Write(Stream, Vec<u8>),
    Done(fstlza::Result<Report>),
}

#[derive(Clone)]
pub struct Pipes(pub SyncSender<Event>);

impl Pipes {
    pub fn reader(&self, stream: Stream) -> impl Read + Send + use<> {
        Reader { pipes: self.clone(), stream, chunk: Cursor::default(), has_ended: false }
    }

    pub fn writer(&self, stream: Stream) -> impl Write + Send + use<> {
        BufWriter::with_capacity(CHUNK_LEN, Writer { pipes: self.clone(), stream })
    }
}

struct Reader {
    pipes: Pipes,
    stream: Stream,
    chunk: Cursor<Vec<u8>>,
    has_ended: bool,
}

impl Read for Reader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if !self.has_ended && self.chunk.position() == self.chunk.get_ref().len() as u64 {
            let (reply, replies) = mpsc::channel();
            self.pipes.0.send(Event::Read(self.stream, reply)).map_err(abandoned)?;
            self.chunk = Cursor::new(replies.recv().map_err(abandoned)?);
            self.has_ended = self.chunk.get_ref().is_empty();
        }
        self.chunk.read(buffer)
    }
}

struct Writer {
    pipes: Pipes,
    stream: Stream,
}

impl Write for Writer {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let chunk = &bytes[..bytes.len().min(CHUNK_LEN)];
        self.pipes.0.send(Event::Write(self.stream, chunk.to_vec())).map_err(abandoned)?;
        Ok(chunk.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn abandoned<E>(_: E) -> io::Error {
    io::Error::other(fstlza::Error::Cancelled)
}
