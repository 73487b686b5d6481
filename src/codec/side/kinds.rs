//! The order of a frame's segments.

use super::numbers::Flag;
use crate::coding::range::Coder;
use crate::segment::{Archive, Header, Segment};
use crate::{Error, Result};

/// A segment less its content. The order is part of the format.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    End,
    Header,
    Symbols,
    States,
    LastStates,
    Residue,
    Bytes,
    Unmodelled,
    StTable,
    StList,
    KaldiArchive,
    Key,
    ArchiveEnd,
    Wrapper,
    Reachable,
    Text,
    Realigned,
    Tar,
    Member,
    MemberEnd,
    ConstArpa,
    NgramTree,
    TextParts,
}

/// Each kind, and the one that is at first expected to follow it. `End` also stands for the
/// start of the frame.
const KINDS: [(Kind, Kind); 23] = [
    (Kind::End, Kind::Header),
    (Kind::Header, Kind::LastStates),
    (Kind::Symbols, Kind::LastStates),
    (Kind::States, Kind::End),
    (Kind::LastStates, Kind::End),
    (Kind::Residue, Kind::LastStates),
    (Kind::Bytes, Kind::End),
    (Kind::Unmodelled, Kind::End),
    (Kind::StTable, Kind::Key),
    (Kind::StList, Kind::Key),
    (Kind::KaldiArchive, Kind::Key),
    (Kind::Key, Kind::Header),
    (Kind::ArchiveEnd, Kind::End),
    (Kind::Wrapper, Kind::Header),
    (Kind::Reachable, Kind::End),
    (Kind::Text, Kind::Symbols),
    (Kind::Realigned, Kind::LastStates),
    (Kind::Tar, Kind::Bytes),
    (Kind::Member, Kind::Unmodelled),
    (Kind::MemberEnd, Kind::Bytes),
    (Kind::ConstArpa, Kind::LastStates),
    (Kind::NgramTree, Kind::Residue),
    (Kind::TextParts, Kind::Text),
];

/// The bits of a kind that was not expected.
const KIND_BITS: u32 = 5;

impl Kind {
    pub fn of(segment: &Segment) -> Self {
        match segment {
            Segment::Header(_) => Self::Header,
            Segment::Symbols(_) => Self::Symbols,
            Segment::States { last: false, .. } => Self::States,
            Segment::States { last: true, .. } => Self::LastStates,
            Segment::Residue(_) => Self::Residue,
            Segment::Bytes(_) => Self::Bytes,
            Segment::Unmodelled(_) => Self::Unmodelled,
            Segment::Archive(Archive::StTable) => Self::StTable,
            Segment::Archive(Archive::StList) => Self::StList,
            Segment::Archive(Archive::Kaldi) => Self::KaldiArchive,
            Segment::Key(_) => Self::Key,
            Segment::ArchiveEnd => Self::ArchiveEnd,
            Segment::Wrapper(_) => Self::Wrapper,
            Segment::Reachable(_) => Self::Reachable,
            Segment::Text(_) => Self::Text,
            Segment::Realigned => Self::Realigned,
            Segment::Archive(Archive::Tar) => Self::Tar,
            Segment::Archive(Archive::TextParts) => Self::TextParts,
            Segment::Member(_) => Self::Member,
            Segment::MemberEnd => Self::MemberEnd,
            Segment::ConstArpa(_) => Self::ConstArpa,
            Segment::NgramTree(_) => Self::NgramTree,
        }
    }
}

pub(super) struct KindModel {
    previous: Kind,
    /// How many symbol tables the last header has yet to be followed by.
    tables_due: u32,
    is_table: Flag,
    /// For each kind, the one that last followed it, and whether it does so again.
    successors: [(Kind, Flag); KINDS.len()],
}

impl Default for KindModel {
    fn default() -> Self {
        let successors = KINDS.map(|(_, successor)| (successor, Flag::LIKELY));
        Self { previous: Kind::End, tables_due: 0, is_table: Flag::LIKELY, successors }
    }
}

impl KindModel {
    pub fn code(&mut self, coder: &mut impl Coder, given: Kind) -> Result<Kind> {
        if self.tables_due > 0 && self.is_table.code(coder, given == Kind::Symbols) {
            self.tables_due -= 1;
            return Ok(Kind::Symbols);
        }
        let (successor, follows) = &mut self.successors[self.previous as usize];
        if !follows.code(coder, given == *successor) {
            let known = KINDS.get(coder.raw(KIND_BITS, given as u32) as usize);
            *successor = known.ok_or_else(|| Error::corrupt("a segment is of no known kind"))?.0;
        }
        (self.previous, self.tables_due) = (*successor, 0);
        Ok(self.previous)
    }

    pub fn expect_tables(&mut self, header: &Header) {
        self.tables_due =
            (header.flags & (Header::HAS_ISYMBOLS | Header::HAS_OSYMBOLS)).count_ones();
    }
}
