//! Coded frames that wait to be decoded, on disk if they are many.

use std::collections::VecDeque;
use std::io::{self, Read, Seek, SeekFrom, Write};

use tempfile::SpooledTempFile;

use crate::Result;
use crate::container::Frame;
use crate::runtime::spool;

const SPOOL_MEMORY: usize = 1 << 24;

/// A queue of items that each have a frame.
pub struct Backlog<T> {
    /// Each with the offset and the lengths of its frame's streams.
    items: VecDeque<(T, u64, [usize; 3])>,
    frame_of: fn(&mut T) -> &mut Frame,
    spool: SpooledTempFile,
}

impl<T> Backlog<T> {
    pub fn new(frame_of: fn(&mut T) -> &mut Frame) -> Self {
        Self { items: VecDeque::new(), frame_of, spool: spool::new(SPOOL_MEMORY) }
    }

    pub fn push(&mut self, mut item: T) -> Result<()> {
        let offset = self.spool.seek(SeekFrom::End(0)).map_err(in_spool)?;
        let streams = streams((self.frame_of)(&mut item)).map(std::mem::take);
        streams.iter().try_for_each(|stream| self.spool.write_all(stream)).map_err(in_spool)?;
        self.items.push_back((item, offset, streams.map(|stream| stream.len())));
        Ok(())
    }

    pub fn pop(&mut self) -> Result<Option<T>> {
        let Some((mut item, offset, lens)) = self.items.pop_front() else { return Ok(None) };
        self.spool.seek(SeekFrom::Start(offset)).map_err(in_spool)?;
        for (stream, len) in streams((self.frame_of)(&mut item)).into_iter().zip(lens) {
            stream.resize(len, 0);
            self.spool.read_exact(stream).map_err(in_spool)?;
        }
        Ok(Some(item))
    }

    pub fn clear(&mut self) {
        *self = Self::new(self.frame_of);
    }
}

fn streams(frame: &mut Frame) -> [&mut Vec<u8>; 3] {
    [&mut frame.side, &mut frame.graphs.structure, &mut frame.graphs.weights]
}

fn in_spool(error: io::Error) -> io::Error {
    spool::blame("a tar's member", error)
}
