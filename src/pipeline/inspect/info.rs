//! Finds what a compressed file holds, and what each part of it costs.

use std::io::Read;

use rustc_hash::FxHashSet;

use super::in_place;
use crate::codec::StreamCost;
use crate::container::{CheckedFrame, ContainerReader, Flags};
use crate::formats::text;
use crate::graph::WeightKind;
use crate::options::{Codec, DecompressOptions, Resources};
use crate::pipeline::decompress::decode::{CompressedFile, ContainerDecoder, DecodedFrame};
use crate::reports::{FstInfo, Info, StreamInfo};
use crate::runtime::memory::Memory;
use crate::runtime::output_limit::OutputLimit;
use crate::segment::{Header, Segment};
use crate::{Error, Result};

/// About how many bytes of memory it takes to tell of an FST.
const FST_MEMORY: u64 = 1 << 10;

pub fn info(input: impl Read, mut options: DecompressOptions) -> Result<Info> {
    let (mut builder, memory) = (InfoBuilder::default(), Memory::new(options.resources.memory));
    let info = match CompressedFile::open(input, &mut options, &memory)? {
        CompressedFile::Container(mut reader) => {
            builder.container(&mut reader, &options.resources, &memory)?
        }
        CompressedFile::Fstz { fsts, len } => {
            builder.begin(Codec::Fstz, Flags::default());
            fsts.into_iter()
                .flat_map(|fst| fst.into_segments(usize::MAX))
                .for_each(|segment| builder.see(&segment));
            builder.charge(StreamCost { name: "whole file", bits: 8.0 * len as f64 });
            let (codec, renumbered, reordered) = (Codec::Fstz, true, true);
            Info { codec, renumbered, reordered, compressed_bytes: len, ..Info::default() }
        }
    };
    let of_entries = builder.first_obstacle.or(builder.entry_obstacle);
    let of_entries = of_entries.unwrap_or_else(|| "the file holds no FST".into());
    let not_in_place = builder.file_obstacle.or((!builder.has_usable).then_some(of_entries));
    let InfoBuilder { fsts, streams, other_members, .. } = builder;
    Ok(Info { fsts, streams, other_members, not_in_place, ..info })
}

impl Info {
    /// Of files that are joined, it tells the first one's codec and all their changes.
    pub(in crate::pipeline) fn add(
        &mut self,
        CheckedFrame { frame, version, flags, origin, has_stub, original, .. }: &CheckedFrame,
    ) {
        if self.frames == 0 {
            let spec = frame.codec.spec();
            (self.codec, self.best, self.as_fst) = (spec.public, spec.is_best(), *has_stub);
            (self.wrapper, self.quantize_delta) = (origin.wrapper, origin.delta);
        }
        self.frames += 1;
        self.format_version = self.format_version.max(Some(*version as u8));
        let len = original.map_or(0, |original| original.len);
        self.original_bytes = Some(self.original_bytes.unwrap_or(0).saturating_add(len));
        self.weights_apart |= flags.has(Flags::WEIGHTS_APART);
        self.stripped |= flags.has(Flags::STRIPPED);
        self.quantized |= flags.has(Flags::QUANTIZED);
        self.renumbered |= flags.has(Flags::RENUMBERED);
        self.reordered |= flags.has(Flags::REORDERED);
        self.from_edges |= flags.has(Flags::EDGES);
    }
}

#[derive(Default)]
struct InfoBuilder {
    fsts: Vec<FstInfo>,
    streams: Vec<StreamInfo>,
    /// Whether the last of `fsts` may have more segments.
    open: bool,
    /// Whether its next symbol table is for input labels.
    input_symbols_due: bool,
    /// The path of the tar's member that is being read.
    path: Option<Vec<u8>>,
    /// How many FSTs there were when that member began.
    fsts_before: usize,
    other_members: Vec<Vec<u8>>,
    /// What keeps the whole file from use in place, what the current entry, and what the first such.
    file_obstacle: Option<String>,
    entry_obstacle: Option<String>,
    first_obstacle: Option<String>,
    has_usable: bool,
    /// Of the current FST, if the codec maps them to single labels.
    label_pairs: Option<FxHashSet<(u32, u32)>>,
    /// Those of a text archive's FSTs that are yet to come, the next one last.
    text_keys: Vec<Vec<u8>>,
}

