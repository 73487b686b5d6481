//! Segments back to a file.

use std::io::Write;

use super::compact::Compact;
use super::const_fst::ConstWriter;
use super::output::ByteWriter;
use super::{archive, lookahead, ngram, vector};
use crate::graph::{Graph, WeightKind};
use crate::segment::{ArcType, Archive, Fst, Header, Layout, Segment, Skeleton, runs};
use crate::{Error, Result};

/// Turns segments back into a file. It buffers its output.
pub struct SegmentWriter<W> {
    output: ByteWriter<W>,
    /// The archive that is open, and the offset of each key in it.
    archive: Option<(Archive, Vec<u64>)>,
    body: Option<Partial>,
    /// Where the file begins that is being written: a tar's member is one.
    file_start: u64,
    /// Where the latest FST begins, with its wrapper, and whether only that has been written.
    fst_start: (u64, bool),
    /// What the tables of a lookahead FST follow from.
    skeleton: Option<Skeleton>,
}

/// An FST whose header has been written, but not its last state.
struct Partial {
    form: BodyWriter,
    kind: WeightKind,
    next_state: u64,
    residue: Vec<u8>,
    /// The runs so far of an FST that can only be written whole.
    earlier: Option<Graph>,
}

enum BodyWriter {
    Vector,
    Const(ConstWriter),
    Compact(Compact),
    Ngram,
}

impl<W: Write> SegmentWriter<W> {
    pub fn new(output: W) -> Self {
        Self {
            output: ByteWriter::new(output),
            archive: None,
            body: None,
            file_start: 0,
            fst_start: (0, false),
            skeleton: None,
        }
    }

    /// Segments in an order that no file has, and `Text`, give `Error::Corrupt`.
    pub fn write(&mut self, segment: &Segment) -> Result<()> {
        let offset = self.output.offset();
        let out = &mut self.output.buffer;
        match (segment, &mut self.body) {
            (Segment::Bytes(bytes), None) => self.output.put(bytes)?,
            (Segment::Unmodelled(bytes), None | Some(Partial { next_state: 0, .. })) => {
                self.body = None;
                self.output.put(bytes)?;
            }
            (Segment::Archive(Archive::Tar | Archive::TextParts), None) => {}
            (Segment::Member(_) | Segment::MemberEnd, None) => {
                (self.file_start, self.archive) = (offset, None);
            }
            (Segment::Realigned, Some(Partial { next_state: 0, .. })) => {
                self.output.origin = self.fst_start.0;
            }
            (&Segment::Archive(archive), None) => {
                archive::write_start(archive, out);
                self.archive = Some((archive, Vec::new()));
            }
            (Segment::Key(key), None) => {
                let (archive, positions) = self.archive.as_mut().ok_or_else(out_of_place)?;
                positions
                    .extend((*archive == Archive::StTable).then_some(offset - self.file_start));
                archive::write_key(*archive, key, out);
            }
            (Segment::ArchiveEnd, None) => {
                let (archive, positions) = self.archive.take().ok_or_else(out_of_place)?;
                archive::write_end(archive, &positions, out);
            }
            (Segment::Wrapper(header), None) => {
                header.write(out);
                out.extend(lookahead::MAGIC);
                (self.fst_start, self.skeleton) = ((offset, true), lookahead::skeleton_for(header));
            }
            (Segment::Reachable(table), None) => {
                table.write(&mut self.output, self.skeleton.as_ref())?
            }
            (Segment::Header(header), None) => {
                header.write(out);
                (self.body, self.output.origin) = (Partial::new(header), self.file_start);
                if !std::mem::take(&mut self.fst_start.1) {
                    (self.fst_start.0, self.skeleton) = (offset, None);
                }
            }
            (Segment::Symbols(table), None | Some(Partial { next_state: 0, .. })) => {
                table.write(out)
            }
            (Segment::Residue(residue), Some(body)) => body.residue.clone_from(residue),
            (Segment::States { graph, last }, Some(body)) => {
                body.write(&mut self.output, graph, *last)?;
                self.body.take_if(|_| *last);
                self.skeleton.iter_mut().for_each(|skeleton| skeleton.add(graph));
            }
            (Segment::MemberEnd, Some(_)) => return Err(unfinished()),
            _ => return Err(out_of_place()),
        }
        Ok(self.output.drain_if_full()?)
    }

    /// Whether something of each run stays in memory until its FST ends.
    pub fn holds_runs(&self) -> bool {
        let is_whole =
            |body: &Partial| matches!(body.form, BodyWriter::Compact(_) | BodyWriter::Ngram);
        self.body.as_ref().is_some_and(|body| is_whole(body) || self.skeleton.is_some())
    }

    /// Takes bytes that are written as they are.
    pub fn raw(&mut self) -> impl Write {
        &mut self.output
    }

    /// Writes what is buffered, and fails if an FST is unfinished.
    pub fn finish(self) -> Result<W> {
        if self.body.is_some() {
            return Err(unfinished());
        }
        Ok(self.output.finish()?)
    }
}

impl Fst {
    /// Writes it in the layout that its header names.
    pub fn write(self, output: impl Write) -> Result<()> {
        let mut writer = SegmentWriter::new(output);
        self.into_segments(usize::MAX).iter().try_for_each(|segment| writer.write(segment))?;
        writer.finish().map(drop)
    }
}

fn unfinished() -> Error {
    Error::corrupt("an FST lacks its last states")
}

fn out_of_place() -> Error {
    Error::corrupt("the parts of the file are in an order that no file has")
}

impl Partial {
    fn new(header: &Header) -> Option<Self> {
        let arc_type = ArcType::named(&header.arc_type)?;
        let form = match header.layout()? {
            Layout::Vector => BodyWriter::Vector,
            Layout::Const(count_len) => {
                BodyWriter::Const(ConstWriter::new(header, arc_type, count_len))
            }
            Layout::Compact(fields) => BodyWriter::Compact(Compact::new(header, arc_type, fields)),
            Layout::Ngram => BodyWriter::Ngram,
        };
        Some(Self { form, kind: arc_type.kind, next_state: 0, residue: Vec::new(), earlier: None })
    }

    fn write(
        &mut self,
        output: &mut ByteWriter<impl Write>,
        run: &Graph,
        last: bool,
    ) -> Result<()> {
        if (u64::from(run.first_state), run.weights.kind()) != (self.next_state, self.kind) {
            return Err(runs::not_the_next_run());
        }
        self.next_state += run.num_states() as u64;
        let compact = match &mut self.form {
            BodyWriter::Vector => return vector::write(output, run),
            BodyWriter::Const(writer) => {
                return writer.write(output, run, &std::mem::take(&mut self.residue), last);
            }
            BodyWriter::Compact(compact) => Some(compact),
            BodyWriter::Ngram => None,
        };
        if !last || self.earlier.is_some() {
            runs::join(self.earlier.get_or_insert_with(|| Graph::new(self.kind)), run)?;
        }
        if last {
            let whole = self.earlier.as_ref().unwrap_or(run);
            output.put(&match compact {
                Some(compact) => compact.render(whole, output.position(), &self.residue),
                None => ngram::render(whole, &self.residue)
                    .ok_or_else(|| Error::corrupt("an ngram FST is no back-off model"))?,
            })?;
        }
        Ok(())
    }
}
