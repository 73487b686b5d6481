//! The match pointers: where they start on entering a state, and how they move after each arc.

use super::super::path::{Path, symbol_of};
use super::super::predictor::{BitField, LastValues, Mode, NONE, context, hash};
use super::current::{CurrentState, Exclusion, FULL_MATCH, MISMATCH, MatchStatus, WalkState};
use super::history::{
    History, HistoryEntry, HistoryIndex, MatchPointer, PARENT, POINTERS, PREVIOUS, REPEAT, active,
    kind,
};
use super::states::Node;

pub struct References {
    state_by_path: LastValues,
    arc_by_labels: LastValues,
    /// Where the repeat match goes on in the next state.
    repeat: MatchPointer,
    /// By symbol, whether the last state that it led to ended as its parent does.
    copies_parent: [bool; 256],
    /// The status at the end of the previous state.
    last_status: MatchStatus,
}

/// Earlier arcs that resemble the one being coded.
#[derive(Default)]
pub struct SimilarArcs {
    /// The last with the same labels.
    pub alike: HistoryIndex,
    /// The last to the same state, and whether that state was first reached by the same symbol.
    pub last_in: HistoryIndex,
    pub same_symbol: bool,
    /// A bit for each match pointer that stands on the same input label.
    pub same_input: u32,
}

/// What the weight model is told about a history entry.
#[derive(Clone, Copy)]
pub struct Hint {
    pub ilabel: u32,
    pub olabel: u32,
    /// A hash of the last two labels on the way to the destination.
    pub path: u32,
    /// The entry that predicted this one best.
    pub model: HistoryIndex,
    /// The last arc to the same state; failing that, the last with the same labels.
    pub sibling: HistoryIndex,
    /// The last arc from elsewhere to the same state. At a state's end: the last to this one.
    pub entering: HistoryIndex,
    /// The destination, if it is known. At a state's end: its parent, if `entering` was deferred.
    pub neighbour: u32,
    pub kind: u8,
    /// How closely `model` and `sibling` resemble the entry.
    pub similarity: u8,
}

impl Hint {
    /// The hint for a state's `ending`, after its arc `previous`. The best two match pointers stand
    /// on `places`.
    #[inline(always)]
    pub fn of_ending(
        history: &History,
        ending: u32,
        previous: &HistoryEntry,
        places: [HistoryIndex; 2],
        entering: HistoryIndex,
    ) -> Self {
        let if_final = |place| {
            if ending == kind::FINAL && history.at(place).kind() == kind::FINAL { place } else { 0 }
        };
        Self {
            ilabel: NONE,
            olabel: hash([previous.next, previous.ilabel]),
            path: 0,
            model: if_final(places[0]),
            sibling: if_final(places[1]),
            entering,
            neighbour: NONE,
            kind: ending as u8,
            similarity: 0,
        }
    }
}

impl References {
    pub fn new<M: Mode>(items: usize) -> Self {
        let last_values = || LastValues::new(items, if M::BEST { 18 } else { 14 });
        Self {
            state_by_path: last_values(),
            arc_by_labels: last_values(),
            repeat: MatchPointer::default(),
            copies_parent: [false; 256],
            last_status: MatchStatus::default(),
        }
    }

    /// Fetches what [`Self::enter`] will read for a state at the end of `path`.
    #[inline(always)]
    pub fn prefetch(&self, path: Path) {
        self.state_by_path.prefetch(path.last(3));
        self.state_by_path.prefetch(path.last(1));
    }

    /// Fetches what [`Self::alike`] will read for such an arc.
    #[inline(always)]
    pub fn prefetch_alike(&self, ilabel: u32, olabel: u32) {
        self.arc_by_labels.prefetch(hash([ilabel, olabel]));
    }

