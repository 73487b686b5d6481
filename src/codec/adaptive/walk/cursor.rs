//! A pointer that follows an earlier state's arcs while the current state's are coded.

use super::tape::{Entry, Place};

/// How many arcs a cursor looks ahead one by one.
const WINDOW: usize = 6;

#[derive(Clone, Copy, Default)]
pub struct Cursor {
    pub place: Place,
    /// Where its state's arcs end, or 0 if that is not known.
    pub end: Place,
}

impl Cursor {
    /// Moves to the next arc with `ilabel` and says whether there is one. In a `sorted` graph it
    /// passes smaller labels either way.
    #[inline]
    pub fn seek(&mut self, tape: &[Entry], ilabel: u32, sorted: bool) -> bool {
        let rest = &tape[self.place as usize..];
        let stops = |entry: &Entry| {
            !entry.is_arc() || entry.ilabel == ilabel || sorted && entry.ilabel > ilabel
        };
        let ahead = rest.iter().take(WINDOW).position(stops).unwrap_or_else(|| {
            // Many graphs that are not sorted are nearly so, and a miss costs only bits.
            let (mut low, mut high) = (0, self.end.saturating_sub(self.place) as usize);
            while low < high {
                let middle = (low + high) / 2;
                if rest[middle].ilabel < ilabel { low = middle + 1 } else { high = middle }
            }
            low
        });
        let found = rest[ahead].is_arc() && rest[ahead].ilabel == ilabel;
        if found || sorted {
            self.place += ahead as u32;
        }
        found
    }

    /// From an arc with the right input label, moves to one with both labels, if one is close.
    #[inline(always)]
    pub fn refine(&mut self, tape: &[Entry], labels: (u32, u32)) -> bool {
        if tape[self.place as usize].olabel == labels.1 {
            return true;
        }
        let rest = tape[self.place as usize..].iter().take(WINDOW);
        let mut same_input = rest.take_while(|entry| entry.is_arc() && entry.ilabel == labels.0);
        let ahead = same_input.position(|entry| entry.olabel == labels.1);
        self.place += ahead.unwrap_or(0) as u32;
        ahead.is_some()
    }
}
