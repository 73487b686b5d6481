//! Bytes that we know nothing about: stored, mixed or through LZMA, whichever is smallest;
//! or deflated, where time counts.

use std::io::{Read, Write};

use flate2::Compression;
use flate2::bufread::{DeflateDecoder, DeflateEncoder};
use lzma_rust2::{LzmaOptions, LzmaReader, LzmaWriter, MfType};

use super::mixer::{Mixer, MixerSize, hash};
use super::{Budget, varints};
use crate::codec::Level;
use crate::coding::range::{Coder, Decoder, Encoder};
use crate::coding::varint;
use crate::{Error, Result};

const STORED: u8 = 0;
const MIXED: u8 = 1;
const LZMA: u8 = 2;
/// From here on, a method is written as this, and then a byte.
const DEFLATE: u8 = 3;
const NUMBERS: u8 = 4;

/// Below this, LZMA takes longer to set up than to run, and loses to mixing.
const MIN_LZMA_LEN: usize = 512;

/// From here on, the default level has to search less than xz does to be faster: it stops at a
/// match of so many bytes, or after so many tries.
const MIN_LONG_LEN: usize = 1 << 20;
const LONG_SEARCH: (u32, i32) = (64, 12);
/// LZMA's bits of context from the last byte, from the position for literals, and from the
/// position for matches: xz's own choice, and one for arrays of 32-bit words.
const LZMA_CONTEXTS: [[u32; 3]; 2] = [[3, 0, 2], [1, 2, 2]];

/// How much of a long blob the choices of context are tried on.
const SAMPLE_LEN: usize = 1 << 16;

/// The log of the farthest that LZMA may look back, as under `xz -9`.
const MAX_WINDOW_BITS: u32 = 26;
const MIN_WINDOW_BITS: u32 = 12;

/// A method, and what it makes of some bytes.
type Attempt = (u8, Vec<u8>);

pub fn encode(out: &mut Vec<u8>, bytes: &[u8], level: Level) {
    write(out, bytes, attempt(bytes, level));
}

/// For bytes that are mostly long copies, in which LZMA's usual search tree is very slow.
pub fn encode_copies(out: &mut Vec<u8>, bytes: &[u8], level: Level) {
    match bytes.len() >= MIN_LONG_LEN && level != Level::Best {
        true => write(out, bytes, Some((LZMA, lzma_with(bytes, level, MfType::Hc4)))),
        false => encode(out, bytes, level),
    }
}

/// For the bytes of files that are not modelled. Deflate's short window would leave these much
/// larger than xz does, so even a fast encoder tries LZMA on those that compress at all well.
pub(super) fn encode_pool(out: &mut Vec<u8>, bytes: &[u8], level: Level) {
    let first = attempt(bytes, level);
    let is_promising =
        matches!(&first, Some((DEFLATE, coded)) if coded.len() < bytes.len() - bytes.len() / 4);
    let second = is_promising.then(|| (LZMA, lzma(bytes, level)));
    write(out, bytes, first.into_iter().chain(second).min_by_key(|(_, coded)| coded.len()));
}

/// For bytes that may be varints.
pub(super) fn encode_numbers(out: &mut Vec<u8>, bytes: &[u8], level: Level) {
    let as_numbers = |bytes: &[u8]| {
        let mut coder = Encoder::default();
        varints::code(&mut coder, bytes.len(), bytes);
        (NUMBERS, coder.finish())
    };
    if level == Level::Fast || bytes.len() < MIN_LZMA_LEN || !varints::are_plain(bytes) {
        return encode(out, bytes, level);
    }
    // A sample chooses, since either way takes long.
    let end =
        bytes.iter().take(4 * SAMPLE_LEN).rposition(|&byte| byte < 0x80).map_or(0, |at| at + 1);
    let (numbers, general) = (as_numbers(&bytes[..end]), attempt(&bytes[..end], level));
    let numbers_win = general.as_ref().is_none_or(|general| numbers.1.len() < general.1.len());
    let chosen = match (numbers_win, end == bytes.len()) {
        (true, true) => Some(numbers),
        (true, false) => Some(as_numbers(bytes)),
        (false, true) => general,
        (false, false) => attempt(bytes, level),
    };
    write(out, bytes, chosen);
}

