//! The order of the lines. A graph keeps the order of each state's arcs, so this only has to say
//! whose line is next: it names a move, and the move that last followed in like circumstances
//! costs nothing. Empty streams give `fstprint`'s order.

use super::sparse::{SparseReader, SparseWriter};
use super::stream;
use crate::coding::{unzigzag, varint, zigzag};
use crate::graph::{Graph, ZERO};
use crate::segment::TextLayout;
use crate::{Error, Result};

/// Lines that come in a known order: `2 * state` is a state's arcs, and the next its final line.
pub type Queue = usize;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Move {
    Stay,
    /// To the next queue that has lines left.
    Onward,
    /// To the next that is also of arcs, or also of a final line.
    OnwardAlike,
    Lowest,
    /// To the last arc's destination, as along a lexicon's pronunciation.
    Follow,
    /// To the latest queue that was left unfinished.
    Back,
    /// To the source of the next arc in the order of destinations.
    ByDestination,
    /// By a distance that is written out.
    Jump,
}

const MOVES: [Move; 8] = {
    use Move::*;
    [Stay, Onward, OnwardAlike, Lowest, Follow, Back, ByDestination, Jump]
};

/// What a kind of text makes likely.
#[derive(Clone, Copy, Default)]
pub struct Priors {
    /// A state without arcs that is not final is at first expected to have no line.
    pub omits_dead_ends: bool,
    /// A jump names its queue, not the distance to it: busy nodes are then cheap.
    pub jumps_are_absolute: bool,
}

/// One line of text.
pub struct Line {
    pub state: usize,
    /// `None` for the final line.
    pub arc: Option<usize>,
}

struct LineWalk<'a> {
    graph: &'a Graph,
    /// The lines that each queue still has.
    left: Vec<u32>,
    /// For a finished queue, a later one of its kind with none unfinished between.
    skip: Vec<u32>,
    unfinished: Vec<Queue>,
    /// For each arc; filled when first needed.
    next_by_destination: Vec<u32>,
    current: Queue,
    /// No line has been another state's than the start's.
    opening: bool,
    last_arc: Option<usize>,
    last_move: Move,
    expected: [[[Move; 2]; 2]; MOVES.len()],
}

impl<'a> LineWalk<'a> {
    /// `has_line(state, predicted)` tells whether a state that isn't final has a line saying so.
    fn new(
        graph: &'a Graph,
        priors: Priors,
        mut has_line: impl FnMut(usize, bool) -> Result<bool>,
    ) -> Result<Self> {
        let (mut left, mut predicted) = (Vec::new(), [false, !priors.omits_dead_ends]);
        for (state, &weight) in graph.finals.iter().enumerate() {
            let arcs = graph.arc_range(state).len() as u32;
            let predicted = &mut predicted[usize::from(arcs == 0)];
            if weight == ZERO {
                *predicted = has_line(state, *predicted)?;
            }
            left.extend([arcs, u32::from(weight != ZERO || *predicted)]);
        }
        Ok(Self {
            graph,
            skip: (2..left.len() as u32 + 2).collect(),
            left,
            unfinished: Vec::new(),
            next_by_destination: Vec::new(),
            current: 2 * graph.start.unwrap_or(0) as usize,
            opening: true,
            last_arc: None,
            last_move: Move::Stay,
            expected: [[[Move::Onward; 2], [Move::Stay; 2]]; MOVES.len()],
        })
    }

    fn has_lines(&self, queue: Queue) -> bool {
        self.left.get(queue).is_some_and(|&left| left > 0)
    }

    /// The first queue from `queue` on, of its kind, that has lines; or one past the end.
    fn first_alike(&mut self, mut queue: Queue) -> Queue {
        while self.left.get(queue) == Some(&0) {
            let next = self.skip[queue] as usize;
            if self.left.get(next) == Some(&0) {
                self.skip[queue] = self.skip[next];
            }
            queue = self.skip[queue] as usize;
        }
        queue
    }

    fn first_from(&mut self, queue: Queue) -> Queue {
        self.first_alike(queue).min(self.first_alike(queue + 1))
    }

    fn destination(&self) -> Option<usize> {
        self.last_arc.map(|arc| self.graph.arcs[arc].next as usize)
    }

    fn expected(&mut self) -> &mut Move {
        let is_untouched =
            |state: usize| self.left[2 * state] as usize == self.graph.arc_range(state).len();
        let is_fresh = self.destination().is_some_and(is_untouched);
        let goes_on = self.has_lines(self.current);
        &mut self.expected[self.last_move as usize][usize::from(goes_on)][usize::from(is_fresh)]
    }

    /// Where a move other than a jump leads, which may be no queue that has lines.
    #[inline]
    fn target(&mut self, step: Move) -> Option<Queue> {
        Some(match step {
            Move::Stay => self.current,
            Move::Onward if !self.opening => self.first_from(self.current + 1),
            Move::Onward if self.has_lines(self.current | 1) => self.current | 1,
            Move::Onward | Move::Lowest => self.first_from(0),
            Move::OnwardAlike => self.first_alike(self.current + 2),
            Move::Follow => {
                let arcs = 2 * self.destination()?;
                arcs + usize::from(!self.has_lines(arcs))
            }
            Move::Back => *self.unfinished.last()?,
            Move::ByDestination => {
                let arc = self.last_arc?;
                if self.next_by_destination.is_empty() {
                    self.next_by_destination = next_by_destination(self.graph);
                }
                2 * self.next_by_destination[arc] as usize
            }
            Move::Jump => return None,
        })
    }

