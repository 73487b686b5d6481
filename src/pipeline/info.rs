//! Finds what a compressed file holds, and what each part of it costs.

use std::io::{self, Read};

use super::decompress::{Source, each_frame};
use super::frame;
use crate::Result;
use crate::codec::StreamCost;
use crate::container::{self, CodecId, Flags, Frame};
use crate::options::Codec;
use crate::reports::{FstInfo, Info, StreamInfo};
use crate::segment::{Header, Segment};
use crate::threads::Threads;

pub fn info(input: impl Read) -> Result<Info> {
    let mut survey = Survey::default();
    let info = match Source::open(input, None::<io::Empty>, None)? {
        Source::Container(mut reader) => survey.container(&mut reader)?,
        Source::Fstz { fst, len } => {
            fst.into_segments(usize::MAX).iter().for_each(|segment| survey.see(segment));
            survey.charge(StreamCost { name: "whole file", bits: 8.0 * len as f64 });
            let (codec, renumbered, reordered) = (Codec::Fstz, true, true);
            Info { codec, renumbered, reordered, compressed_bytes: len, ..Info::default() }
        }
    };
    Ok(Info { fsts: survey.fsts, streams: survey.streams, ..info })
}

#[derive(Default)]
struct Survey {
    fsts: Vec<FstInfo>,
    streams: Vec<StreamInfo>,
    /// Whether the last of `fsts` may have more segments.
    open: bool,
    /// Whether its next symbol table is for input labels.
    input_symbols_due: bool,
}

impl Survey {
    fn container(&mut self, reader: &mut container::Reader) -> Result<Info> {
        let (mut frames, mut codec) = (0, CodecId::Adaptive);
        let measure = |frame: Frame, _| Ok((frame::measure(&frame)?, frame.codec));
        each_frame(reader, Threads::default(), measure, |(((segments, costs), id), _)| {
            (frames, codec) = (frames + 1, id);
            segments.iter().for_each(|segment| self.see(segment));
            costs.into_iter().for_each(|cost| self.charge(cost));
            Ok(())
        })?;
        let coded: f64 = self.streams.iter().map(|stream| stream.bytes).sum();
        let rest = (reader.main_len() as f64 - coded).max(0.0);
        self.charge(StreamCost { name: "container", bits: 8.0 * rest });
        let flags = reader.flags();
        Ok(Info {
            format_version: Some(container::VERSION),
            codec: match codec {
                CodecId::Adaptive | CodecId::AdaptiveBest => Codec::Adaptive,
                CodecId::Lza => Codec::Lza,
                CodecId::LzaS => Codec::LzaS,
            },
            best: codec == CodecId::AdaptiveBest,
            frames,
            compressed_bytes: reader.main_len(),
            original_bytes: reader.original().map(|original| original.len),
            weights_apart: flags.has(Flags::WEIGHTS_APART),
            stripped: flags.has(Flags::STRIPPED),
            quantized: flags.has(Flags::QUANTIZED),
            renumbered: flags.has(Flags::RENUMBERED),
            reordered: flags.has(Flags::REORDERED),
            from_edges: flags.has(Flags::EDGES),
            ..Info::default()
        })
    }

    fn charge(&mut self, StreamCost { name, bits }: StreamCost) {
        match self.streams.iter_mut().find(|stream| stream.name == name) {
            Some(stream) => stream.bytes += bits / 8.0,
            None => self.streams.push(StreamInfo { name, bytes: bits / 8.0 }),
        }
    }

    fn see(&mut self, segment: &Segment) {
        match segment {
            Segment::Key(key) => self.current().key = Some(key.clone()),
            Segment::Wrapper(header) | Segment::Header(header) => {
                self.input_symbols_due = header.flags & Header::HAS_ISYMBOLS != 0;
                let fst = self.current();
                // A lookahead FST's type is its outer one.
                fst.fst_type.get_or_insert_with(|| header.fst_type.clone());
                fst.arc_type = Some(header.arc_type.clone());
            }
            Segment::Symbols(table) if self.open => {
                let is_input = std::mem::take(&mut self.input_symbols_due);
                let fst = self.current();
                *(if is_input { &mut fst.input_symbols } else { &mut fst.output_symbols }) =
                    Some(table.name.clone());
            }
            Segment::States { graph, last } => {
                let fst = self.current();
                fst.states += graph.num_states() as u64;
                fst.arcs += graph.arcs.len() as u64;
                fst.modelled = true;
                self.open = !last;
            }
            Segment::Unmodelled(_) => self.open = false,
            _ => {}
        }
    }

    fn current(&mut self) -> &mut FstInfo {
        if !std::mem::replace(&mut self.open, true) {
            self.fsts.push(FstInfo::default());
        }
        self.fsts.last_mut().expect("an open FST is in the list")
    }
}
