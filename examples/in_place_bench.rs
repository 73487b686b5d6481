//! Measures an FST in place beside rustfst's `ConstFst`, for `scripts/bench.py in-place`.
//!
//! ```sh
//! in_place_bench states CONST.fst FAST.lza    # seconds to open each, and nanoseconds a state
//! in_place_bench sentences FAST.lza BACKOFF   # prints 1,000 sentences drawn from a back-off G
//! ```

use std::hint::black_box;
use std::time::Instant;

use anyhow::{Context, Result, bail, ensure};
use fstlza::rustfst::prelude::*;
use fstlza::{DecompressOptions, PackedFst};

const LOOK_UPS: usize = 1_000_000;
const ROUNDS: u64 = 5;

fn main() -> Result<()> {
    let args: Vec<String> = std::env::args().skip(1).collect();
    match &args.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["states", plain, packed] => states(plain, packed),
        ["sentences", packed, backoff] => sentences(packed, backoff.parse()?),
        _ => bail!("usage: in_place_bench states CONST.fst FAST.lza | sentences FAST.lza BACKOFF"),
    }
}

fn open(path: &str) -> Result<PackedFst<TropicalWeight>> {
    Ok(PackedFst::open_with(path, DecompressOptions::new().skip_symbols(true))?)
}

fn timed<T>(work: impl FnOnce() -> T) -> (T, f64) {
    let began = Instant::now();
    (work(), began.elapsed().as_secs_f64())
}

fn states(plain: &str, packed: &str) -> Result<()> {
    let (plain, plain_open) = timed(|| ConstFst::<TropicalWeight>::read(plain));
    let (packed, packed_open) = timed(|| open(packed));
    let (plain, packed) = (plain?, packed?);
    // The first round pays for checksums and tables, and is given apart.
    let (mut first, mut best) = (None, [f64::INFINITY; 2]);
    for seed in 0..ROUNDS {
        let (expected, plain_time) = timed(|| visit(&plain, seed));
        let (found, packed_time) = timed(|| visit(&packed, seed));
        ensure!(expected? == found?, "the FSTs differ");
        first.get_or_insert(packed_time);
        best = [best[0].min(plain_time), best[1].min(packed_time)];
    }
    let [plain, packed, first] =
        [best[0], best[1], first.unwrap_or(0.0)].map(|time| time * 1e9 / LOOK_UPS as f64);
    println!("{plain_open:.6} {packed_open:.6} {plain:.0} {packed:.0} {first:.0}");
    Ok(())
}

/// Reads every arc of some states that are drawn at random.
fn visit(fst: &impl ExpandedFst<TropicalWeight>, seed: u64) -> Result<u64> {
    let (mut rng, mut sum) = (fastrand::Rng::with_seed(seed), 0_u64);
    for _ in 0..LOOK_UPS {
        for tr in fst.get_trs(rng.u32(..fst.num_states() as u32))?.trs() {
            sum += u64::from(tr.ilabel ^ tr.olabel ^ tr.nextstate ^ tr.weight.value().to_bits());
        }
    }
    Ok(black_box(sum))
}

/// Walks the model by its own probabilities, and prints the labels.
fn sentences(packed: &str, backoff: Label) -> Result<()> {
    let (fst, mut rng) = (open(packed)?, fastrand::Rng::with_seed(1));
    let chance = |weight: &TropicalWeight| f64::from(-weight.value()).exp();
    for _ in 0..1000 {
        let (mut state, mut words) = (fst.start().context("no start state")?, Vec::new());
        while words.len() < 20 {
            let (trs, mut left) = (fst.get_trs(state)?, rng.f64());
            let drawn = trs.iter().filter(|tr| tr.ilabel != backoff).find(|tr| {
                left -= chance(&tr.weight);
                left < 0.0
            });
            words.extend(drawn.map(|tr| tr.ilabel.to_string()));
            state = drawn
                .or(trs.iter().find(|tr| tr.ilabel == backoff))
                .map_or(state, |tr| tr.nextstate);
        }
        println!("{}", words.join(" "));
    }
    Ok(())
}