fn attempt(bytes: &[u8], level: Level) -> Option<Attempt> {
    let mixed = (bytes.len() <= level.max_mixed_len() && !looks_random(bytes)).then(|| {
        let mut coder = Encoder::default();
        mix(&mut coder, bytes.len(), bytes);
        (MIXED, coder.finish())
    });
    let general = (bytes.len() >= MIN_LZMA_LEN).then(|| match level {
        Level::Fast => (DEFLATE, deflate(bytes)),
        _ => (LZMA, lzma(bytes, level)),
    });
    [mixed, general].into_iter().flatten().min_by_key(|(_, coded)| coded.len())
}

fn write(out: &mut Vec<u8>, bytes: &[u8], attempt: Option<Attempt>) {
    let attempt = attempt.filter(|(_, coded)| coded.len() + 2 < bytes.len());
    let method = attempt.as_ref().map_or(STORED, |attempt| attempt.0);
    varint::write(out, (bytes.len() as u64) << 2 | u64::from(method.min(DEFLATE)));
    out.extend((method >= DEFLATE).then_some(method));
    match attempt {
        Some((_, coded)) => varint::write_bytes(out, &coded),
        None => out.extend_from_slice(bytes),
    }
}

fn deflate(bytes: &[u8]) -> Vec<u8> {
    let mut coded = Vec::new();
    DeflateEncoder::new(bytes, Compression::new(4))
        .read_to_end(&mut coded)
        .expect("a Vec takes any write");
    coded
}

fn inflate(coded: &[u8], len: usize) -> Option<Vec<u8>> {
    // Deflate expands at most 1,032 times.
    let mut bytes = Vec::with_capacity(len.min(coded.len().saturating_mul(1032)));
    DeflateDecoder::new(coded).take(len as u64 + 1).read_to_end(&mut bytes).ok().map(|_| bytes)
}

/// Like [`decode`], for a blob that stands alone and has at most `room` bytes.
pub fn decode_within(input: &mut &[u8], room: u64) -> Result<Vec<u8>> {
    decode(input, &mut Budget { left: room, is_callers: false })
}

/// Takes a blob from the front of `input`.
pub(super) fn decode(input: &mut &[u8], budget: &mut Budget) -> Result<Vec<u8>> {
    let tag = varint::read(input)?;
    let len = usize::try_from(tag >> 2).unwrap_or(usize::MAX);
    budget.take(len)?;
    let method = match tag as u8 & 3 {
        DEFLATE => *input.split_off_first().ok_or_else(|| Error::corrupt("a blob is cut short"))?,
        method => method,
    };
    let bytes = match method {
        STORED => input.split_off(..len).map(<[u8]>::to_vec),
        MIXED => Some(mix(&mut Decoder::new(varint::read_bytes(input)?), len, &[])),
        LZMA => unlzma(varint::read_bytes(input)?, len),
        DEFLATE => inflate(varint::read_bytes(input)?, len),
        NUMBERS => Some(varints::code(&mut Decoder::new(varint::read_bytes(input)?), len, &[])),
        _ => return Err(Error::NewerFormat("some bytes have an unknown coding".into())),
    };
    bytes
        .filter(|bytes| bytes.len() == len)
        .ok_or_else(|| Error::corrupt("some bytes don't decode"))
}

/// Whether two bytes are about as seldom equal as random ones are.
fn looks_random(bytes: &[u8]) -> bool {
    let (mut seen, mut equal_pairs) = ([0_u64; 256], 0);
    for &byte in bytes {
        equal_pairs += seen[usize::from(byte)];
        seen[usize::from(byte)] += 1;
    }
    equal_pairs * 2 * 230 < (bytes.len() as u64).pow(2)
}

/// Stops early if a decoder runs out of input.
fn mix(coder: &mut impl Coder, len: usize, given: &[u8]) -> Vec<u8> {
    let mut mixer = Mixer::new(coder, MixerSize::Eight, given.len());
    let (mut bytes, mut tail) = (Vec::new(), 0_u128);
    while bytes.len() < len && !coder.overran() {
        let (phase, near) = (bytes.len() % 4, tail as u32);
        let back = |distance: u32| u32::from((tail >> (8 * (distance - 1))) as u8);
        // Text wants the last few bytes; records want the same byte of earlier fields.
        let contexts = [
            near & 0xff,
            near & 0xffff,
            near & 0xff_ffff,
            near,
            hash(near, (tail >> 32) as u32),
            hash(back(4) << 8 | back(8), phase as u32),
            hash(back(16) << 8 | back(1), phase as u32),
            phase as u32,
        ];
        let byte =
            mixer.byte(coder, phase, &contexts, given.get(bytes.len()).copied().unwrap_or(0));
        bytes.push(byte);
        tail = tail << 8 | u128::from(byte);
    }
    bytes
}

