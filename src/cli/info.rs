//! `fstlza info`.

use std::io::{self, Write};
use std::path::PathBuf;

use super::batch::{Batch, COMPRESSED};
use super::print::{self, count};
use super::{decompress, flags, progress};

use crate::{Codec, FstInfo, Info, Wrapper};
use clap::ValueHint;
use serde_json::json;

const EXAMPLES: &str = "\
Examples:
  fstlza info HCLG.fst.lza
  fstlza info --json lattices.ark.lza | jq -r '.fsts[].key'";

/// The table lists this many FSTs of an archive; the JSON has them all.
const LISTED_FSTS: usize = 20;

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct InfoArgs {
    /// The compressed files; `-` is standard input
    #[arg(value_name = "FILE", required = true, value_hint = ValueHint::FilePath)]
    pub paths: Vec<PathBuf>,

    /// Print a JSON object for each file, with every FST of an archive
    #[arg(long)]
    json: bool,

    /// Take the compressed files in folders
    #[arg(short, long)]
    recursive: bool,

    #[command(flatten)]
    resources: flags::ResourceFlags,
}

pub fn run(args: InfoArgs, quiet: bool) -> anyhow::Result<()> {
    let (resources, wanted) = (&args.resources, args.recursive.then_some(COMPRESSED));
    Batch { paths: &args.paths, wanted, is_ordered: true, resources, quiet }.run(
        |mut input, share| {
            let options = decompress::options(resources, share);
            let info = progress::watch(&mut input, share, |input, progress| {
                crate::info_with(input, options.progress(progress))
            })?;
            let text = match (args.json, args.paths.len() > 1 || args.recursive) {
                (true, _) => to_json(input.name(), &info),
                (false, true) => {
                    format!("{}:\n{}\n", print::escape_controls(input.name()), to_tables(&info))
                }
                (false, false) => to_tables(&info),
            };
            Ok(io::stdout().write_all(text.as_bytes())?)
        },
    )
}

fn to_json(file: &str, info: &Info) -> String {
    let name = |bytes: &Option<Vec<u8>>| bytes.as_deref().map(print::text);
    let fsts = info.fsts.iter().map(|fst| {
        json!({
            "key": name(&fst.key),
            "fst_type": name(&fst.fst_type),
            "arc_type": name(&fst.arc_type),
            "modelled": fst.modelled,
            "states": fst.states,
            "arcs": fst.arcs,
            "label_pairs": fst.label_pairs,
            "input_symbols": name(&fst.input_symbols),
            "output_symbols": name(&fst.output_symbols),
        })
    });
    let streams = info.streams.iter().map(|stream| {
        let bits = bits_per_arc(info, stream.bytes);
        json!({ "name": stream.name, "bytes": stream.bytes, "bits_per_arc": bits })
    });
    let value = json!({
        "file": file,
        "as_fst": info.as_fst,
        "format_version": info.format_version,
        "codec": codec_name(info.codec),
        "best": info.best,
        "frames": info.frames,
        "compressed_bytes": info.compressed_bytes,
        "original_bytes": info.original_bytes,
        "memory_needed": info.memory_needed,
        "weights_apart": info.weights_apart,
        "changes": info.changes(),
        "quantize_delta": info.quantize_delta,
        "wrapper": info.wrapper.map(Wrapper::name),
        "in_place": info.not_in_place.is_none(),
        "not_in_place": info.not_in_place,
        "other_members": info.other_members.iter().map(|path| print::text(path)).collect::<Vec<_>>(),
        "states": total(info, |fst| fst.states),
        "arcs": total(info, |fst| fst.arcs),
        "bits_per_arc": bits_per_arc(info, info.compressed_bytes as f64),
        "fsts": fsts.collect::<Vec<_>>(),
        "streams": streams.collect::<Vec<_>>(),
    });
    // JSON itself escapes only the controls below the space.
    let escape = |c: char| match c > ' ' && print::is_control(c) {
        true => format!("\\u{:04x}", u32::from(c)),
        false => c.into(),
    };
    format!("{value:#}\n").chars().map(escape).collect()
}

