//! A tar to segments: members that are FSTs are read as such, and the rest as bytes.

pub mod headers;

use std::io::{self, Cursor, Read, Seek, Write};

use rustc_hash::FxHashSet;
use xxhash_rust::xxh3::xxh3_64;

use super::const_arpa::{self, ModelReader};
use super::{detect, openfst, text};
use crate::codec::Level;
use crate::reports::FileKind;
use crate::runtime::memory::Memory;
use crate::runtime::spool;
use crate::segment::{Archive, ITEM_BYTES, Segment, Segments, chunks};
use crate::{Error, Result};
use headers::{Following, OpaqueKind, plain_path};

/// A shorter text gains more from the members around it than from a model of its own.
const MIN_TEXT_LEN: u64 = 1 << 12;
/// A text is held whole, so a longer one is kept as bytes.
const MAX_TEXT_LEN: u64 = 1 << 27;

/// The most of a member that waits in memory while it is checked. The rest waits on disk.
const SPOOL_MEMORY: usize = 1 << 24;

/// Ends the path of a `Member` that stands for an entry whose content is not there as it is.
pub const OPAQUE_MARK: u8 = 0;

/// An archive without entries. Zeros that other bytes follow are more likely damage.
pub fn read_empty<'a>(input: impl Read + 'a, max_items: usize) -> Segments<'a> {
    let zeros = chunks(input, max_items, Segment::Bytes).map(|segment| match segment? {
        Segment::Bytes(bytes) if bytes.iter().any(|&byte| byte != 0) => Err(detect::no_fst(&[])),
        segment => Ok(segment),
    });
    Box::new([Ok(Segment::Archive(Archive::Tar))].into_iter().chain(zeros))
}

pub fn read<'a>(
    input: impl Read + 'a,
    max_items: usize,
    level: Level,
    memory: &'a Memory,
) -> Segments<'a> {
    let ready = Box::new([Ok(Segment::Archive(Archive::Tar))].into_iter());
    let (stage, paths, follows_extension) =
        (Stage::Headers { after: 0 }, FxHashSet::default(), false);
    Box::new(Members {
        input,
        max_items,
        level,
        memory,
        ready,
        model: None,
        stage,
        paths,
        follows_extension,
    })
}

struct Members<'a, R> {
    input: R,
    max_items: usize,
    level: Level,
    memory: &'a Memory,
    ready: Segments<'static>,
    /// The `G.carpa` that the current member's content begins with.
    model: Option<ModelReader>,
    stage: Stage,
    /// The hashes of the files' paths so far.
    paths: FxHashSet<u64>,
    follows_extension: bool,
}

#[derive(Clone, Copy)]
enum Stage {
    /// After content of this length.
    Headers {
        after: u64,
    },
    Content {
        len: u64,
    },
    /// In content that is kept as bytes.
    Bytes {
        left: u64,
        len: u64,
        is_member: bool,
    },
    End,
}

