//! Checksums of a frame's streams piece by piece, for a reader that wants only a few bytes.

use std::ops::Range;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

use super::CHECK;
use crate::{Error, Result};

const PIECE_LEN: usize = 1 << 12;
const SUM_LEN: usize = 4;

pub fn crcs_len(streams_len: u64) -> u64 {
    streams_len.div_ceil(PIECE_LEN as u64) * SUM_LEN as u64
}

/// A CRC that starts from the piece's offset in the file, so that a moved piece fails it.
fn start_sum(offset: u64) -> crc32fast::Hasher {
    crc32fast::Hasher::new_with_initial(offset as u32)
}

/// The CRCs of `streams`, which stand end to end from `offset`.
pub fn crcs(streams: [&[u8]; 3], offset: u64) -> Vec<u8> {
    let (mut crcs, mut sum, mut done) = (Vec::new(), start_sum(offset), 0_u64);
    for mut stream in streams {
        while !stream.is_empty() {
            let part;
            let room = PIECE_LEN - (done % PIECE_LEN as u64) as usize;
            (part, stream) = stream.split_at(stream.len().min(room));
            sum.update(part);
            done += part.len() as u64;
            if part.len() == room {
                let full = std::mem::replace(&mut sum, start_sum(offset + done));
                crcs.extend(full.finalize().to_le_bytes());
            }
        }
    }
    if !done.is_multiple_of(PIECE_LEN as u64) {
        crcs.extend(sum.finalize().to_le_bytes());
    }
    crcs
}

/// Which pieces of one frame have been checked.
#[derive(Debug)]
pub struct Pieces {
    /// Where the streams are in the file. Their CRCs follow.
    streams: Range<usize>,
    checked: Box<[AtomicU32]>,
}

impl Pieces {
    /// For a frame of a file that is in memory whole.
    pub fn new(streams: Range<usize>) -> Self {
        let words = streams.len().div_ceil(32 * PIECE_LEN);
        Self { streams, checked: (0..words).map(|_| AtomicU32::new(0)).collect() }
    }

    /// Checks the pieces that `range` of the file touches, unless that has been done.
    #[inline(always)]
    pub fn check(&self, file: &[u8], range: Range<usize>) -> Result<()> {
        if range.start < self.streams.start || range.end > self.streams.end {
            return Err(outside());
        }
        let first = (range.start - self.streams.start) / PIECE_LEN;
        for piece in first..(range.end - self.streams.start).div_ceil(PIECE_LEN) {
            if self.checked[piece / 32].load(Relaxed) >> (piece % 32) & 1 == 0 {
                self.check_piece(file, piece)?;
            }
        }
        Ok(())
    }

    #[cold]
    fn check_piece(&self, file: &[u8], piece: usize) -> Result<()> {
        let start = self.streams.start + piece * PIECE_LEN;
        let mut sum = start_sum(start as u64);
        sum.update(&file[start..self.streams.end.min(start + PIECE_LEN)]);
        let recorded = &file[self.streams.end + piece * SUM_LEN..][..SUM_LEN];
        if CHECK && sum.finalize().to_le_bytes() != recorded {
            return Err(Error::corrupt(format!("the piece at offset {start} fails its checksum")));
        }
        self.checked[piece / 32].fetch_or(1 << (piece % 32), Relaxed);
        Ok(())
    }
}

#[cold]
fn outside() -> Error {
    Error::corrupt("a frame refers to bytes outside it")
}