impl InfoBuilder {
    fn container(
        &mut self,
        reader: &mut ContainerReader,
        resources: &Resources,
        memory: &Memory,
    ) -> Result<Info> {
        let (mut info, mut items) = (Info::default(), 0);
        let decoder = ContainerDecoder {
            resources,
            memory,
            key: None,
            is_unweighted: true,
            is_metered: true,
            kept: Default::default(),
        };
        decoder.run(reader, |DecodedFrame { checked, segments, costs, needed }| {
            let known = self.fsts.len();
            info.add(&checked);
            self.begin(checked.frame.codec.spec().public, checked.flags);
            info.memory_needed = info.memory_needed.max(Some(Memory::new(None).sufficient(needed)));
            segments.iter().for_each(|segment| self.see(segment));
            costs.into_iter().for_each(|cost| self.charge(cost));
            items += segments
                .iter()
                .filter_map(Segment::graph)
                .map(|graph| graph.items() as u64)
                .sum::<u64>();
            OutputLimit::new(resources.max_output).allow(items / 2)?;
            memory.hold(FST_MEMORY * (self.fsts.len() - known) as u64)
        })?;
        let coded: f64 = self.streams.iter().map(|stream| stream.bytes).sum();
        let rest = (reader.main_len() as f64 - coded).max(0.0);
        self.charge(StreamCost { name: "container", bits: 8.0 * rest });
        Ok(Info { compressed_bytes: reader.main_len(), ..info })
    }

    fn charge(&mut self, StreamCost { name, bits }: StreamCost) {
        match self.streams.iter_mut().find(|stream| stream.name == name) {
            Some(stream) => stream.bytes += bits / 8.0,
            None => self.streams.push(StreamInfo { name, bytes: bits / 8.0 }),
        }
    }

    /// Takes what is known of the segments that come next.
    fn begin(&mut self, codec: Codec, flags: Flags) {
        keep_first(&mut self.file_obstacle, in_place::check_file(codec, flags));
        let maps_pairs = matches!(codec, Codec::Lza | Codec::LzaS | Codec::Fstz);
        self.label_pairs = maps_pairs.then(|| self.label_pairs.take().unwrap_or_default());
    }

    fn see(&mut self, segment: &Segment) {
        if matches!(segment, Segment::Key(_) | Segment::Member(_)) {
            self.first_obstacle = self.first_obstacle.take().or(self.entry_obstacle.take());
        }
        keep_first(&mut self.entry_obstacle, in_place::check_segment(segment));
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
                let pairs = self.label_pairs.as_mut().map(|pairs| {
                    pairs.extend(graph.arcs.iter().map(|arc| (arc.ilabel, arc.olabel)));
                    (if *last { std::mem::take(pairs).len() } else { 0 }) as u64
                });
                if graph.weights.kind() != WeightKind::Float {
                    let cause = "only standard and log arcs can be used in place";
                    keep_first(&mut self.entry_obstacle, Err(Error::Unsupported(cause.into())));
                }
                self.has_usable |= self.entry_obstacle.is_none();
                let fst = self.current();
                fst.label_pairs = pairs;
                fst.states += graph.num_states() as u64;
                fst.arcs += graph.arcs.len() as u64;
                fst.modelled = true;
                self.open = !last;
            }
            Segment::ConstArpa(_) | Segment::NgramTree(_) => {
                self.current().fst_type = Some(b"ConstArpaLm".to_vec())
            }
            Segment::Unmodelled(_) => self.open = false,
            Segment::Member(path) => {
                (self.path, self.fsts_before) = (Some(path.clone()), self.fsts.len())
            }
            Segment::MemberEnd => {
                let has_no_fst = self.fsts.len() == self.fsts_before;
                self.other_members.extend(self.path.take().filter(|_| has_no_fst));
            }
            Segment::Text(layout) => {
                self.text_keys = text::keys(layout).map(<[u8]>::to_vec).collect();
                self.text_keys.reverse();
            }
            _ => {}
        }
    }

    fn current(&mut self) -> &mut FstInfo {
        if !std::mem::replace(&mut self.open, true) {
            let key = self.text_keys.pop().or_else(|| self.path.clone());
            self.fsts.push(FstInfo { key, ..FstInfo::default() });
        }
        self.fsts.last_mut().expect("an open FST is in the list")
    }
}

fn keep_first(obstacle: &mut Option<String>, check: Result<()>) {
    *obstacle = obstacle.take().or_else(|| Some(check.err()?.to_string()));
}