impl<R: Read> Members<'_, R> {
    fn advance(&mut self) -> Result<(Segments<'static>, Stage)> {
        let these = |segments: Vec<Segment>| Box::new(segments.into_iter().map(Ok)) as Segments;
        self.model.take_if(|model| model.is_done);
        if let (Some(model), Stage::Bytes { left, len, is_member }) = (&mut self.model, self.stage)
        {
            let mut content = self.input.by_ref().take(left);
            let part = these(model.next_part(&mut content, self.memory)?);
            return Ok((part, Stage::Bytes { left: content.limit(), len, is_member }));
        }
        Ok(match self.stage {
            Stage::Headers { after } => {
                let blocks = headers::read(&mut self.input, after)?;
                let mut segments = vec![Segment::Bytes(blocks.bytes)];
                let stage = self.begin_entry(blocks.next, &mut segments);
                (these(segments), stage)
            }
            Stage::Content { len } => self.begin_member(len)?,
            Stage::Bytes { left: 0, len, is_member } => (
                these(Vec::from_iter(is_member.then_some(Segment::MemberEnd))),
                Stage::Headers { after: len },
            ),
            Stage::Bytes { left, len, is_member } => {
                let kind = if is_member { Segment::Unmodelled } else { Segment::Bytes };
                match chunks(self.input.by_ref().take(left), self.max_items, kind)
                    .next()
                    .transpose()?
                {
                    Some(Segment::Unmodelled(bytes) | Segment::Bytes(bytes)) => {
                        let left = left - bytes.len() as u64;
                        (these(vec![kind(bytes)]), Stage::Bytes { left, len, is_member })
                    }
                    _ => (these(Vec::new()), Stage::End),
                }
            }
            Stage::End => (these(Vec::new()), Stage::End),
        })
    }

    fn begin_entry(&mut self, entry: Following, segments: &mut Vec<Segment>) -> Stage {
        let hash = |path: &[u8]| xxh3_64(plain_path(path));
        let (kind, mut path, len) = match entry {
            Following::End => return Stage::Bytes { left: u64::MAX, len: 0, is_member: false },
            Following::Member { path, len } if !self.follows_extension => {
                self.paths.insert(hash(&path));
                segments.push(Segment::Member(path));
                return Stage::Content { len };
            }
            // The likeliest reason for so long a header.
            Following::Member { path, len } => (OpaqueKind::Sparse, path, len),
            Following::Opaque { kind, path, len } => (kind, path, len),
        };
        // A folder's path ends so.
        path.pop_if(|last| *last == b'/');
        self.follows_extension = kind == OpaqueKind::Extension;
        if kind == OpaqueKind::Sparse
            || kind == OpaqueKind::Special && self.paths.contains(&hash(&path))
        {
            path.push(OPAQUE_MARK);
            segments.extend([Segment::Member(path), Segment::MemberEnd]);
        }
        Stage::Bytes { left: len, len, is_member: false }
    }

    fn begin_member(&mut self, len: u64) -> Result<(Segments<'static>, Stage)> {
        let (mut prefix, mut content) = (Vec::new(), self.input.by_ref().take(len));
        content.by_ref().take(text::PREFIX_LEN as u64).read_to_end(&mut prefix)?;
        let is_text = || {
            (MIN_TEXT_LEN..=MAX_TEXT_LEN).contains(&len)
                && text::kind_of(&prefix, prefix.len() as u64 == len) != FileKind::Other
        };
        let segments: Segments = match detect::by_magic(&prefix) {
            Some(FileKind::Binary) if const_arpa::is_const_arpa(&prefix) => {
                self.model = Some(ModelReader::new(prefix, self.max_items, self.level));
                Box::new(std::iter::empty())
            }
            Some(FileKind::Binary) => {
                checked_binary(Cursor::new(prefix).chain(&mut content), self.max_items)?
            }
            None if is_text() => {
                // Frames take the rest of a limit.
                let allows = |to_read: u64, _| self.memory.fits(3 * to_read);
                match text::load(&mut Cursor::new(prefix).chain(&mut content), None, &allows)? {
                    (bytes, true) => {
                        Box::new(text::read_or_keep(&bytes, self.max_items).into_iter().map(Ok))
                    }
                    (bytes, false) => {
                        Box::new(chunks(Cursor::new(bytes), self.max_items, Segment::Unmodelled))
                    }
                }
            }
            _ => Box::new(chunks(Cursor::new(prefix), self.max_items, Segment::Unmodelled)),
        };
        Ok((segments, Stage::Bytes { left: content.limit(), len, is_member: true }))
    }
}

/// Reads the member twice, as none of its segments may be handed on until all are known to be sound.
fn checked_binary(mut content: impl Read, max_items: usize) -> Result<Segments<'static>> {
    let in_spool = |error| spool::blame("an FST in a tar", error);
    let (mut spool, mut buffer) = (spool::new(SPOOL_MEMORY), vec![0; 1 << 16]);
    loop {
        match content.read(&mut buffer) {
            Ok(0) => break,
            Ok(len) => spool.write_all(&buffer[..len]).map_err(in_spool)?,
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => return Err(error.into()),
        }
    }
    spool.rewind().map_err(in_spool)?;
    let fault =
        openfst::SegmentReader::new(&mut spool, SPOOL_MEMORY / ITEM_BYTES).find_map(Result::err);
    spool.rewind().map_err(in_spool)?;
    match fault {
        None => Ok(Box::new(openfst::SegmentReader::new(spool, max_items))),
        Some(error @ (Error::Io(_) | Error::OutOfMemory(_))) => Err(error),
        Some(_) => Ok(Box::new(chunks(spool, max_items, Segment::Unmodelled))),
    }
}

impl<R: Read> Iterator for Members<'_, R> {
    type Item = Result<Segment>;

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            if let Some(segment) = self.ready.next() {
                return Some(segment);
            }
            if matches!(self.stage, Stage::End) {
                return None;
            }
            let advanced = self.advance();
            self.stage = Stage::End;
            (self.ready, self.stage) = match advanced {
                Ok(advanced) => advanced,
                Err(error) => return Some(Err(error)),
            };
        }
    }
}

/// Counts the bytes of the members that another compressor has had.
#[derive(Default)]
pub struct CompressedMembers {
    pub bytes: u64,
    is_at_start: bool,
    is_in_one: bool,
}

impl CompressedMembers {
    pub fn see(&mut self, segment: &Segment) {
        let is_member = matches!(segment, Segment::Member(_));
        let is_at_start = std::mem::replace(&mut self.is_at_start, is_member);
        let Segment::Unmodelled(bytes) = segment else { return self.is_in_one = false };
        self.is_in_one |= is_at_start && detect::is_compressed(bytes);
        self.bytes += if self.is_in_one { bytes.len() as u64 } else { 0 };
    }
}
