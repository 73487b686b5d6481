//! What the library tells of its work, and of a file.

use crate::options::Codec;

/// What a call compressed, decompressed or verified.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Summary {
    /// The bytes on the uncompressed side: of a gzipped input, those inside.
    pub original_bytes: u64,
    /// The bytes on the compressed side, without the weights file.
    pub compressed_bytes: u64,
    /// The bytes of the weights file, or 0.
    pub weights_file_bytes: u64,
    /// The FSTs: more than one in an archive.
    pub fsts: u64,
    /// The states of all modelled FSTs.
    pub states: u64,
    /// The arcs of all modelled FSTs.
    pub arcs: u64,
    /// The bytes that went through the general compressor, as their layout is not modelled.
    pub unmodelled_bytes: u64,
    /// The first FST type and arc type that is not modelled, escaped: `edit/standard`.
    pub unmodelled_type: Option<String>,
    /// Of compressing a tar: the bytes of members that were compressed already, as by gzip.
    pub precompressed_bytes: u64,
    /// Whether compression renumbered states.
    pub renumbered: bool,
    /// The furthest that compression moved a weight by quantising it.
    pub largest_error: f64,
    /// What the caller should know, such as that a conversion's weights are k2's scores, or that
    /// memory was too short for the smallest output.
    pub remark: Option<String>,
    /// Of decompression: what compression changed, as [`Info::changes`] words it.
    pub changes: Vec<&'static str>,
    /// What compression took off the input, if the compressed file records that.
    pub wrapper: Option<Wrapper>,
}

/// A general compressor whose files compression sees through.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum Wrapper {
    Gzip,
    Xz,
    Zstd,
    Bzip2,
}

/// What a compressed file tells without being decoded.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Listing {
    /// The codec; of files that were joined, the first one's.
    pub codec: Codec,
    /// Whether the adaptive codec was at its best level.
    pub best: bool,
    /// Whether the input was taken as bytes, so that gzip and the like were not seen through.
    pub from_bytes: bool,
    /// Whether the input was an edge list, of which only the set of edges was kept.
    pub from_edges: bool,
    /// The file's length.
    pub compressed_bytes: u64,
    /// The length that it decodes to, which `fstcompress`'s format doesn't record.
    pub original_bytes: Option<u64>,
}

/// What a file is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum FileKind {
    /// No bytes, which is also what a Kaldi archive without entries has.
    Empty,
    /// The work of fstlza or `fstcompress`.
    Compressed,
    /// A binary FST, or an archive of them.
    Binary,
    /// A text FST, a text archive or an ARPA model.
    Text,
    /// Other text that compression takes: a symbol table, an edge list, or a text that only
    /// looks like an FST or a model.
    Table,
    /// A tar archive.
    Tar,
    /// What compression takes only as [bytes](crate::InputFormat::Bytes).
    Other,
}

/// What a compressed file holds.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Info {
    /// The version of our container; `None` for `fstcompress`'s format.
    pub format_version: Option<u8>,
    /// The codec.
    pub codec: Codec,
    /// Whether the adaptive codec was at its best level.
    pub best: bool,
    /// The parts that can be decoded in parallel; 0 for `fstcompress`'s format.
    pub frames: u64,
    /// The file's length.
    pub compressed_bytes: u64,
    /// The length that it decodes to, which `fstcompress`'s format doesn't record.
    pub original_bytes: Option<u64>,
    /// The least [limit on memory](crate::DecompressOptions::memory) under which it decompresses;
    /// `None` for `fstcompress`'s format.
    pub memory_needed: Option<u64>,
    /// Whether the weights are in a separate file.
    pub weights_apart: bool,
    /// Whether compression stripped the weights.
    pub stripped: bool,
    /// Whether compression rounded the weights.
    pub quantized: bool,
    /// If so, no weight moved by more than half of this. Releases before 0.4 did not record it.
    pub quantize_delta: Option<f64>,
    /// Whether compression renumbered the states.
    pub renumbered: bool,
    /// Whether compression reordered the arcs.
    pub reordered: bool,
    /// Whether the input was an edge list, of which only the set of edges was kept.
    pub from_edges: bool,
    /// Whether an OpenFst header of type `lza` comes first.
    pub as_fst: bool,
    /// What compression took off the input. Releases before 0.4 did not record it.
    pub wrapper: Option<Wrapper>,
    /// Why nothing in the file can be used [in place](crate::PackedFst), if that is so.
    pub not_in_place: Option<String>,
    /// The FSTs, in order.
    pub fsts: Vec<FstInfo>,
    /// The paths of a tar's files that hold no FST.
    pub other_members: Vec<Vec<u8>>,
    /// What the file's bytes are spent on.
    pub streams: Vec<StreamInfo>,
}

impl Info {
    /// What compression changed, such as `weights stripped`; nothing if the same bytes come back.
    pub fn changes(&self) -> Vec<&'static str> {
        let all = [
            (self.from_edges, "edges only"),
            (self.renumbered, "states renumbered"),
            (self.reordered, "arcs reordered"),
            (self.stripped, "weights stripped"),
            (self.quantized, "weights quantized"),
        ];
        all.into_iter().filter_map(|(made, change)| made.then_some(change)).collect()
    }
}

/// One FST of a file. Its names are the file's own bytes: escape them before printing.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct FstInfo {
    /// Its key in an archive, or its path in a tar.
    pub key: Option<Vec<u8>>,
    /// Such as `vector` or `const`; `None` for text.
    pub fst_type: Option<Vec<u8>>,
    /// Such as `standard` or `log`; `None` for text.
    pub arc_type: Option<Vec<u8>>,
    /// Whether it was coded as an FST. If not, `states` and `arcs` are 0.
    pub modelled: bool,
    /// The number of states.
    pub states: u64,
    /// The number of arcs.
    pub arcs: u64,
    /// Under the paper's codecs, how many pairs of labels were mapped to single labels.
    pub label_pairs: Option<u64>,
    /// The name of its input symbol table, if it has one.
    pub input_symbols: Option<Vec<u8>>,
    /// The name of its output symbol table, if it has one.
    pub output_symbols: Option<Vec<u8>>,
}

/// What one kind of information costs.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct StreamInfo {
    /// Such as `weight`. The names depend on the codec, and may change between releases.
    pub name: &'static str,
    /// Not a whole number, because streams share an entropy coder.
    pub bytes: f64,
}