fn lzma(bytes: &[u8], level: Level) -> Vec<u8> {
    lzma_with(bytes, level, LzmaOptions::with_preset(level.lzma_preset()).mf)
}

/// A byte of the window's size and the choice of contexts, then a raw LZMA stream.
fn lzma_with(bytes: &[u8], level: Level, search: MfType) -> Vec<u8> {
    let (max_bits, is_long) = (level.lzma_window_bits(), bytes.len() >= MIN_LONG_LEN);
    let compress = |bytes: &[u8], choice: usize| {
        let window_bits = bytes.len().next_power_of_two().ilog2().clamp(MIN_WINDOW_BITS, max_bits);
        let mut options = LzmaOptions::with_preset(level.lzma_preset());
        [options.lc, options.lp, options.pb] = LZMA_CONTEXTS[choice];
        (options.dict_size, options.nice_len, options.mf) = (1 << window_bits, 128, search);
        if is_long && level == Level::Default {
            (options.nice_len, options.depth_limit) = LONG_SEARCH;
        }
        let out = vec![(choice as u8) << 5 | window_bits as u8];
        LzmaWriter::new_no_header(out, &options, false)
            .and_then(|mut writer| writer.write_all(bytes).and_then(|()| writer.finish()))
            .expect("the options are valid, and a Vec takes any write")
    };
    let sample =
        &bytes[bytes.len().saturating_sub(SAMPLE_LEN) / 2..][..bytes.len().min(SAMPLE_LEN)];
    let [usual, words] = [0, 1].map(|choice| compress(sample, choice));
    // xz's choice is left only for a clear gain, lest a sample mislead us.
    let choice = usize::from(words.len() + words.len() / 64 < usual.len());
    match (sample.len() == bytes.len(), choice) {
        (true, 0) => usual,
        (true, _) => words,
        (false, _) => compress(bytes, choice),
    }
}

fn unlzma(coded: &[u8], len: usize) -> Option<Vec<u8>> {
    let (&settings, stream) = coded.split_first()?;
    let &[lc, lp, pb] = LZMA_CONTEXTS.get(usize::from(settings >> 5))?;
    let window_bits = u32::from(settings & 31);
    // No LZMA stream expands more than about 7,100 times.
    if !(MIN_WINDOW_BITS..=MAX_WINDOW_BITS).contains(&window_bits) || len >> 13 > stream.len() {
        return None;
    }
    let mut bytes = Vec::new();
    let mut reader =
        LzmaReader::new(stream, len as u64, lc, lp, pb, 1 << window_bits, None).ok()?;
    reader.read_to_end(&mut bytes).ok().map(|_| bytes)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn decoded(mut coded: &[u8]) -> Result<Vec<u8>> {
        decode_within(&mut coded, 1 << 20)
    }

    #[test]
    fn each_method_is_chosen_where_it_wins_and_survives_damage() {
        let mut rng = fastrand::Rng::with_seed(1);
        let noise: Vec<u8> = (0..600).map(|_| rng.u8(..)).collect();
        let letters: Vec<u8> = (0..600).map(|_| rng.u8(b'a'..b'e')).collect();
        for (bytes, method) in [(noise.repeat(200), LZMA), (noise, STORED), (letters, MIXED)] {
            let mut coded = Vec::new();
            encode(&mut coded, &bytes, Level::Default);
            assert_eq!((coded[0] & 3, decoded(&coded).unwrap()), (method, bytes));
            for at in 0..coded.len().min(40) {
                assert!(decoded(&coded[..at]).is_err());
                let mut damaged = coded.clone();
                damaged[at] ^= 0x11;
                // Any result will do but a panic: the container's checksums find the damage.
                let _ = decoded(&damaged);
            }
        }
    }
}
