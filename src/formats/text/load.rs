//! Reads a text into memory, and stops soon after a line that shows it to be of no use.
//!
//! Only the real readers can judge a text. They are asked about what has come so far whenever a
//! line has a shape that none before it had, which in a good text hardly ever happens.

use std::io::Read;

use rustc_hash::FxHashSet;

use super::encoding::Encoding;
use super::lines::{PREFIX_LEN, Text, words};
use super::reading::{Reading, whole_lines};
use super::{arpa, number};
use crate::Result;
use crate::options::TextOptions;
use crate::runtime::memory::{self, Memory};

const CHUNK_LEN: usize = 1 << 20;

/// An unfinished line that is longer than this is judged as it stands.
const LONG_LINE: usize = 1 << 26;

/// What the first lines may look like, later ones may not.
const HEADER_LINES: usize = 8;

/// About how many bytes of memory reading takes for each byte of the text, and for each line.
const FST_MEMORY: [u64; 2] = [6, 110];
const ARPA_MEMORY: [u64; 2] = [1, 70];

/// About the memory that reading so many bytes and lines takes.
pub fn memory_to_read(is_arpa: bool, bytes: usize, lines: usize) -> u64 {
    let [per_byte, per_line] = if is_arpa { ARPA_MEMORY } else { FST_MEMORY };
    bytes as u64 * per_byte + lines as u64 * per_line
}

/// Like [`load`], but it fails unless the whole text fits.
pub fn load_whole(
    mut input: impl Read,
    options: Option<&TextOptions>,
    memory: &Memory,
) -> Result<Vec<u8>> {
    let (mut bytes, _) = load(&mut input, options, &|to_read, _| memory.fits(to_read))?;
    let count = |bytes: &[u8]| memchr::memchr_iter(b'\n', bytes).count();
    let (is_arpa, mut len, mut lines) = (begins_as_arpa(&bytes), bytes.len(), count(&bytes));
    while !memory.fits(memory_to_read(is_arpa, len, lines)) && !bytes.is_empty() {
        bytes.clear();
        len += input.by_ref().take(CHUNK_LEN as u64).read_to_end(&mut bytes)?;
        lines += count(&bytes);
    }
    memory.require(memory_to_read(is_arpa, len, lines)).map(|()| bytes)
}

pub fn begins_as_arpa(bytes: &[u8]) -> bool {
    Text::new(&bytes[..bytes.len().min(PREFIX_LEN)]).is_ok_and(arpa::is_arpa)
}

/// Reads for as long as the caller `allows` the memory for that and the number of lines, and tells
/// whether that was to the end. `options` are those that the text will be read with; none for an
/// edge list, which is not judged.
pub fn load(
    input: &mut impl Read,
    options: Option<&TextOptions>,
    allows: &dyn Fn(u64, usize) -> bool,
) -> Result<(Vec<u8>, bool)> {
    let (mut bytes, mut shapes, mut line_count) = (Vec::new(), FxHashSet::default(), 0);
    let (mut checked, mut judged, mut is_arpa, mut is_due) = (0, 0, false, false);
    loop {
        let wanted = if bytes.is_empty() { PREFIX_LEN } else { CHUNK_LEN };
        memory::reserve(&mut bytes, wanted)?;
        let len = input.by_ref().take(wanted as u64).read_to_end(&mut bytes)?;
        is_arpa |= checked == 0 && begins_as_arpa(&bytes);
        line_count += memchr::memchr_iter(b'\n', &bytes[bytes.len() - len..]).count();
        let fits = allows(memory_to_read(is_arpa, bytes.len(), line_count), line_count);
        if len < wanted || !fits {
            return Ok((bytes, fits));
        }
        let Some(options) = options.filter(|_| !is_arpa) else { continue };
        let whole = checked + whole_lines(&bytes[checked..]).len();
        let has_end = matches!(bytes[..whole].last(), Some(b'\n' | b'\r' | 0));
        if !has_end && bytes.len() - checked < LONG_LINE {
            continue;
        }
        let lines = bytes[checked..whole].split(|byte| matches!(byte, b'\n' | b'\r'));
        is_due |= checked == 0;
        for line in lines.skip(if checked == 0 { HEADER_LINES } else { 0 }) {
            is_due |= shapes.insert(shape(line));
        }
        checked = whole;
        // That keeps the time linear.
        if is_due && judged <= 2 * whole {
            judge(if has_end { whole_lines(&bytes) } else { &bytes }, options)?;
            (judged, is_due) = (judged + whole, false);
        }
    }
}

/// What kind of token each of a line's first fields is.
fn shape(line: &[u8]) -> u32 {
    let kind = |word: &[u8]| match () {
        () if word.iter().all(u8::is_ascii_digit) => 1,
        () if word.contains(&0) => 2,
        () if number::is_numeral(word) => 3 + u32::from(word.contains(&b',')),
        () if matches!(word[0], b'#' | b'%') => 5,
        () => 6,
    };
    words(line).take(7).fold(0, |shape, word| shape << 3 | kind(word))
}

fn judge(bytes: &[u8], options: &TextOptions) -> Result<()> {
    let (_, bytes) = Encoding::remove(bytes)?;
    let read = |options: &TextOptions| Reading::of(Text::new(&bytes)?, options, true).map(drop);
    // A later line may be the first to show that it is an acceptor.
    read(options).or_else(|error| read(&options.clone().acceptor(true)).map_err(|_| error))
}
