//! A text that is too large to hold, as several texts of whole lines that are each read alone.

use std::io::{BufRead, BufReader, Cursor, Read};

use super::arpa::{MAX_ORDER, section_order};
use super::layout::{read_arpa_part, read_or_keep};
use super::lines::words;
use super::load::{begins_as_arpa, memory_to_read};
use crate::Result;
use crate::graph::WordList;
use crate::runtime::memory::Memory;
use crate::segment::{Archive, Segment, Segments, TEXT_MEMORY, flat_map};

/// The memory for reading one part, and the part of a limit that it may be.
const PART_MEMORY: u64 = 1 << 28;
const PARTS_IN_LIMIT: u64 = 8;
/// A part stores the whole vocabulary only if it has so many times its bytes.
const MIN_VOCABULARIES: usize = 16;

/// `loaded` is what has been read of it.
pub fn read_in_parts<'a>(
    loaded: Vec<u8>,
    rest: impl Read + 'a,
    max_items: usize,
    memory: &'a Memory,
) -> Segments<'a> {
    let budget = memory
        .room()
        .map_or(PART_MEMORY, |room| (room / PARTS_IN_LIMIT).clamp(1 << 16, PART_MEMORY));
    let mut model = begins_as_arpa(&loaded).then(ArpaModel::default);
    let is_arpa = model.is_some();
    // In pieces, each of which is freed once it has been read.
    let (mut pieces, mut loaded) = (Vec::new(), loaded);
    while !loaded.is_empty() {
        pieces.push(loaded.split_off(loaded.len().saturating_sub(1 << 20)));
        loaded.shrink_to_fit();
    }
    let mut input = BufReader::new(Pieces(pieces, Cursor::default()).chain(rest));
    let (mut len, mut lines) = (0, 0);
    let parts = std::iter::from_fn(move || match next_part(&mut input, is_arpa, budget) {
        Ok((bytes, _)) if bytes.is_empty() => None,
        Ok((bytes, own_lines)) => {
            (len, lines) = (len + bytes.len(), lines + own_lines);
            memory
                .note_wanted(memory_to_read(is_arpa, len, lines) + 2 * TEXT_MEMORY * lines as u64);
            Some(Ok(Segment::Unmodelled(bytes)))
        }
        Err(error) => Some(Err(error)),
    });
    let segments = flat_map(Box::new(parts), move |part| {
        let Segment::Unmodelled(bytes) = part else { return Ok(vec![part]) };
        Ok(match &mut model {
            Some(model) => model.read(&bytes, max_items),
            None => read_or_keep(&bytes, max_items),
        })
    });
    Box::new([Ok(Segment::Archive(Archive::TextParts))].into_iter().chain(segments))
}

/// Its bytes and how many lines they are. It ends at a blank line, as an entry of Kaldi's archives
/// does, if the text has those.
fn next_part(input: &mut impl BufRead, is_arpa: bool, budget: u64) -> Result<(Vec<u8>, usize)> {
    let (mut bytes, mut lines, mut has_entries) = (Vec::new(), 0, false);
    loop {
        let len = input.by_ref().take(budget / 8).read_until(b'\n', &mut bytes)?;
        let is_blank = !is_arpa && bytes[bytes.len() - len..].trim_ascii().is_empty();
        (lines, has_entries) = (lines + 1, has_entries || is_blank);
        let most = if is_blank || !has_entries { budget } else { 2 * budget };
        if len == 0 || memory_to_read(is_arpa, bytes.len(), lines) >= most {
            return Ok((bytes, lines));
        }
    }
}

/// What a part of a model must know of the parts before it.
#[derive(Default)]
struct ArpaModel {
    order: usize,
    /// Lines are often in the order of the unigrams, which a part alone doesn't show.
    vocabulary: WordList,
}

impl ArpaModel {
    fn read(&mut self, bytes: &[u8], max_items: usize) -> Vec<Segment> {
        let pays = self.order > 1 && MIN_VOCABULARIES * self.vocabulary.text_len() < bytes.len();
        let vocabulary = if pays { &self.vocabulary } else { &WordList::default() };
        let segments = match self.order {
            0 => read_or_keep(bytes, max_items),
            order => read_arpa_part(bytes, order, vocabulary, max_items),
        };
        for line in bytes.split(|&byte| byte == b'\n') {
            if let Some(order) = section_order(line) {
                self.order = order.min(MAX_ORDER);
            } else if self.order == 1 && self.vocabulary.text_len() < PART_MEMORY as usize / 64 {
                words(line).nth(1).into_iter().for_each(|word| self.vocabulary.push(word));
            }
        }
        segments
    }
}

/// Bytes in pieces, the first one last, and the one that is being read.
struct Pieces(Vec<Vec<u8>>, Cursor<Vec<u8>>);

impl Read for Pieces {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        if self.1.position() == self.1.get_ref().len() as u64 {
            self.1 = Cursor::new(self.0.pop().unwrap_or_default());
        }
        self.1.read(buffer)
    }
}
