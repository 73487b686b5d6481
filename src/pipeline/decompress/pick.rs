//! Picks the segments of one entry out of an archive's.

use std::io::Read;

use crate::formats::detect::sniff::Sniffed;
use crate::formats::read::read;
use crate::formats::tar::OPAQUE_MARK;
use crate::formats::tar::headers::plain_path;
use crate::formats::text;
use crate::options::{Settings, TextOptions};
use crate::runtime::memory::Memory;
use crate::segment::{Archive, Segment};
use crate::{Error, Result};

/// How many near keys an error lists.
const NEAR_KEYS: usize = 5;
/// So much of a key is compared for nearness.
const COMPARED_LEN: usize = 256;

#[derive(Default)]
pub struct Picker {
    key: Vec<u8>,
    state: PickState,
    /// A later member may yet take the place of what has been found.
    is_in_tar: bool,
    /// The caller can drop what it was given, and whether it now has to.
    can_restart: bool,
    has_restarted: bool,
    /// The nearest keys so far, with their distances, and how many keys there have been.
    near: Vec<(usize, String)>,
    keys: u64,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum PickState {
    #[default]
    Before,
    /// After the key of an FST.
    Announced,
    /// In an FST, whose add-on may follow its states.
    InFst {
        has_add_on: bool,
    },
    InMember,
    /// In a text archive, all of whose graphs it takes to write any.
    InText {
        graphs: usize,
    },
    After,
    /// After an entry of a tar that is no plain file.
    AfterOpaque,
}

impl Picker {
    /// It refuses a path that a tar has twice.
    pub fn new(key: &[u8]) -> Self {
        Self { key: key.to_vec(), ..Self::default() }
    }

    /// It takes the last member of a path, as tar does, so the caller must heed
    /// [`restarts`](Self::restarts).
    pub fn taking_last(key: &[u8]) -> Self {
        Self { can_restart: true, ..Self::new(key) }
    }

    /// Whether what is wanted now may have to be dropped.
    pub fn may_restart(&self) -> bool {
        self.is_in_tar
    }

    /// Whether all that was wanted so far has to be dropped, as of the latest segment.
    pub fn restarts(&mut self) -> bool {
        std::mem::take(&mut self.has_restarted)
    }

    /// Takes the next segment, and tells whether it belongs to the entry.
    pub fn wants(&mut self, segment: &Segment) -> Result<bool> {
        use PickState::*;
        self.is_in_tar |= self.state == Before && *segment == Segment::Archive(Archive::Tar);
        if let Segment::Member(path) = segment {
            let opaque = path.strip_suffix(&[OPAQUE_MARK]);
            if self.is_it(opaque.unwrap_or(path)) {
                self.has_restarted = self.state != Before;
                if self.has_restarted && !self.can_restart {
                    return Err(self.refused("is in the tar more than once; decompress it"));
                }
                self.state = if opaque.is_some() { AfterOpaque } else { InMember };
                return Ok(false);
            }
        }
        let is_wanted;
        (is_wanted, self.state) = match (self.state, segment) {
            (Before, Segment::Key(key)) => {
                (false, if self.is_it(key) { Announced } else { Before })
            }
            (Before, Segment::Text(layout)) if text::keys(layout).any(|key| key == self.key) => {
                (true, InText { graphs: text::keys(layout).len() })
            }
            (Before, Segment::Text(layout)) => {
                text::keys(layout).for_each(|key| self.note(key));
                (false, Before)
            }
            (Announced | InFst { .. }, Segment::Header(header)) if header.layout().is_none() => {
                let cause = format!(
                    "can't tell where the entry ends: {} is not modelled",
                    header.describe()
                );
                return Err(Error::Unsupported(cause));
            }
            (Announced, Segment::Wrapper(_)) => (true, InFst { has_add_on: true }),
            (Announced, Segment::Header(_)) => (true, InFst { has_add_on: false }),
            (InFst { has_add_on: false }, Segment::States { last: true, .. })
            | (InText { graphs: 1 }, Segment::States { last: true, .. }) => (true, After),
            (InText { graphs }, Segment::States { last: true, .. }) => {
                (true, InText { graphs: graphs - 1 })
            }
            (
                InFst { .. },
                Segment::Key(_) | Segment::ArchiveEnd | Segment::Archive(Archive::Kaldi),
            )
            | (InFst { .. } | InMember, Segment::MemberEnd) => (false, After),
            (state, _) => (!matches!(state, Before | Announced | After | AfterOpaque), state),
        };
        Ok(is_wanted)
    }