    /// Finds a state's references.
    #[inline(always)]
    pub fn enter<M: Mode>(&mut self, coded: &WalkState, state: u32, node: Node) -> CurrentState {
        let history = &coded.history;
        let deferred = history.entries.get(!node.link as usize);
        let mut reference = deferred.map_or(node.link.wrapping_sub(1), |arc| arc.next);
        let mut link = history.pointer_to(reference);
        let mut origin = if link.place == 0 { 0 } else { 4 + node.path.link_run() };
        for length in [3, 2, 1].into_iter().filter(|&length| M::BEST || length != 2) {
            let path = node.path.last(length);
            if origin == 0 {
                reference = self.state_by_path.get(path);
                link = history.pointer_to(reference);
                origin = if link.place == 0 { 0 } else { length };
            }
            self.state_by_path.set(path, state);
        }
        let parent = node.parent.wrapping_sub(1);
        let copies_parent = self.copies_parent[usize::from(node.path.symbol as u8)];
        let mut pointers = [link; POINTERS];
        pointers[REPEAT] = if copies_parent { history.pointer_to(parent) } else { self.repeat };
        if M::BEST {
            pointers[PARENT] = if copies_parent { self.repeat } else { history.pointer_to(parent) };
            pointers[PREVIOUS] = history.pointer_to(state.wrapping_sub(1));
        }
        let repeat =
            if copies_parent { 2 } else { u32::from(self.last_status.of(REPEAT) > MISMATCH) };
        CurrentState {
            state,
            node,
            degree: 0,
            previous: HistoryEntry::marker(kind::NOTHING),
            pointers,
            status: MatchStatus::opening(BitField(origin), node.path.arrival(), BitField(repeat)),
            exclusion: Exclusion::default(),
            matches: 0,
            offset: state.wrapping_sub(reference),
            base: coded.states.frontier(),
            first_free: coded.states.frontier(),
        }
    }

    /// The last arc with the labels of the one that will be at `place`.
    #[inline(always)]
    pub fn alike(&mut self, ilabel: u32, olabel: u32, place: HistoryIndex) -> HistoryIndex {
        let alike = self.arc_by_labels.replace(hash([ilabel, olabel]), place);
        if alike == NONE { 0 } else { alike }
    }

    /// Prepares the next state's references.
    #[inline(always)]
    pub fn leave(&mut self, history: &History, current: &CurrentState) {
        self.last_status = current.status;
        if current.degree > 2 && current.previous.kind() == kind::OLD {
            let parent = history.pointer_to(current.node.parent.wrapping_sub(1));
            let copies_parent =
                history.at(parent.end.saturating_sub(1)).next == current.previous.next;
            self.copies_parent[usize::from(current.node.path.symbol as u8)] = copies_parent;
        }
        self.repeat = history.next_state(current.pointers[REPEAT]);
    }
}

/// Judges the match pointers by an arc and moves them on. Returns what its weight may resemble.
#[inline(always)]
pub fn follow<M: Mode>(
    history: &History,
    current: &mut CurrentState,
    entry: &HistoryEntry,
    similar: &SimilarArcs,
) -> Hint {
    let (mut model, mut model_score, mut status) = (0, 0, MatchStatus::default());
    let is_loop = entry.kind() == kind::LOOP;
    for index in 0..active::<M>() {
        let place = current.pointers[index].place;
        let other = history.at(place);
        let same_role = (other.next == entry.next) & (entry.next != NONE)
            | (other.kind() == kind::LOOP) & is_loop;
        let same_labels = u32::from(current.is_matched(index));
        let result = MISMATCH + same_labels + (same_labels & u32::from(same_role));
        let used = u32::from(same_role) | similar.same_input >> index & 1;
        let score = used * (4 * result + current.quality(index));
        if score > model_score {
            (model, model_score) = (place, score);
        }
        status = status.with(index, result);
        current.pointers[index].place += used;
    }
    let repeat = status.of(REPEAT);
    if repeat != FULL_MATCH && similar.last_in != 0 {
        current.pointers[REPEAT] = MatchPointer { place: similar.last_in + 1, end: 0 };
        status = status.with(REPEAT, u32::from(!similar.same_symbol));
    } else if repeat == MISMATCH
        && !is_loop
        && similar.alike != 0
        && current.pointers[REPEAT].end == 0
    {
        current.pointers[REPEAT] = MatchPointer { place: similar.alike + 1, end: 0 };
    }
    current.status = status;
    let path = current.node.path;
    Hint {
        ilabel: entry.ilabel,
        olabel: entry.olabel,
        path: if is_loop { path } else { path.then(symbol_of(entry.ilabel, entry.olabel)) }.last(2),
        model,
        sibling: if similar.last_in == 0 { similar.alike } else { similar.last_in },
        entering: if is_loop { current.node.last_in } else { similar.last_in },
        neighbour: entry.next,
        kind: entry.kind as u8,
        similarity: context![model_score, similar.same_symbol, similar.last_in != 0] as u8,
    }
}
