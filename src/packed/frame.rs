//! One frame of an FST in place: its bytes, which are checked as they are used, and its tables.

use std::ops::Range;
use std::sync::OnceLock;

use crate::codec::adaptive::InterFrameContext;
use crate::codec::fast::{self, Directory, FrameReader, StaticModel, StructureStream};
use crate::codec::{self, Coded, Workers};
use crate::container::{Frame, FramePlace, Pieces};
use crate::runtime::progress::Ticker;
use crate::segment::Segment;
use crate::{Error, Result};

pub struct PackedFrame {
    structure: StructureBytes,
    pub directory: Directory,
    /// Read when the first of the frame's states is.
    model: OnceLock<StaticModel>,
}

enum StructureBytes {
    InFile(Range<usize>, Pieces),
    Recoded(Vec<u8>),
}

fn range(place: &Range<u64>) -> Range<usize> {
    place.start as usize..place.end as usize
}

/// One of a frame's streams.
pub fn checked<'a>(file: &'a [u8], pieces: &Pieces, place: &Range<u64>) -> Result<&'a [u8]> {
    pieces.check(file, range(place)).map(|()| &file[range(place)])
}

impl PackedFrame {
    pub fn open(file: &[u8], place: &FramePlace, pieces: Pieces) -> Result<Self> {
        Self::of(file, StructureBytes::InFile(range(&place.structure), pieces))
    }

    /// Decodes a frame of another codec, and gives the run in one of its segments a frame of its
    /// own. So there is only one kind of frame to read states from.
    pub fn recode(
        file: &[u8],
        place: &FramePlace,
        pieces: &Pieces,
        segment: usize,
    ) -> Result<Self> {
        let stream = |place| checked(file, pieces, place).map(<[u8]>::to_vec);
        let graphs =
            Coded { structure: stream(&place.structure)?, weights: stream(&place.weights)? };
        let frame =
            Frame { codec: place.codec, side: stream(&place.side)?, graphs, markers: Vec::new() };
        let workers = &Workers { threads: 1, ticker: Ticker::default() };
        let (segments, _) =
            codec::frame::decode(&frame, &InterFrameContext::default(), workers, u64::MAX, false)?;
        let run = segments.get(segment).and_then(Segment::graph);
        let run = run.ok_or_else(|| Error::corrupt("a frame lacks one of its graphs"))?;
        let coded =
            fast::encode(std::slice::from_ref(run), false, fast::Content::Fsts, None, workers)?;
        Self::of(file, StructureBytes::Recoded(coded.structure))
    }

    fn of(file: &[u8], structure: StructureBytes) -> Result<Self> {
        let frame = Self { structure, directory: Directory::default(), model: OnceLock::new() };
        let directory = frame.stream(file).directory()?;
        Ok(Self { directory, ..frame })
    }

    #[inline(always)]
    fn stream<'a>(
        &'a self,
        file: &'a [u8],
    ) -> StructureStream<'a, impl Fn(Range<usize>) -> Result<()>> {
        let (bytes, at, pieces) = match &self.structure {
            StructureBytes::InFile(place, pieces) => {
                (&file[place.clone()], place.start, Some(pieces))
            }
            StructureBytes::Recoded(bytes) => (&bytes[..], 0, None),
        };
        let check = move |part: Range<usize>| match pieces {
            Some(pieces) => pieces.check(file, at + part.start..at + part.end),
            None => Ok(()),
        };
        StructureStream { bytes, check }
    }

    /// `frames` are all of the FST's.
    #[inline(always)]
    pub fn reader<'a>(
        &'a self,
        file: &'a [u8],
        frames: &[Self],
    ) -> Result<FrameReader<'a, impl Fn(Range<usize>) -> Result<()> + use<'a>>> {
        let model = self.model.get().map_or_else(|| self.read_model(file, frames), Ok)?;
        Ok(FrameReader { stream: self.stream(file), directory: &self.directory, model })
    }

    #[cold]
    fn read_model(&self, file: &[u8], frames: &[Self]) -> Result<&StaticModel> {
        let mut model = self.stream(file).model(&self.directory)?;
        frames
            .iter()
            .filter_map(|frame| frame.model.get())
            .for_each(|other| model.share_tables(other));
        Ok(self.model.get_or_init(|| model))
    }

    pub fn verify(&self, file: &[u8]) -> Result<()> {
        let StructureStream { bytes, check } = self.stream(file);
        check(0..bytes.len())
    }
}
