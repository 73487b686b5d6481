//! Lists of words: symbols and the keys of archives.

use rustc_hash::FxHashMap;

use super::Budget;
use super::mixer::{Mixer, MixerSize, hash};
use super::numbers::{Flag, Number};
use crate::Result;
use crate::coding::range::Coder;
use crate::graph::WordList;

/// The most bytes that a word takes over from the one before it.
const MAX_SHARED: usize = u8::MAX as usize;

/// The mixer's sets of weights.
const DROPPED: usize = 0;
const FIRST_BYTE: usize = 1;
const LATER_BYTE: usize = 2;

/// For each word of some earlier lists, the word that came after it.
pub(super) type Successors<'a> = FxHashMap<&'a [u8], &'a [u8]>;

pub(super) fn successors<'a>(lists: impl Iterator<Item = &'a WordList>) -> Successors<'a> {
    lists.flat_map(|list| [&[][..]].into_iter().chain(list.iter()).zip(list.iter())).collect()
}

fn shared_len(previous: &[u8], word: &[u8]) -> usize {
    previous.iter().zip(word).take(MAX_SHARED).take_while(|(a, b)| a == b).count()
}

/// Whether a list is best coded by what each word shares with the one before, and about how many
/// bytes that leaves for the mixer.
pub(super) fn survey(list: &WordList) -> (bool, usize) {
    let shared: usize = list.iter().zip(list.iter().skip(1)).map(|(a, b)| shared_len(a, b)).sum();
    let shares = shared > list.len();
    (
        shares,
        list.text_len() + if shares { 2 * list.len() } else { list.len() }
            - usize::from(shares) * shared,
    )
}

/// Adds 1 to the last number in a word: `utt-099a` becomes `utt-100a`, and `#9` becomes `#10`.
fn count_up(previous: &[u8], next: &mut Vec<u8>) -> bool {
    let Some(last) = previous.iter().rposition(u8::is_ascii_digit) else { return false };
    previous.clone_into(next);
    let nines = previous[..=last].iter().rev().take_while(|&&digit| digit == b'9').count();
    let first_nine = last + 1 - nines;
    next[first_nine..=last].fill(b'0');
    match next[..first_nine].last_mut() {
        Some(digit) if digit.is_ascii_digit() => *digit += 1,
        _ => next.insert(first_nine, b'1'),
    }
    true
}

pub(super) struct WordModel {
    /// Made for the first word that needs it, as many frames have none.
    mixer: Option<Mixer>,
    /// What the encoder sizes the mixer by.
    mixer_size: MixerSize,
    load: usize,
    list_len: Number,
    shares: Flag,
    /// Each by whether it held the last time.
    is_successor: [Flag; 2],
    counts_up: [Flag; 2],
    held: [bool; 2],
    is_end: Flag,
    /// How many bytes the last word dropped from the one before it, and a hash of those it added.
    last_edit: (u32, u32),
}

impl WordModel {
    /// `load` is about how many bytes the encoder will code.
    pub fn new(mixer_size: MixerSize, load: usize) -> Self {
        Self {
            mixer: None,
            mixer_size,
            load,
            list_len: Number::default(),
            shares: Flag::default(),
            is_successor: Default::default(),
            counts_up: Default::default(),
            held: [false; 2],
            is_end: Flag::LIKELY,
            last_edit: (0, 0),
        }
    }

    pub fn list<C: Coder>(
        &mut self,
        coder: &mut C,
        budget: &mut Budget,
        given: &WordList,
        successors: &Successors,
    ) -> Result<WordList> {
        let len = self.list_len.code(coder, given.len() as u64);
        let shares = self.shares.code(coder, survey(given).0);
        let (mut list, mut given) = (WordList::default(), given.iter());
        let (mut previous, mut word) = (Vec::new(), Vec::new());
        for _ in 0..len {
            let given = given.next().unwrap_or_default();
            let successor = successors.get(&previous[..]).filter(|&&successor| {
                let flag = &mut self.is_successor[usize::from(self.held[0])];
                self.held[0] = flag.code(coder, given == successor);
                self.held[0]
            });
            match successor {
                Some(&successor) => successor.clone_into(&mut word),
                None => self.word(coder, budget, &previous, shares, given, &mut word)?,
            }
            budget.spend(coder, word.len() + 8)?;
            list.push(&word);
            std::mem::swap(&mut previous, &mut word);
        }
        Ok(list)
    }

