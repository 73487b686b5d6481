//! A compressed file to its segments, frame by frame and within the caller's limits.

use std::io::Read;

use super::backlog::Backlog;
use super::fstz;
use super::pick::Picker;
use crate::codec::{StreamCost, frame, markers};
use crate::container::{CheckedFrame, ContainerReader};
use crate::formats::detect::sniff::Sniffed;
use crate::formats::tar::headers::announces_sparse;
use crate::formats::{detect, openfst};
use crate::options::{DecompressOptions, Resources};
use crate::pipeline::schedule::Load;
use crate::pipeline::schedule::dependencies::{DecoderWindow, PendingContext};
use crate::pipeline::schedule::needs::{Kept, Needs};
use crate::pipeline::schedule::parallel::{Demand, map_in_order};
use crate::runtime::memory::Memory;
use crate::runtime::output_limit::OutputLimit;
use crate::segment::{Fst, Segment};
use crate::{Error, Result};

/// A frame's tables and headers take at most about this many bytes of memory for each of output.
const MEMORY_PER_OUTPUT_BYTE: u64 = 64;

/// An outline may take so much whatever the limit, so that a refusal can tell what is needed.
const OUTLINE_ROOM: u64 = 1 << 27;
/// The memory for each byte that a side stream decodes to: its pool, and the pieces of that.
const SIDE_MEMORY: u64 = 2;

/// A compressed file, told by its content.
pub enum CompressedFile<'a> {
    Container(Box<ContainerReader<'a>>),
    Fstz { fsts: Vec<Fst>, len: u64 },
}

impl<'a> CompressedFile<'a> {
    pub fn open<'w: 'a>(
        input: impl Read + 'a,
        options: &mut DecompressOptions<'w>,
        memory: &Memory,
    ) -> Result<Self> {
        let (input, weights_file) = (Sniffed::new(input)?, options.weights_file.take());
        if let Some(name) = detect::foreign_name(input.prefix()).filter(|name| name.contains("LFS"))
        {
            return Err(Error::invalid_fst(0, format!("not a compressed FST: the file is {name}")));
        }
        if !openfst::fstz::is_fstz(input.prefix()) {
            return Ok(Self::Container(
                ContainerReader::new(input.into_reader(), weights_file)?.into(),
            ));
        }
        if weights_file.is_some() {
            return Err(Error::WeightsFile("fstcompress's files have no weights file".into()));
        }
        let (fsts, len) =
            fstz::decode(input.into_reader(), options, room(&options.resources, memory))?;
        Ok(Self::Fstz { fsts, len })
    }
}

/// The memory that a frame may take beyond what it claims.
fn room(resources: &Resources, memory: &Memory) -> u64 {
    let by_output = resources
        .max_output
        .map(|limit| limit.saturating_mul(MEMORY_PER_OUTPUT_BYTE).saturating_add(1 << 20));
    memory.room().into_iter().chain(by_output).min().unwrap_or(u64::MAX)
}

/// A decoded frame.
pub struct DecodedFrame {
    /// Its streams have been dropped.
    pub checked: CheckedFrame,
    pub segments: Vec<Segment>,
    pub costs: Vec<StreamCost>,
    /// The memory that decompressing it takes, if that was metered or limited.
    pub needed: u64,
}

/// What is wanted of a file's frames.
pub struct ContainerDecoder<'a> {
    pub resources: &'a Resources,
    pub memory: &'a Memory,
    /// Only the segments of the entry with this key.
    pub key: Option<&'a [u8]>,
    /// A file may lack its weights.
    pub is_unweighted: bool,
    pub is_metered: bool,
    pub kept: Kept,
}

struct FrameJob {
    checked: CheckedFrame,
    load: Load,
    /// With what earlier frames have left in memory.
    demand: Demand,
    room: u64,
    /// Which of its segments are wanted; `None` for all.
    wanted: Option<Vec<bool>>,
}

