//! The earlier states that the current one may resemble, and the match pointers on their arcs.

use super::super::predictor::{BitField, LastValues, Mode, NONE, context, hash};
use super::super::walk::{History, HistoryEntry, HistoryIndex, MatchPointer, count_below, kind};

use super::nodes::{CodedGraph, PathLabels, ReachedState};

/// On the state's link. Without one, `--best` takes the last state after the same two phones.
pub const LINK: usize = 0;
/// On the parent, whose words a state has if a silence entered it. `--best` tries first the last
/// state after the same two words and phones.
pub const SAME_WORDS: usize = 1;
/// Only `--best` has it: after the last arc that had the words and the phone of the previous one.
pub const REPEAT: usize = 2;
pub const POINTERS: usize = 3;
pub const ALL: u32 = (1 << POINTERS) - 1;

/// How many arcs a match pointer looks ahead one by one.
const WINDOW: usize = 8;
/// Up to so many arcs under [`SAME_WORDS`] are all searched, as minimising reorders them.
const MAX_SHUFFLED: u32 = 96;

/// How many of the match pointers a level uses.
#[inline(always)]
const fn active<M: Mode>() -> usize {
    if M::BEST { POINTERS } else { REPEAT }
}

/// The state that is being coded.
pub struct OpenState {
    pub state: u32,
    pub node: ReachedState,
    /// How many arcs it has so far, the last of them and its symbol.
    pub degree: u32,
    pub previous: HistoryEntry,
    pub previous_symbol: u32,
    pub has_loop: bool,
    /// Those of the last arc that was no self-loop.
    pub previous_phone: u32,
    pub previous_word: u32,
    pub pointers: [MatchPointer; POINTERS],
    /// For each pointer, from 0 to 3, how well it has done; at first, what speaks for it.
    pub trust: [u32; POINTERS],
    /// For how many arcs in a row the best pointer has stood on the right one.
    pub streak: u32,
    /// A bit for each pointer that stands on an arc with the labels coded so far, and for each
    /// that stood on another at first.
    pub matches: u32,
    pub missed: u32,
    same_words_start: HistoryIndex,
    same_words_is_parent: bool,
    /// An arc has had the labels and the destination of one under [`SAME_WORDS`].
    same_words_have_held: bool,
}

impl OpenState {
    #[inline(always)]
    pub fn status(&self) -> BitField<8> {
        let [link, same_words, repeat] = self.trust;
        let trusts = context![link, BitField::<2>(same_words), BitField::<2>(repeat)];
        BitField(context![trusts, self.streak > 0, self.degree == 0])
    }

    /// The most trusted of the pointers `among`, which has a bit for each.
    #[inline(always)]
    pub fn best(&self, among: u32) -> usize {
        let score = |pointer: usize| (among >> pointer & 1) * (1 + self.trust[pointer]);
        let better = if score(SAME_WORDS) >= score(LINK) { SAME_WORDS } else { LINK };
        if score(REPEAT) > score(better) { REPEAT } else { better }
    }

    /// The place of a pointer that matches, and else 0.
    #[inline(always)]
    pub fn matched(&self, pointer: usize) -> HistoryIndex {
        (self.matches >> pointer & 1) * self.pointers[pointer].place
    }

    /// Moves each pointer to an arc with `phone`, if its state has one ahead.
    #[inline(always)]
    pub fn seek_phone<M: Mode>(&mut self, history: &History, phone: u16) {
        let has_phone = |entry: &HistoryEntry| (entry.kind() > kind::LOOP) & (entry.lead == phone);
        (self.matches, self.missed) = (0, 0);
        for (index, pointer) in self.pointers[..active::<M>()].iter_mut().enumerate() {
            let rest = &history.entries[pointer.place as usize..];
            if pointer.place == 0 || has_phone(&rest[0]) {
                self.matches |= u32::from(pointer.place != 0) << index;
                continue;
            }
            self.missed |= 1 << index;
            let found = if index == SAME_WORDS
                && pointer.end - self.same_words_start <= MAX_SHUFFLED
            {
                let own = &history.entries[self.same_words_start as usize..pointer.end as usize];
                own.iter().position(has_phone).map(|found| self.same_words_start + found as u32)
            } else {
                let stops = |entry: &HistoryEntry| !entry.is_arc() || has_phone(entry);
                let ahead = rest.iter().take(WINDOW).position(stops).unwrap_or_else(|| {
                    // A long state is nearly in order of phone, and a miss costs only bits.
                    count_below(pointer.own(rest), |entry| entry.lead < phone)
                });
                has_phone(&rest[ahead]).then_some(pointer.place + ahead as u32)
            };
            pointer.place = found.unwrap_or(pointer.place);
            self.matches |= u32::from(found.is_some()) << index;
        }
    }

    /// Moves each pointer that matches to an arc that has `word` too, if one is close.
    #[inline(always)]
    pub fn seek_word<M: Mode>(&mut self, history: &History, phone: u16, word: u32) {
        for (index, pointer) in self.pointers[..active::<M>()].iter_mut().enumerate() {
            let rest = &history.entries[pointer.place as usize..];
            if self.matches >> index & 1 == 0 || rest[0].olabel == word {
                continue;
            }
            self.missed |= 1 << index;
            let has_phone =
                |entry: &&HistoryEntry| entry.kind() > kind::LOOP && entry.lead == phone;
            let ahead = rest
                .iter()
                .take(WINDOW)
                .take_while(has_phone)
                .position(|entry| entry.olabel == word);
            pointer.place += ahead.unwrap_or(1) as u32;
            self.matches &= !(u32::from(ahead.is_none()) << index);
        }
    }

