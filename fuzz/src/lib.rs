//! The checks that the targets share. Options follow from an input's length, so that any file
//! is a seed as it stands.

mod graphs;
mod kinds;

use fstlza::rustfst::prelude::{CoreFst, ExpandedFst, TropicalWeight, Trs};
use fstlza::{Codec, CompressOptions, DecompressOptions, InputFormat, OutputFormat, PackedFst};
pub use kinds::{Kind, only, with_tar_checksums};

/// A few bytes may rightly stand for gigabytes, which would pass for a hang.
const MAX_OUTPUT: u64 = 1 << 21;
const MAX_MEMORY: u64 = 1 << 29;
const MAX_STATES: usize = 1 << 12;

/// The seeds have entries of this name.
const KEY: &str = "utt1";

fn limited(options: DecompressOptions) -> DecompressOptions {
    options.threads(1).max_output(MAX_OUTPUT).memory(MAX_MEMORY)
}

fn compress(data: &[u8], options: CompressOptions) -> fstlza::Result<Vec<u8>> {
    let mut output = Vec::new();
    fstlza::compress_stream(data, &mut output, options.threads(1).memory(MAX_MEMORY))
        .map(|_| output)
}

fn decompress(data: &[u8], options: DecompressOptions) -> fstlza::Result<Vec<u8>> {
    let mut output = Vec::new();
    fstlza::decompress_stream(data, &mut output, limited(options)).map(|_| output)
}

fn conversion(data: &[u8]) -> DecompressOptions<'static> {
    use OutputFormat::{Const, Edges, KaldiText, Text, Vector};
    match [Vector, Const, Text, KaldiText, Edges].get(data.len() / 4 % 6) {
        Some(&format) => DecompressOptions::new().output_format(format),
        None => DecompressOptions::new().strip_weights(true),
    }
}

/// What `compress` accepts comes back exactly, and what an option makes of it decodes.
pub fn round_trip(data: &[u8]) {
    let options = || match data.len() % 4 {
        0 => CompressOptions::new(),
        1 => CompressOptions::new().frame_items(4 + data.len() / 32),
        2 => CompressOptions::new().fast(true).frame_items(4 + data.len() / 8),
        _ => CompressOptions::new().best(true),
    };
    let Ok(compressed) = compress(data, options()) else { return };
    let restored = decompress(&compressed, DecompressOptions::new()).expect("our own file decodes");
    assert!(restored == data, "the bytes differ");
    let _ = decompress(&compressed, conversion(data));
    let _ = decompress(&compressed, conversion(data).key(KEY));

    let change = match data.len() % 7 {
        0 => options().strip_weights(true),
        1 => options().quantize(0.25),
        2 => options().renumber(true),
        3 => CompressOptions::new().codec(Codec::Lza),
        4 => CompressOptions::new().codec(Codec::LzaS),
        5 => CompressOptions::new().codec(Codec::Fstz),
        _ => return,
    };
    if let Ok(changed) = compress(data, change) {
        decompress(&changed, DecompressOptions::new()).expect("a changed file decodes");
    }
}

/// A tar is read and picked from without a panic. Coding its headers takes far longer than that, so
/// only one in 16 is compressed: it comes back exactly, and what a key gives is a piece of it.
pub fn tar(data: &[u8]) {
    let _ =
        fstlza::convert_stream(data, std::io::sink(), limited(DecompressOptions::new().key(KEY)));
    // Not by its length, which few mutations of a tar change.
    let sum: usize = data.iter().copied().map(usize::from).sum();
    let options = match sum % 64 {
        0 => CompressOptions::new().fast(true).frame_items(4 + data.len() / 32),
        16 | 32 | 48 => CompressOptions::new().fast(true),
        _ => return,
    };
    let Ok(compressed) = compress(data, options) else { return };
    let restored = decompress(&compressed, DecompressOptions::new()).expect("our own file decodes");
    assert!(restored == data, "the bytes differ");
    if let Ok(member) = decompress(&compressed, DecompressOptions::new().key(KEY)) {
        let is_piece = (0..=data.len()).any(|at| data[at..].starts_with(&member));
        assert!(is_piece, "the member is not in the tar");
    }
}

/// A graph that is made from the bytes comes back exactly.
pub fn decoder_graph(data: &[u8]) {
    let graph = graphs::decoder_graph(data);
    let options = match data.len() % 3 {
        0 => CompressOptions::new(),
        1 => CompressOptions::new().best(true),
        _ => CompressOptions::new().best(true).frame_items(graph.len() / 32),
    };
    let compressed = compress(&graph, options).expect("the graph is sound");
    let restored = decompress(&compressed, DecompressOptions::new()).expect("our own file decodes");
    assert!(restored == graph, "the bytes differ");
}

/// The same as [`round_trip`], and a set of edges is its own set of edges.
pub fn edge_list(data: &[u8]) {
    round_trip(data);
    let as_set = |list: &[u8]| {
        let options = CompressOptions::new().fast(true).input_format(InputFormat::Edges);
        let compressed = compress(list, options).ok()?;
        Some(decompress(&compressed, DecompressOptions::new()).expect("a set of edges decodes"))
    };
    if let Some(set) = as_set(data).filter(|set| !set.is_empty()) {
        assert!(as_set(&set) == Some(set), "the edges differ");
    }
}

/// What `compress` finds inside another compressor's file is what its own output decodes to.
pub fn see_through(data: &[u8]) {
    let options = CompressOptions::new().fast(true).memory(1 << 25).threads(1);
    let mut compressed = Vec::new();
    if fstlza::compress_stream(data, &mut compressed, options).is_ok() {
        let options = DecompressOptions::new().threads(1);
        fstlza::verify_against(&compressed[..], data, options).expect("the same bytes come back");
    }
}

/// Any bytes give an error or an output, and never a panic or a hang.
pub fn decode(data: &[u8]) {
    let _ = fstlza::list(std::io::Cursor::new(data));
    let _ = decompress(data, DecompressOptions::new().key(KEY));
    if fstlza::verify(data, limited(DecompressOptions::new())).is_ok() {
        let _ = fstlza::info(data);
        let _ = decompress(data, conversion(data));
    }
}

/// The same for reading in place, where no arc may lead to a state that isn't there.
pub fn in_place(data: &[u8]) {
    let Ok(fst) = PackedFst::<TropicalWeight>::from_bytes(data.to_vec()) else { return };
    let states = fst.num_states();
    for state in 0..states.min(MAX_STATES) as u32 {
        let _ = (fst.final_weight(state), fst.num_input_epsilons(state));
        let arcs = fst.get_trs(state).unwrap_or_default();
        let labels = arcs.trs().iter().map(|arc| arc.ilabel).step_by(1 + arcs.trs().len() / 4);
        let found = labels.chain([0, 1]).filter_map(|label| fst.arcs_with_input(state, label).ok());
        let mut all = found.flatten().chain(arcs.trs().iter().cloned());
        assert!(all.all(|arc| (arc.nextstate as usize) < states), "an arc leads nowhere");
    }
}
