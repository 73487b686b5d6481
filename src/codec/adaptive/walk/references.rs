//! The cursors: where they start on entering a state, and how they move after each arc.

use super::super::mode::Mode;
use super::super::predictor::{Bits, NONE, context, hash};
use super::cursor::Cursor;
use super::here::{ALL_HELD, Doubt, Here, MISSED, Standing};
use super::memory::Recall;
use super::states::{Node, Path};
use super::tape::{Entry, Place, Tape, kind};
use super::{CURSORS, ECHO, Ground, Hint, PARENT, PREVIOUS, active};

pub struct References {
    state_by_path: Recall,
    arc_by_labels: Recall,
    /// Where the echo goes on in the next state.
    echo: Cursor,
    /// By symbol, whether the last state that it led to ended as its parent does.
    mirrors: [bool; 256],
    /// The standing at the end of the previous state.
    last_standing: Standing,
}

/// Earlier arcs that resemble the one being coded.
#[derive(Default)]
pub struct Kin {
    /// The last with the same labels.
    pub alike: Place,
    /// The last to the same state, and whether that state was first reached by the same symbol.
    pub last_in: Place,
    pub same_symbol: bool,
    /// A bit for each cursor that stands on the same input label.
    pub same_input: u32,
}

impl References {
    pub fn new<M: Mode>(items: usize) -> Self {
        let recall = || Recall::new(items, if M::BEST { 18 } else { 14 });
        Self {
            state_by_path: recall(),
            arc_by_labels: recall(),
            echo: Cursor::default(),
            mirrors: [false; 256],
            last_standing: Standing::default(),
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
    pub fn prefetch_alike(&self, (ilabel, olabel): (u32, u32)) {
        self.arc_by_labels.prefetch(hash([ilabel, olabel]));
    }

    /// Finds a state's references.
    #[inline(always)]
    pub fn enter<M: Mode>(&mut self, ground: &Ground, state: u32, node: Node) -> Here {
        let tape = &ground.tape;
        let deferred = tape.entries.get(!node.link as usize);
        let mut reference = deferred.map_or(node.link.wrapping_sub(1), |arc| arc.next);
        let mut link = tape.cursor_on(reference);
        let mut origin = if link.place == 0 { 0 } else { 4 + node.path.link_run() };
        for length in [3, 2, 1].into_iter().filter(|&length| M::BEST || length != 2) {
            let path = node.path.last(length);
            if origin == 0 {
                reference = self.state_by_path.get(path);
                link = tape.cursor_on(reference);
                origin = if link.place == 0 { 0 } else { length };
            }
            self.state_by_path.set(path, state);
        }
        let parent = node.parent.wrapping_sub(1);
        let mirrors = self.mirrors[usize::from(node.path.symbol as u8)];
        let mut cursors = [link; CURSORS];
        cursors[ECHO] = if mirrors { tape.cursor_on(parent) } else { self.echo };
        if M::BEST {
            cursors[PARENT] = if mirrors { self.echo } else { tape.cursor_on(parent) };
            cursors[PREVIOUS] = tape.cursor_on(state.wrapping_sub(1));
        }
        let echo = if mirrors { 2 } else { u32::from(self.last_standing.of(ECHO) > MISSED) };
        Here {
            state,
            node,
            degree: 0,
            previous: Entry::marker(kind::NOTHING),
            cursors,
            standing: Standing::opening(Bits(origin), node.path.arrival(), Bits(echo)),
            doubt: Doubt::default(),
            matches: 0,
            offset: state.wrapping_sub(reference),
            base: ground.states.frontier(),
            hole: ground.states.frontier(),
        }
    }

    /// The last arc with the labels of the one that will be at `place`.
    #[inline(always)]
    pub fn alike(&mut self, (ilabel, olabel): (u32, u32), place: Place) -> Place {
        let alike = self.arc_by_labels.replace(hash([ilabel, olabel]), place);
        if alike == NONE { 0 } else { alike }
    }

    /// Prepares the next state's references.
    #[inline(always)]
    pub fn leave(&mut self, tape: &Tape, here: &Here) {
        self.last_standing = here.standing;
        if here.degree > 2 && here.previous.kind() == kind::OLD {
            let parent = tape.cursor_on(here.node.parent.wrapping_sub(1));
            let mirrors = tape.at(parent.end.saturating_sub(1)).next == here.previous.next;
            self.mirrors[usize::from(here.node.path.symbol as u8)] = mirrors;
        }
        // A run of states is often a copy of another run, so the echo goes on to the next.
        let echo = here.cursors[ECHO].place;
        let ahead = tape.entries[echo as usize..].iter().take(4).position(|entry| !entry.is_arc());
        let place = ahead.filter(|_| echo != 0).map_or(0, |ahead| echo + ahead as u32 + 1);
        self.echo = Cursor { place, end: 0 };
    }
}

/// Judges the cursors by an arc and moves them on. Returns what its weight may resemble.
#[inline(always)]
pub fn follow<M: Mode>(tape: &Tape, here: &mut Here, entry: &Entry, kin: &Kin) -> Hint {
    let (mut model, mut model_merit, mut standing) = (0, 0, Standing::default());
    let is_loop = entry.kind() == kind::LOOP;
    for index in 0..active::<M>() {
        let place = here.cursors[index].place;
        let head = tape.at(place);
        let same_role = (head.next == entry.next) & (entry.next != NONE)
            | (head.kind() == kind::LOOP) & is_loop;
        let same_labels = u32::from(here.is_matched(index));
        let verdict = MISSED + same_labels + (same_labels & u32::from(same_role));
        let used = u32::from(same_role) | kin.same_input >> index & 1;
        let merit = used * (4 * verdict + here.trust(index));
        if merit > model_merit {
            (model, model_merit) = (place, merit);
        }
        standing = standing.with(index, verdict);
        here.cursors[index].place += used;
    }
    let echo = standing.of(ECHO);
    if echo != ALL_HELD && kin.last_in != 0 {
        here.cursors[ECHO] = Cursor { place: kin.last_in + 1, end: 0 };
        standing = standing.with(ECHO, u32::from(!kin.same_symbol));
    } else if echo == MISSED && !is_loop && kin.alike != 0 && here.cursors[ECHO].end == 0 {
        here.cursors[ECHO] = Cursor { place: kin.alike + 1, end: 0 };
    }
    here.standing = standing;
    Hint {
        ilabel: entry.ilabel,
        olabel: entry.olabel,
        model,
        sibling: if kin.last_in == 0 { kin.alike } else { kin.last_in },
        entering: if is_loop { here.node.last_in } else { kin.last_in },
        neighbour: entry.next,
        kind: entry.kind as u8,
        likeness: context![model_merit, kin.same_symbol, kin.last_in != 0] as u8,
    }
}