    /// Judges the pointers by an arc to another state, and moves them on.
    #[inline(always)]
    pub fn follow<M: Mode>(&mut self, history: &History, entry: &HistoryEntry) {
        let stood_right = (self.matches & !self.missed) >> self.best(ALL) & 1;
        self.streak = stood_right * (self.streak + 1);
        for index in 0..active::<M>() {
            let (pointer, trust) = (&mut self.pointers[index], &mut self.trust[index]);
            if self.matches >> index & 1 == 0 {
                *trust = 0;
                continue;
            }
            let is_same = history.at(pointer.place).next == entry.next;
            self.same_words_have_held |= index == SAME_WORDS && is_same;
            *trust = match self.missed >> index & 1 == 1 {
                true if index == SAME_WORDS && is_same => (*trust).max(2),
                true => 1,
                false if is_same || entry.olabel != 0 => (*trust + 1).clamp(2, 3),
                false => (*trust).max(if self.degree > 0 { 2 } else { 1 }),
            };
            pointer.place += 1;
        }
        (self.previous_phone, self.previous_word) = (entry.lead.into(), entry.olabel);
    }

    /// Puts the repeat pointer after `alike`, unless it does well. That arc may have had the same
    /// destination as the one just coded.
    #[inline(always)]
    pub fn repeat_from(&mut self, alike: HistoryIndex, is_same: bool) {
        if alike != 0 && self.trust[REPEAT] < 2 {
            self.pointers[REPEAT] = MatchPointer { place: alike + 1, end: 0 };
            self.trust[REPEAT] = is_same.into();
        }
    }
}

/// The tables that find references. Only `--best` has time for the large ones.
pub struct ReferenceStates {
    by_words: LastValues,
    by_phones: LastValues,
    /// By two words and a phone, the place of the last such arc.
    arcs: LastValues,
    /// By phone, from 0 to 3, how often of late a state that it led to has had its parent's arcs.
    copies_parent: Vec<u8>,
    /// Where the repeat pointer goes on in the next state, and its trust there.
    repeat: (MatchPointer, u32),
}

impl ReferenceStates {
    pub fn new<M: Mode>(items: usize, max_phone: u32) -> Self {
        let table = |bits| LastValues::new(if M::BEST { items / 2 } else { 0 }, bits);
        Self {
            by_words: table(20),
            by_phones: table(16),
            arcs: table(21),
            copies_parent: vec![0; max_phone as usize + 1],
            repeat: Default::default(),
        }
    }

    /// The last arc with the phone and the two words of the one that will be at `place`.
    #[inline(always)]
    pub fn alike<M: Mode>(&mut self, path: PathLabels, place: HistoryIndex) -> HistoryIndex {
        let alike = M::if_best(|| self.arcs.replace(path.with_words(path.last(1)), place));
        if alike == NONE { 0 } else { alike }
    }

    /// Fetches, in two steps, what the next states will begin by reading.
    #[inline(always)]
    pub fn prefetch_after<M: Mode>(
        &self,
        CodedGraph { nodes, history, .. }: &CodedGraph,
        state: u32,
    ) {
        if let Some(node) = nodes.get(state + 3) {
            history.prefetch_start(node.link.wrapping_sub(1));
            if M::BEST {
                self.by_words.prefetch(node.path.with_words(node.path.last(2)));
            }
        }
        if let Some(node) = nodes.get(state + 1) {
            history.prefetch_entries(node.link.wrapping_sub(1));
            history.prefetch_entries(node.parent.wrapping_sub(1));
        }
    }

    /// Finds a state's references.
    #[inline(always)]
    pub fn enter<M: Mode>(
        &mut self,
        history: &History,
        state: u32,
        node: ReachedState,
    ) -> OpenState {
        let (path, mut link_trust) = (node.path, node.link_trust);
        let mut link = history.pointer_to(node.link.wrapping_sub(1));
        let by_phones = M::if_best(|| self.by_phones.replace(hash([path.last(2)]), state));
        if link.place == 0 {
            (link, link_trust) = (history.pointer_to(by_phones), 0);
        }
        let same_words = M::if_best(|| self.by_words.replace(path.with_words(path.last(2)), state));
        let copies_parent = usize::from(self.copies_parent[usize::from(path.phones[0])]);
        let same_words_is_parent = same_words == NONE || copies_parent >= 2;
        let (same_words, same_words_trust) = match same_words_is_parent {
            true => (node.parent.wrapping_sub(1), [0, 1, 3, 3][copies_parent]),
            false => (same_words, 2),
        };
        let same_words = history.pointer_to(same_words);
        OpenState {
            state,
            node,
            degree: 0,
            previous: HistoryEntry::marker(kind::NOTHING),
            previous_symbol: NONE,
            has_loop: false,
            previous_phone: NONE,
            previous_word: NONE,
            pointers: [link, same_words, self.repeat.0],
            trust: [link_trust, same_words_trust, self.repeat.1],
            streak: 0,
            matches: 0,
            missed: 0,
            same_words_start: same_words.place,
            same_words_is_parent,
            same_words_have_held: false,
        }
    }

    /// Prepares the next state's references.
    #[inline(always)]
    pub fn leave<M: Mode>(&mut self, history: &History, current: &OpenState) {
        if current.same_words_is_parent {
            let score = &mut self.copies_parent[usize::from(current.node.path.phones[0])];
            *score = if current.same_words_have_held {
                (*score + 1).min(3)
            } else {
                score.saturating_sub(1)
            };
        }
        if M::BEST {
            let best = current.best(ALL);
            let next = history.next_state(current.pointers[best]);
            let has_held = next.place != 0 && current.trust[best] > 1;
            let was_repeat = current.trust[REPEAT] == current.trust[best];
            self.repeat = (next, u32::from(has_held) << u32::from(was_repeat));
        }
    }
}