    /// A word on its own, which may resemble `previous`.
    pub fn single(
        &mut self,
        coder: &mut impl Coder,
        budget: &mut Budget,
        previous: &[u8],
        given: &[u8],
    ) -> Result<Vec<u8>> {
        let mut word = Vec::new();
        self.word(coder, budget, previous, !previous.is_empty(), given, &mut word)?;
        budget.spend(coder, word.len()).map(|()| word)
    }

    fn word(
        &mut self,
        coder: &mut impl Coder,
        budget: &mut Budget,
        previous: &[u8],
        shares: bool,
        given: &[u8],
        word: &mut Vec<u8>,
    ) -> Result<()> {
        if count_up(previous, word) {
            self.held[1] = self.counts_up[usize::from(self.held[1])].code(coder, word == given);
            if self.held[1] {
                return Ok(());
            }
        }
        let mixer = self.mixer.get_or_insert_with(|| Mixer::new(coder, self.mixer_size, self.load));
        let (last_dropped, last_added) = self.last_edit;

        word.clear();
        let mut dropped = 0;
        if shares {
            let len = previous.len().min(MAX_SHARED);
            let (tail, len32) = (last_bytes(&previous[..len]), len as u32);
            let mut contexts = [
                hash(len32, last_dropped.min(3)),
                tail as u32 & 0xffff,
                hash(last_added, last_dropped),
                tail as u32,
                len32,
                tail as u32 & 0xff,
                hash(tail as u32, (tail >> 32) as u32 & 0xffff),
                hash(len32, tail as u32 & 0xff_ffff),
            ];
            // This keeps them apart from the contexts of bytes.
            contexts.iter_mut().for_each(|context| *context = !*context);
            let given = (len - shared_len(previous, given)) as u8;
            dropped = mixer.byte(coder, DROPPED, &contexts, given);
            word.extend_from_slice(&previous[..len.saturating_sub(dropped.into())]);
        }

        let (kept, mut tail) = (word.len(), last_bytes(word));
        let replaced =
            previous[kept..].iter().take(16).fold(1, |sum, &byte| hash(sum, byte.into()));
        let mut added = 0;
        loop {
            // In a sorted list, the first new byte is a little above the one it replaces.
            let is_first = shares && word.len() == kept;
            let above = previous.get(word.len()).map_or(256, |&byte| byte.into());
            let first = if is_first { above + 1 } else { 0 };
            let (near, far) = (tail as u32, (tail >> 32) as u32);
            let contexts = [
                if is_first { hash(near & 0xff, first) } else { near & 0xffff },
                hash(near & 0xff_ffff, is_first.into()),
                if shares { hash(added, replaced) } else { added },
                if is_first { first << 8 } else { near & 0xff },
                hash(near, first),
                hash(near, far & 0xffff),
                if is_first { hash(near & 0xffff, first) } else { hash(above, added) },
                first.min(1),
            ];
            let next = given.get(word.len()).copied();
            let situation = if is_first { FIRST_BYTE } else { LATER_BYTE };
            let byte = mixer.byte(coder, situation, &contexts, next.unwrap_or(0));
            if byte == 0 && self.is_end.code(coder, next.is_none()) {
                self.last_edit = (dropped.into(), added);
                return Ok(());
            }
            budget.spend(coder, 1)?;
            word.push(byte);
            (tail, added) = (tail << 8 | u64::from(byte), hash(!added, byte.into()));
        }
    }
}

/// A word's last eight bytes, the very last one lowest.
fn last_bytes(word: &[u8]) -> u64 {
    word[word.len().saturating_sub(8)..].iter().fold(0, |tail, &byte| tail << 8 | u64::from(byte))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counting_up_carries_and_grows() {
        let mut next = Vec::new();
        for (word, expected) in
            [("utt-099a", "utt-100a"), ("#9", "#10"), ("1_99", "1_100"), ("0", "1")]
        {
            assert!(count_up(word.as_bytes(), &mut next));
            assert_eq!(next, expected.as_bytes());
        }
        assert!(!count_up(b"none", &mut next));
    }
}
