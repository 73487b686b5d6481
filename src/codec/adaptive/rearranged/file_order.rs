//! The order in which the file has the states of a graph that was coded breadth first.
//!
//! Kaldi's determiniser numbers the new destinations of a state, puts them on a stack and goes on
//! with the top one. Minimising keeps one of each set of equal states, not always the first. So the
//! next number mostly goes to a child of the current state, or else of one near the top of the stack.

use std::ops::Range;

use super::super::predictor::{
    BitField, BitPredictor, CostKind, Element, Guide, Mode, NONE, context, hash, prefetch,
};
use super::adjacency::{Adjacency, entry};
use crate::coding::bit_length;
use crate::coding::range::Coder;
use crate::{Error, Result};

/// How many of a state's arcs are looked at, from the first whose destination has no number.
const WINDOW: usize = 256;
/// How far down the stack the encoder looks.
const DEPTH: usize = 16;
/// After so many children that were not next, the rest are equally likely.
const ASKED: usize = 6;
const BATCH: usize = 1 << 14;

/// What a state is to the search, in one byte so that all stay in the cache.
mod mark {
    pub const ONLY_CHILD: u8 = super::entry::ONE_ARC;
    /// It is among the current children.
    pub const LISTED: u8 = 2;
    pub const NUMBERED: u8 = 4;
}

struct Search<'a> {
    adjacency: &'a Adjacency,
    marks: Vec<u8>,
    /// The arcs of numbered states, each from the first that may lead to a state without a number.
    stack: Vec<Range<u32>>,
    /// The current state's children without a number, and the place after the last that took one.
    children: Vec<u32>,
    cursor: usize,
    /// How many of them have taken one.
    taken: u32,
}

/// Codes the core's states in the file's order, and shows them to `emit` in batches. The decoder
/// has no `actual` order.
pub fn code<M: Mode>(
    predictor: &mut BitPredictor<M>,
    adjacency: &Adjacency,
    actual: &[u32],
    emit: &dyn Fn(&[u32]),
) -> Result<Vec<u32>> {
    predictor.charge(CostKind::Numbering);
    let core = adjacency.entries.len();
    let (mut search, mut order) = (Search::new(adjacency), Vec::with_capacity(core));
    let (mut last_jump, mut last_depth) = (0, 0);
    while order.len() < core {
        let mut state = actual.get(order.len()).copied().unwrap_or(NONE);
        if !search.goes_on(predictor, state) {
            let contexts = search.depth_contexts::<M>(last_depth);
            let depth = if M::DECODING { 0 } else { search.depth_of_parent(state) };
            last_depth = predictor.number(Element::StackDepth, contexts, depth);
            search.pop(last_depth)?;
        }
        if search.children.is_empty() {
            state =
                search.code_jump(predictor, [last_jump, order.last().copied().unwrap_or(0)], state);
            search.jump_to(state)?;
            last_jump = state;
            predictor.check()?;
        } else {
            state = search.code_child(predictor, state);
        }
        search.number(state);
        order.push(state);
        if order.len() % BATCH == 0 || order.len() == core {
            emit(&order[(order.len() - 1) / BATCH * BATCH..]);
        }
    }
    Ok(order)
}

impl<'a> Search<'a> {
    fn new(adjacency: &'a Adjacency) -> Self {
        let marks = adjacency.entries.iter().map(|[flags, _]| flags & mark::ONLY_CHILD).collect();
        Self { adjacency, marks, stack: Vec::new(), children: Vec::new(), cursor: 0, taken: 0 }
    }

    #[inline(always)]
    fn is_only_child(&self, state: u32) -> bool {
        self.marks[state as usize] & mark::ONLY_CHILD != 0
    }

    /// Codes whether `actual` is among the current children. If not, they are let go.
    #[inline(always)]
    fn goes_on<M: Mode>(&mut self, predictor: &mut BitPredictor<M>, actual: u32) -> bool {
        if self.children.is_empty() {
            return false;
        }
        let only = self.children.iter().take(ASKED).filter(|&&child| self.is_only_child(child));
        let context = context![
            only.count() as u32,
            BitField::<2>::capped(self.taken),
            BitField::<3>::capped(self.children.len() as u32),
            BitField::<2>::capped((self.children.len() - self.cursor) as u32),
        ];
        let is_listed = !M::DECODING && self.marks[actual as usize] & mark::LISTED != 0;
        let goes_on = predictor.flag(Element::IsSibling, [context], is_listed);
        if !goes_on {
            self.children.drain(..).for_each(|child| self.marks[child as usize] &= !mark::LISTED);
        }
        goes_on
    }

    /// Codes which of the current children is next, asking from the cursor on.
    #[inline(always)]
    fn code_child<M: Mode>(&mut self, predictor: &mut BitPredictor<M>, actual: u32) -> u32 {
        let count = self.children.len();
        let around = |step: usize| {
            (self.cursor + step) - if self.cursor + step >= count { count } else { 0 }
        };
        let mut step = 0;
        while step + 1 < count && step < ASKED {
            let child = self.children[around(step)];
            let context = context![
                step as u32,
                self.is_only_child(child),
                self.is_only_child(self.children[around(step + 1)]),
                BitField::<2>::capped(self.taken),
                BitField::<3>::capped(count as u32),
                self.cursor + step >= count,
            ];
            let degree = M::if_best(|| self.adjacency.arcs(child).len().min(6) as u32);
            let entry = M::if_best(|| self.adjacency.entries[child as usize][0].into());
            let contexts = [context, hash([context, degree, entry])];
            if predictor.flag(Element::IsNextChild, contexts, child == actual) {
                break;
            }
            step += 1;
        }
        if step == ASKED {
            let is_actual = |&step: &usize| self.children[around(step)] == actual;
            let found = if M::DECODING { None } else { (ASKED..count).find(is_actual) };
            let rest = found.unwrap_or(ASKED) - ASKED;
            step += predictor.coder.uniform((count - ASKED) as u32, rest as u32) as usize;
        }
        self.cursor = around(step);
        self.taken += 1;
        self.children.remove(self.cursor)
    }

