//! Picks the segments of one entry out of an archive's.

use std::io::Read;

use crate::formats::detect::sniff::Sniffed;
use crate::formats::read::read;
use crate::formats::text;
use crate::options::{Settings, TextOptions};
use crate::runtime::memory::Memory;
use crate::segment::{Archive, Segment};
use crate::{Error, Result};

/// How many near keys an error lists.
const NEAR_KEYS: usize = 5;
/// So much of a key is compared for nearness.
const COMPARED_LEN: usize = 256;

pub struct Picker {
    key: Vec<u8>,
    state: PickState,
    /// The nearest keys so far, with their distances, and how many keys there have been.
    near: Vec<(usize, String)>,
    keys: u64,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum PickState {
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
}

impl Picker {
    pub fn new(key: &[u8]) -> Self {
        Self { key: key.to_vec(), state: PickState::Before, near: Vec::new(), keys: 0 }
    }

    /// Takes the next segment, and tells whether it belongs to the entry.
    pub fn wants(&mut self, segment: &Segment) -> Result<bool> {
        use PickState::*;
        let is_wanted;
        (is_wanted, self.state) = match (self.state, segment) {
            (Before, Segment::Key(key)) => {
                (false, if self.is_it(key) { Announced } else { Before })
            }
            (Before, Segment::Member(path)) => {
                (false, if self.is_it(path) { InMember } else { Before })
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
            (state, _) => (!matches!(state, Before | Announced | After), state),
        };
        Ok(is_wanted)
    }

    pub fn is_done(&self) -> bool {
        self.state == PickState::After
    }

    /// Whether it is the key. A tar's paths may begin with `./`.
    fn is_it(&mut self, key: &[u8]) -> bool {
        self.note(key);
        key.strip_prefix(b"./").unwrap_or(key) == self.key.strip_prefix(b"./").unwrap_or(&self.key)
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

    /// Fails if the archive has ended without the key.
    pub fn finish(&self) -> Result<()> {
        if self.state != PickState::Before {
            return Ok(());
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
    let (settings, memory) = (Settings::with_text(options.clone()), Memory::default());
    let segments = read(Sniffed::new(input)?, &settings, &memory)?.into_segments();
    let Some(key) = key else { return segments.collect() };
    let (mut picker, mut picked) = (Picker::new(key), Vec::new());
    for segment in segments {
        let segment = segment?;
        picked.extend(picker.wants(&segment)?.then_some(segment));
        if picker.is_done() {
            break;
        }
    }
    picker.finish().map(|()| picked)
}
