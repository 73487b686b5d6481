//! Finds one FST's runs among a file's frames.

use std::fs::File;
use std::io::{Cursor, Read};
use std::path::Path;

use super::frame::{self, PackedFrame};
use super::graph::{Bytes, PackedGraph, PackedRun};
use crate::codec::GraphCodec;
use crate::codec::fast::{self, properties};
use crate::codec::side::{self, Depth};
use crate::container::{Flags, Index};
use crate::formats::{openfst, text};
use crate::graph::{SharedSymbols, WeightKind};
use crate::options::{Codec, DecompressOptions};
use crate::pipeline::{Picker, in_place};
use crate::rustfst_io::check_arc_type;
use crate::segment::{ConstArpaHeader, Header, Segment};
use crate::{Error, Result};

/// Maps a regular file, and reads any other.
pub fn bytes_of(path: &Path) -> Result<Bytes> {
    let (mut file, mut bytes) = (File::open(path)?, Vec::new());
    if !file.metadata()?.is_file() {
        file.read_to_end(&mut bytes)?;
        return Ok(Box::new(bytes));
    }
    // SAFETY: the map is only read, and that the file doesn't change meanwhile is the stated
    // condition of each function that opens one, as it is of every program that maps a model.
    Ok(Box::new(unsafe { memmap2::Mmap::map(&file) }?))
}

pub fn open_fst(bytes: Bytes, options: &DecompressOptions, arc_type: &str) -> Result<PackedGraph> {
    let found = find((*bytes).as_ref(), options, Found::default())?;
    let own = found.arc_type.as_ref().ok_or_else(|| unsupported("the file holds no FST"))?;
    check_arc_type(own, arc_type)?;
    found.into_graph(bytes)
}

/// A tree of n-grams, and the content of its `NgramTree` and of each `Residue`.
pub fn open_tree(bytes: Bytes, options: &DecompressOptions) -> Result<(PackedGraph, Vec<Vec<u8>>)> {
    let mut found =
        find((*bytes).as_ref(), options, Found { tree: Some(Vec::new()), ..Found::default() })?;
    let tree = found.tree.take().filter(|tree| !tree.is_empty()).ok_or_else(no_model)?;
    Ok((found.into_graph(bytes)?, tree))
}

fn no_model() -> Error {
    unsupported("the file holds no G.carpa, or not that alone; a key picks one member of a tar")
}

fn find(file: &[u8], options: &DecompressOptions, mut found: Found) -> Result<Found> {
    if options.to.is_some() || options.weights_file.is_some() || options.strip_weights {
        return Err(Error::InvalidOptions(
            "an FST in place takes no conversion and no weights file".into(),
        ));
    }
    if openfst::fstz::is_fstz(file) {
        in_place::check_file(Codec::Fstz, Flags::default())?;
    }
    let index = Index::of_first(Cursor::new(file))?;
    let mut codecs = index.frames.iter().map(|frame| frame.codec.spec().public);
    codecs.try_for_each(|codec| in_place::check_file(codec, index.flags))?;
    let mut picker = options.key.as_deref().map(Picker::new);
    for place in &index.frames {
        let (pieces, spec) = (place.pieces(), place.codec.spec());
        let side = frame::checked(file, &pieces, &place.side)?;
        let decode = |depth| side::decode(side, spec.version, &[], depth, u64::MAX);
        let mut outline = decode(Depth::Names)?;
        let has_part =
            |segment: &Segment| matches!(segment, Segment::NgramTree(_) | Segment::Residue(_));
        let has_tree = found.tree.is_some() && outline.segments.iter().any(has_part);
        if has_tree || index.flags.has(Flags::EDGES) {
            outline = decode(Depth::Whole)?;
        }
        let mut wants =
            |segment: &Segment| picker.as_mut().map_or(Ok(true), |it| it.wants(segment));
        if spec.graphs == GraphCodec::Fast {
            let frame = PackedFrame::open(file, place, pieces)?;
            let counts = |run: &fast::RunEntry| {
                [run.start.map_or(-1, i64::from), run.states.into(), run.arcs.into()]
            };
            outline.complete(&frame.directory.runs.iter().map(counts).collect::<Vec<_>>())?;
            let (mut runs, known) = (frame.directory.runs.iter(), found.runs.len());
            for segment in outline.segments {
                let run = segment.graph().and_then(|_| runs.next());
                if wants(&segment)? {
                    found.add(segment, run)?;
                }
            }
            found.frames.extend((found.runs.len() > known).then_some(frame));
        } else {
            for (at, segment) in outline.segments.into_iter().enumerate() {
                if wants(&segment)? {
                    let recode = |_| PackedFrame::recode(file, place, &pieces, at);
                    let frame = segment.graph().map(recode).transpose()?;
                    found.add(segment, frame.as_ref().map(|frame| &frame.directory.runs[0]))?;
                    found.frames.extend(frame);
                }
            }
        }
        if picker.as_ref().is_some_and(Picker::is_done) {
            break;
        }
    }
    picker.map_or(Ok(()), |picker| picker.finish()).map(|()| found)
}