impl ContainerDecoder<'_> {
    /// Decodes frames in parallel, and gives them to `sink` in order.
    pub fn run(
        &self,
        reader: &mut ContainerReader,
        mut sink: impl FnMut(DecodedFrame) -> Result<()>,
    ) -> Result<()> {
        let (progress, is_metered, key) = (&self.resources.progress, self.is_metered, self.key);
        let mut picker = self.key.map(Picker::taking_last);
        let (mut declared, mut window) = (0_u64, DecoderWindow::default());
        let mut needs = Needs::keeping(self.kept);
        // A member's frames wait here until no later one can have its path.
        let (mut backlog, mut last) =
            (Backlog::new(|job: &mut FrameJob| &mut job.checked.frame), None);
        let mut next_job = || loop {
            progress.check()?;
            if last.is_some()
                && let Some(job) = backlog.pop()?
            {
                return Ok((job, false));
            } else if let Some(job) = last.take() {
                return Ok((job, true));
            }
            let mut job = self.admit(reader.next_frame()?, &mut declared, &mut needs)?;
            let is_last = job.checked.is_last;
            let Some(picker) = &mut picker else { return Ok::<_, Error>((job, is_last)) };
            let wanted = self.pick(&job, picker, &mut backlog)?;
            let is_wanted = wanted.contains(&true);
            job.wanted = Some(wanted);
            if is_last || picker.is_done() {
                picker.finish()?;
                last = Some(job);
            } else if is_wanted && picker.may_restart() {
                backlog.push(job)?;
            } else if is_wanted {
                return Ok((job, false));
            }
        };
        let source = || {
            let (job, is_last) = next_job()?;
            if job.load.is_oversized() {
                self.memory.require_free(job.demand.bytes)?;
            }
            progress.expect(job.load.items());
            let pending = window.admit(job.load.dependencies);
            Ok(((job, pending), is_last))
        };
        let work = |(FrameJob { mut checked, load, demand, room, wanted }, pending): (
            _,
            PendingContext,
        ),
                    threads| {
            let workers = load.workers(threads, progress.ticker(load.items()));
            let is_needed = wanted.as_ref().is_none_or(|wanted| wanted.contains(&true));
            let decode = || {
                let context = pending.wait()?;
                let decoded = frame::decode(&checked.frame, &context, &workers, room, is_metered)?;
                pending.publish(&context, decoded.0.iter().rev().find_map(Segment::graph));
                Ok::<_, Error>(decoded)
            };
            let (mut segments, costs) = if is_needed { decode()? } else { Default::default() };
            if checked.lacks_weights && !checked.version.has_markers() && !is_metered {
                markers::refuse_grammar(&segments)?;
            }
            if let (Some(key), Some(wanted)) = (key, &wanted) {
                refuse_sparse(&segments, wanted, key)?;
            }
            let mut wanted = wanted.into_iter().flatten();
            segments.retain(|_| wanted.next().unwrap_or(true));
            (checked.frame.side, checked.frame.graphs) = Default::default();
            Ok(DecodedFrame { checked, segments, costs, needed: demand.bytes })
        };
        let demand = |(job, _): &(FrameJob, _)| job.demand;
        map_in_order(self.resources.threads, self.memory, demand, source, work, |(decoded, _)| {
            sink(decoded)
        })
    }

    /// Which of a frame's segments belong to the entry.
    fn pick(
        &self,
        job: &FrameJob,
        picker: &mut Picker,
        backlog: &mut Backlog<FrameJob>,
    ) -> Result<Vec<bool>> {
        let workers = job.load.workers(self.resources.threads, self.resources.progress.ticker(0));
        let mut wanted = Vec::new();
        for segment in frame::outline(&job.checked.frame, &workers, job.room)?.segments {
            wanted.push(picker.wants(&segment)?);
            if picker.restarts() {
                wanted.fill(false);
                backlog.clear();
            }
        }
        if job.checked.original.is_some() {
            picker.end_file()?;
        }
        Ok(wanted)
    }

    /// Refuses a frame before it is decoded, if it says enough of itself. `declared` is the length
    /// of the originals so far.
    fn admit(
        &self,
        checked: CheckedFrame,
        declared: &mut u64,
        needs: &mut Needs,
    ) -> Result<FrameJob> {
        if checked.lacks_weights && !self.is_unweighted {
            return Err(Error::WeightsFile(
                "its weights are in a separate file: give that with --weights-file, \
                 or ask for the unweighted FST with --weights strip"
                    .into(),
            ));
        }
        let load = Load::claimed_by(&checked.frame);
        if self.key.is_none() {
            // Stripped text is shorter than its original, but no format takes under half a byte an item.
            let original = checked.original.filter(|_| self.is_metered || !self.is_unweighted);
            *declared = declared.saturating_add(original.map_or(0, |original| original.len));
            OutputLimit::new(self.resources.max_output)
                .allow((*declared).max(load.in_graphs as u64 / 2))?;
        }
        let room = if self.key.is_some() {
            self.memory.room().unwrap_or(u64::MAX)
        } else {
            room(self.resources, self.memory)
        };
        let mut demand = load.demand_to_decode(&checked.frame);
        // An outline takes time, and one of version 1 takes the whole frame's memory.
        let has_room = checked.version.has_independent_side() || self.memory.fits(demand.bytes);
        if has_room && (self.is_metered || self.resources.memory.is_some()) {
            let workers = load.workers(self.resources.threads, self.resources.progress.ticker(0));
            let outline = frame::outline(&checked.frame, &workers, room.max(OUTLINE_ROOM))?;
            let held = needs.held_beside(&outline.segments, load.in_graphs);
            demand.bytes += held + SIDE_MEMORY * outline.bytes.min(u32::MAX.into());
        }
        Ok(FrameJob { checked, load, demand, room, wanted: None })
    }
}

/// Format version 2 took pax's sparse files for plain members, which only their headers show.
fn refuse_sparse(segments: &[Segment], wanted: &[bool], key: &[u8]) -> Result<()> {
    let before = wanted.iter().position(|&is| is).and_then(|first| segments.get(..first));
    match before {
        Some([.., Segment::Bytes(headers), Segment::Member(_)]) if announces_sparse(headers) => {
            Err(Picker::no_plain_file(key))
        }
        _ => Ok(()),
    }
}