    #[inline(always)]
    fn number(&mut self, state: u32) {
        self.marks[state as usize] = mark::NUMBERED;
        let arcs = self.adjacency.arcs(state);
        prefetch(&self.adjacency.destinations, arcs.start as usize);
        self.stack.push(arcs);
    }

    /// The arcs that are looked at in the entry at `depth`, from 0, or none at the bottom. Entries
    /// whose destinations all have numbers don't count, and are removed.
    #[inline(always)]
    fn open_arcs(&mut self, depth: usize) -> &'a [u32] {
        while let Some(index) = self.stack.len().checked_sub(depth + 1) {
            let children = self.adjacency.children(&self.stack[index]);
            if let Some(first) = children.iter().position(|&child| self.is_open(child)) {
                self.stack[index].start += first as u32;
                return &children[first..children.len().min(first + WINDOW)];
            }
            self.stack.remove(index);
        }
        &[]
    }

    #[inline(always)]
    fn is_open(&self, state: u32) -> bool {
        self.marks[state as usize] & mark::NUMBERED == 0
    }

    /// Codes any state. It is often a grandchild of the top entry, whose child has its number
    /// elsewhere, and else it may be close to one of the `recent` states.
    fn code_jump<M: Mode>(
        &mut self,
        predictor: &mut BitPredictor<M>,
        recent: [u32; 2],
        actual: u32,
    ) -> u32 {
        let mut found = Vec::new();
        for &child in self.open_arcs(0).iter().take(2 * ASKED) {
            let below = self.adjacency.children(&self.adjacency.arcs(child)).iter().take(2 * ASKED);
            found.extend(below.filter(|&&state| self.is_open(child) && self.is_open(state)));
        }
        let place = found.iter().position(|&state| state == actual);
        let context = bit_length(found.len() as u32);
        if !found.is_empty() && predictor.flag(Element::IsGrandchild, [context], place.is_some()) {
            let place = predictor.number(Element::Grandchild, [context], place.unwrap_or(0) as u32);
            return found[(place as usize).min(found.len() - 1)];
        }
        let (guides, max) = (recent.map(|state| Guide(state, 0)), self.marks.len() as u32 - 1);
        predictor.guided::<4, _, _>(Element::Jump, max, guides, [0, recent[1] >> 12], actual)
    }

    /// The encoder's move: 0 for the top entry, 1 for a jump, and n for the entry at depth n - 1.
    #[inline(always)]
    fn depth_of_parent(&mut self, state: u32) -> u32 {
        let has_child = |&depth: &usize| self.open_arcs(depth).contains(&state);
        (0..DEPTH).find(has_child).map_or(1, |depth| depth as u32 + u32::from(depth > 0))
    }

    #[inline(always)]
    fn depth_contexts<M: Mode>(&mut self, last_depth: u32) -> [u32; 2] {
        let latest = self.stack.last().map(|arcs| arcs.end);
        let arcs = self.open_arcs(0);
        let only = arcs.iter().take(ASKED).filter(|&&child| self.is_only_child(child)).count();
        let first = context![
            last_depth.min(3),
            BitField::<2>::capped(only as u32),
            BitField::<2>::capped(arcs.len() as u32),
            latest == self.stack.last().map(|arcs| arcs.end),
        ];
        [
            first,
            hash([
                first,
                M::if_best(|| {
                    arcs.first()
                        .map_or(0, |&child| self.adjacency.entries[child as usize][0].into())
                }),
            ]),
        ]
    }

    /// Makes a move other than a jump: its entry's children become the current ones.
    #[inline(always)]
    fn pop(&mut self, the_move: u32) -> Result<()> {
        if the_move == 1 {
            return Ok(());
        }
        let mut arcs: &[u32] = &[];
        for _ in 0..the_move.max(1) {
            arcs = self.open_arcs(0);
            self.stack.pop().ok_or_else(|| Error::corrupt("a state's parent is not there"))?;
        }
        self.list(arcs);
        Ok(())
    }

    /// Goes to any state, after which its siblings may come.
    fn jump_to(&mut self, state: u32) -> Result<()> {
        if !self.is_open(state) {
            return Err(Error::corrupt("a state has two numbers"));
        }
        self.marks[state as usize] = mark::NUMBERED;
        let parent = self.adjacency.parents[state as usize];
        if parent != NONE {
            let arcs = self.adjacency.children(&self.adjacency.arcs(parent));
            self.list(&arcs[..arcs.len().min(WINDOW)]);
            self.cursor = self.children.iter().take_while(|&&child| child < state).count();
            self.taken = 3;
        }
        Ok(())
    }

    #[inline(always)]
    fn list(&mut self, children: &[u32]) {
        for &child in children {
            let mark = &mut self.marks[child as usize];
            if *mark & (mark::NUMBERED | mark::LISTED) == 0 {
                *mark |= mark::LISTED;
                self.children.push(child);
                prefetch(&self.adjacency.offsets, child as usize);
            }
        }
        (self.cursor, self.taken) = (0, 0);
    }
}