    pub fn is_done(&self) -> bool {
        self.state == PickState::After && !self.is_in_tar
    }

    /// Ends one of several files that are joined. The first that has the key gives the entry.
    pub fn end_file(&mut self) -> Result<()> {
        if std::mem::take(&mut self.is_in_tar) && self.state != PickState::Before {
            self.finish()?;
            self.state = PickState::After;
        }
        Ok(())
    }

    /// The error for a sparse file, or a link that replaces a file.
    pub fn no_plain_file(key: &[u8]) -> Error {
        Self::new(key).refused("is a sparse file or a link in the tar; `tar -I fstlza -x` gives it")
    }

    fn refused(&self, why: &str) -> Error {
        Error::Unsupported(format!("{:?} {why}", String::from_utf8_lossy(&self.key)))
    }

    /// Whether it is the key. A tar's paths may begin with `./`.
    fn is_it(&mut self, key: &[u8]) -> bool {
        if self.state == PickState::Before {
            self.note(key);
        }
        plain_path(key) == plain_path(&self.key)
    }

    fn note(&mut self, key: &[u8]) {
        let shown =
            |key: &[u8]| String::from_utf8_lossy(&key[..key.len().min(COMPARED_LEN)]).into_owned();
        let (wanted, key) = (shown(&self.key).to_lowercase(), shown(key));
        let folded = key.to_lowercase();
        // A file's name without its folders is nearer than any misspelling.
        let distance =
            if folded.contains(&wanted) { 0 } else { strsim::levenshtein(&wanted, &folded) };
        let place = self.near.partition_point(|(other, _)| *other <= distance);
        self.near.insert(place, (distance, key));
        self.near.truncate(NEAR_KEYS);
        self.keys += 1;
    }

    /// Fails if the archive has ended without the key, or without all of its entry.
    pub fn finish(&self) -> Result<()> {
        match self.state {
            PickState::Before => {}
            PickState::InMember => {
                return Err(self.refused("is cut short, as the tar ends inside it"));
            }
            PickState::AfterOpaque => return Err(Self::no_plain_file(&self.key)),
            _ => return Ok(()),
        }
        let key = String::from_utf8_lossy(&self.key);
        let near: Vec<_> = self.near.iter().map(|(_, key)| format!("{key:?}")).collect();
        Err(Error::NoSuchKey(match self.keys {
            0 => format!("there is no key {key:?}: the file is no archive, or an empty one"),
            count => format!(
                "there is no key {key:?} among {count}; the nearest are {}",
                near.join(", ")
            ),
        }))
    }
}

/// The segments of an uncompressed file, or of its entry with this key.
pub fn read_plain(
    input: impl Read,
    key: Option<&[u8]>,
    options: &TextOptions,
) -> Result<Vec<Segment>> {
    let (settings, memory) = (Settings::with_text(options.clone()), Memory::new(None));
    let segments = read(Sniffed::new(input)?, &settings, &memory)?.into_segments();
    let Some(key) = key else { return segments.collect() };
    let (mut picker, mut picked) = (Picker::taking_last(key), Vec::new());
    for segment in segments {
        let segment = segment?;
        picked.extend(picker.wants(&segment)?.then_some(segment));
        if picker.restarts() {
            picked.clear();
        }
        if picker.is_done() {
            break;
        }
    }
    picker.finish().map(|()| picked)
}