fn unsupported(cause: &str) -> Error {
    Error::Unsupported(cause.into())
}

/// The parts of the FST so far.
#[derive(Default)]
struct Found {
    /// The outermost one.
    fst_type: Option<Vec<u8>>,
    arc_type: Option<Vec<u8>>,
    has_input_symbols: bool,
    symbols: [Option<SharedSymbols>; 2],
    frames: Vec<PackedFrame>,
    runs: Vec<PackedRun>,
    states: u32,
    is_whole: bool,
    /// Only if a tree of n-grams is wanted.
    tree: Option<Vec<Vec<u8>>>,
}

impl Found {
    fn add(&mut self, segment: Segment, run: Option<&fast::RunEntry>) -> Result<()> {
        if !self.is_whole {
            in_place::check_segment(&segment)?;
        }
        match (&segment, &mut self.tree) {
            (Segment::NgramTree(bytes) | Segment::Residue(bytes), Some(tree)) if !self.is_whole => {
                tree.push(bytes.clone());
                return Ok(());
            }

            (Segment::NgramTree(_) | Segment::Header(_) | Segment::Text(_), Some(_)) => {
                return Err(no_model());
            }
            _ => {}
        }
        match (segment, run) {
            (Segment::ConstArpa(_) | Segment::NgramTree(_), _) => {
                return Err(ConstArpaHeader::no_fst());
            }

            (Segment::Header(_) | Segment::Wrapper(_) | Segment::Text(_), _) if self.is_whole => {
                return Err(unsupported(
                    "the file holds several FSTs, where one is needed; a key picks one of an archive",
                ));
            }
            (Segment::Text(layout), _) => {
                self.arc_type = Some(text::edges_in_place(&layout)?.into());
                self.fst_type = Some(b"vector".into());
            }
            (Segment::Wrapper(header), _) => self.fst_type = Some(header.fst_type),
            (Segment::Header(header), _) => {
                self.fst_type.get_or_insert_with(|| header.fst_type.clone());
                self.has_input_symbols = header.flags & Header::HAS_ISYMBOLS != 0;
                self.arc_type = Some(header.arc_type);
            }
            (Segment::Symbols(table), _) => {
                let is_output = !self.has_input_symbols || self.symbols[0].is_some();
                self.symbols[usize::from(is_output)] = Some(table);
            }
            (Segment::States { last, .. }, Some(run)) => {
                if run.first_state != self.states || self.is_whole {
                    return Err(Error::corrupt("a run of states doesn't continue its FST"));
                }
                self.runs.push(PackedRun { frame: self.frames.len(), run: run.clone() });
                (self.states, self.is_whole) = (self.states + run.states, last);
            }
            _ => {}
        }
        Ok(())
    }

    fn into_graph(self, bytes: Bytes) -> Result<PackedGraph> {
        let runs = || self.runs.iter().map(|packed| &packed.run);
        let start = runs().next().and_then(|run| run.start);
        if !self.is_whole
            || start.is_some_and(|start| start >= self.states)
            || runs().any(|run| run.kind != WeightKind::Float)
        {
            return Err(Error::corrupt("an FST lacks some of its states"));
        }
        Ok(PackedGraph {
            fst_type: self.fst_type.unwrap_or_default(),
            symbols: self.symbols,
            start,
            states: self.states,
            arcs: runs().map(|run| u64::from(run.arcs)).sum(),
            properties: properties::of_fst(&runs().map(|run| run.properties).collect::<Vec<_>>()),
            first_states: runs().map(|run| run.first_state).collect(),
            bytes,
            frames: self.frames,
            runs: self.runs,
        })
    }
}