fn to_tables(info: &Info) -> String {
    let format = info.format_version.map_or("fstcompress".into(), |v| format!("fstlza {v}"));
    let format = if info.as_fst { format!("{format}, as an FST of type lza") } else { format };
    let level = if info.best { " --best" } else { "" };
    let changes = info.changes();
    let mut facts = vec![
        ["format".into(), format],
        ["codec".into(), format!("{}{level}", codec_name(info.codec))],
        ["changes".into(), if changes.is_empty() { "none".into() } else { changes.join(", ") }],
        ["compressed".into(), format!("{} bytes", count(info.compressed_bytes))],
    ];
    facts.extend(info.quantize_delta.map(|delta| ["quantize".into(), delta.to_string()]));
    facts.extend(info.wrapper.map(|it| ["wrapper".into(), it.name().into()]));
    if let Some(bytes) = info.original_bytes {
        facts.push(["original".into(), format!("{} bytes", count(bytes))]);
        facts.push(["frames".into(), count(info.frames)]);
    }
    if let Some(bytes) = info.memory_needed {
        facts.push(["memory".into(), format!("{} to decompress", crate::size_in_words(bytes))]);
    }
    if info.weights_apart {
        facts.push(["weights".into(), "in a separate file".into()]);
    }
    let why_not = info.not_in_place.as_ref().map(|why| format!("no: {why}"));
    facts.push(["in place".into(), why_not.unwrap_or_else(|| "yes".into())]);
    facts.push(["FSTs".into(), count(info.fsts.len() as u64)]);
    facts.push(["states".into(), count(total(info, |fst| fst.states))]);
    facts.push(["arcs".into(), count(total(info, |fst| fst.arcs))]);
    if info.fsts.iter().any(|fst| fst.label_pairs.is_some()) {
        facts.push(["label pairs".into(), count(total(info, |fst| fst.label_pairs.unwrap_or(0)))]);
    }
    let mut tables = vec![print::table(&facts, 0..0), fst_table(&info.fsts)];
    if !info.other_members.is_empty() {
        let paths =
            info.other_members.iter().take(LISTED_FSTS).map(|path| print::text(path) + "\n");
        tables.push(format!(
            "other members\n{}{}",
            paths.collect::<String>(),
            unlisted(info.other_members.len())
        ));
    }
    tables.push(stream_table(info));
    tables.join("\n")
}

fn fst_table(fsts: &[FstInfo]) -> String {
    let name = |bytes: &Option<Vec<u8>>, missing: &str| match bytes.as_deref() {
        Some([]) => "\"\"".into(),
        Some(bytes) => print::text(bytes),
        None => missing.into(),
    };
    let titles = ["key", "type", "arc type", "states", "arcs", "input symbols", "output symbols"];
    let mut rows = vec![titles.map(String::from)];
    rows.extend(fsts.iter().take(LISTED_FSTS).map(|fst| {
        let number = |number| if fst.modelled { count(number) } else { "not modelled".into() };
        [
            name(&fst.key, "-"),
            name(&fst.fst_type, "text"),
            name(&fst.arc_type, "-"),
            number(fst.states),
            number(fst.arcs),
            name(&fst.input_symbols, "-"),
            name(&fst.output_symbols, "-"),
        ]
    }));
    print::table(&rows, 3..5) + &unlisted(fsts.len())
}

fn unlisted(all: usize) -> String {
    match all.saturating_sub(LISTED_FSTS) {
        0 => String::new(),
        more => format!("and {} more; --json lists them all\n", count(more as u64)),
    }
}

fn stream_table(info: &Info) -> String {
    let whole = info.compressed_bytes as f64;
    let streams = info.streams.iter().map(|stream| (stream.name, stream.bytes));
    let mut rows = vec![["stream", "bytes", "bits/arc", "share"].map(String::from)];
    rows.extend(streams.chain([("total", whole)]).map(|(name, bytes)| {
        let bits = bits_per_arc(info, bytes).map_or("-".into(), |bits| format!("{bits:.3}"));
        [name.into(), count(bytes.round() as u64), bits, format!("{:.1}%", 100.0 * bytes / whole)]
    }));
    print::table(&rows, 1..4)
}

pub fn codec_name(codec: Codec) -> &'static str {
    match codec {
        Codec::Adaptive => "adaptive",
        Codec::Lza => "lza",
        Codec::LzaS => "lza-s",
        Codec::Fstz => "fstz",
        Codec::Fast => "fast",
    }
}

fn total(info: &Info, each: fn(&FstInfo) -> u64) -> u64 {
    info.fsts.iter().map(each).sum()
}

fn bits_per_arc(info: &Info, bytes: f64) -> Option<f64> {
    let arcs = total(info, |fst| fst.arcs);
    (arcs > 0).then(|| 8.0 * bytes / arcs as f64)
}