    #[inline]
    fn take(&mut self, step: Move, queue: Queue) -> Line {
        *self.expected() = step;
        if queue != self.current && self.has_lines(self.current) {
            self.unfinished.push(self.current);
        }
        let state = queue / 2;
        let arc = queue
            .is_multiple_of(2)
            .then(|| self.graph.arc_range(state).end - self.left[queue] as usize);
        self.left[queue] -= 1;
        while self.unfinished.pop_if(|last| *last == queue || self.left[*last] == 0).is_some() {}
        self.opening &= state == self.current / 2;
        (self.current, self.last_arc, self.last_move) = (queue, arc, step);
        Line { state, arc }
    }
}

/// For each arc, the source of the one after it when all are sorted by destination.
fn next_by_destination(graph: &Graph) -> Vec<u32> {
    let with_source = |state| graph.arc_range(state).map(move |arc| (arc as u32, state as u32));
    let mut arcs: Vec<(u32, u32)> = (0..graph.num_states()).flat_map(with_source).collect();
    arcs.sort_by_key(|&(arc, _)| graph.arcs[arc as usize].next);
    let mut sources = vec![0; arcs.len()];
    arcs.windows(2).for_each(|pair| sources[pair[0].0 as usize] = pair[1].1);
    sources
}

#[derive(Default)]
pub struct OrderWriter {
    priors: Priors,
    moves: SparseWriter,
    jumps: Vec<u8>,
    /// Of late, the share of lines that needed a jump, out of 65536.
    jump_rate: u32,
}

impl OrderWriter {
    pub fn new(priors: Priors) -> Self {
        Self { priors, ..Self::default() }
    }

    pub fn finish(self, layout: &mut TextLayout) {
        (layout.streams[stream::MOVES], layout.streams[stream::JUMPS]) =
            (self.moves.bytes, self.jumps);
    }

    /// Takes the queue of each line of one FST, where a state has at most one final line.
    pub fn write(&mut self, graph: &Graph, queues: &[Queue]) -> Result<()> {
        let mut listed = vec![false; 2 * graph.num_states()];
        queues.iter().for_each(|&queue| listed[queue] = true);
        let mut walk = LineWalk::new(graph, self.priors, |state, predicted| {
            self.moves.put((listed[2 * state + 1] != predicted).into());
            Ok(listed[2 * state + 1])
        })?;
        for &queue in queues {
            let expected = *walk.expected();
            let mut steps = [expected].into_iter().chain(MOVES);
            let step = steps.find(|&step| walk.target(step) == Some(queue)).unwrap_or(Move::Jump);
            // Among jumps, a move that fits by chance costs more than it saves.
            let is_chance = self.priors.jumps_are_absolute && self.jump_rate > 3 << 14;
            self.jump_rate += u32::from(step == Move::Jump) * (1 << 10);
            self.jump_rate -= self.jump_rate >> 6;
            let step = if is_chance { Move::Jump } else { step };
            self.moves.put(if step == expected { 0 } else { step as u64 + 1 });
            if step == Move::Jump {
                let distance = zigzag(queue as i64 - walk.current as i64);
                let jump = if self.priors.jumps_are_absolute { queue as u64 / 2 } else { distance };
                varint::write(&mut self.jumps, jump);
            }
            walk.take(step, queue);
        }
        Ok(())
    }
}

pub struct OrderReader<'a> {
    priors: Priors,
    moves: SparseReader<'a>,
    jumps: &'a [u8],
}

impl<'a> OrderReader<'a> {
    pub fn new(priors: Priors, layout: &'a TextLayout) -> Self {
        let moves = SparseReader::new(&layout.streams[stream::MOVES]);
        Self { priors, moves, jumps: &layout.streams[stream::JUMPS] }
    }

    /// Hands each line of one FST to `visit`.
    pub fn read(&mut self, graph: &Graph, mut visit: impl FnMut(Line) -> Result<()>) -> Result<()> {
        let invalid = || Error::corrupt("the order of a text's lines is invalid");
        let mut walk = LineWalk::new(graph, self.priors, |_, predicted| {
            Ok(predicted != (self.moves.get()? != 0))
        })?;
        for _ in 0..walk.left.iter().map(|&left| u64::from(left)).sum::<u64>() {
            let step = match self.moves.get()? {
                0 => *walk.expected(),
                code @ ..=8 => MOVES[code as usize - 1],
                _ => return Err(invalid()),
            };
            let queue = match step {
                Move::Jump if self.priors.jumps_are_absolute => {
                    usize::try_from(varint::read(&mut self.jumps)?.saturating_mul(2)).ok()
                }
                Move::Jump => isize::try_from(unzigzag(varint::read(&mut self.jumps)?))
                    .ok()
                    .and_then(|distance| walk.current.checked_add_signed(distance)),
                _ => walk.target(step),
            };
            let queue = queue.filter(|&queue| walk.has_lines(queue)).ok_or_else(invalid)?;
            visit(walk.take(step, queue))?;
        }
        Ok(())
    }
}
