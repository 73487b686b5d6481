//! What the walk remembers of states and of contexts.

use super::super::predictor::{NONE, bit_length, hash};
use super::super::prefetch::prefetch;
use super::tape::Place;

/// What is known of a state from the arcs that have reached it.
#[derive(Clone, Copy, Default, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub struct Node {
    /// The state's number plus one.
    pub tag: u32,
    /// The latest arc to it.
    pub last_in: Place,
    /// Its reference plus one: the destination of the arc that predicted the first arc to it.
    /// If that was deferred, the complement of the arc's place.
    pub link: u32,
    /// The source of the first arc to it, plus one.
    pub parent: u32,
    /// That arc's symbol.
    pub symbol: u32,
    /// A byte each for the three symbols before, the latest lowest. On top, two bits for how many
    /// arcs in a row the links have held, and two for how it got its number.
    pub history: u32,
    /// Its place among the states first reached by its symbol.
    pub rank: u32,
}

impl Node {
    /// A hash of the last `length` symbols, 1 to 4, on the first path to the state.
    #[inline(always)]
    pub fn path(&self, length: u32) -> u32 {
        hash([self.symbol, self.history & ((1 << (8 * (length - 1))) - 1), length]).rotate_left(13)
    }

    #[inline(always)]
    pub fn link_run(&self) -> u32 {
        self.history >> 24 & 3
    }

    #[inline(always)]
    pub fn arrival(&self) -> u32 {
        self.history >> 26
    }

    /// The history of a state that is first reached from this one.
    #[inline(always)]
    pub fn extended_history(&self, linked: bool, arrival: u32) -> u32 {
        let run = if linked { (self.link_run() + 1).min(3) } else { 0 };
        arrival << 26 | run << 24 | (self.history << 8 & 0xff_ff00) | hash([self.symbol]) >> 24
    }
}

/// Nodes by state number. A frame's own states never collide; those of other frames may.
pub struct Nodes {
    nodes: Vec<Node>,
}

impl Nodes {
    pub fn new(capacity: usize) -> Self {
        Self { nodes: bytemuck::zeroed_vec(capacity.next_power_of_two()) }
    }

    #[inline(always)]
    fn index(&self, state: u32) -> usize {
        state as usize & (self.nodes.len() - 1)
    }

    #[inline(always)]
    pub fn get(&self, state: u32) -> Option<&Node> {
        Some(&self.nodes[self.index(state)]).filter(|node| node.tag == state.wrapping_add(1))
    }

    #[inline(always)]
    pub fn get_mut(&mut self, state: u32) -> Option<&mut Node> {
        let index = self.index(state);
        Some(&mut self.nodes[index]).filter(|node| node.tag == state.wrapping_add(1))
    }

    #[inline(always)]
    pub fn insert(&mut self, state: u32, node: Node) {
        let index = self.index(state);
        self.nodes[index] = Node { tag: state.wrapping_add(1), ..node };
    }
}

/// The latest value seen under each context, as far as there is room.
pub struct Recall {
    /// Each context beside its value's complement, so that zeros read as [`NONE`].
    entries: Vec<[u32; 2]>,
    shift: u32,
}

impl Recall {
    /// A table for a frame of so many `items`, with at most 2^`max_bits` entries.
    pub fn new(items: usize, max_bits: u32) -> Self {
        let bits = (bit_length(items as u32) + 1).clamp(4, max_bits);
        Self { entries: vec![[0; 2]; 1 << bits], shift: 32 - bits }
    }

    #[inline(always)]
    pub fn prefetch(&self, context: u32) {
        prefetch(&self.entries, (context >> self.shift) as usize);
    }

    /// `context` must come from [`hash`].
    #[inline(always)]
    pub fn get(&self, context: u32) -> u32 {
        let [key, value] = self.entries[(context >> self.shift) as usize];
        if key == context { !value } else { NONE }
    }

    #[inline(always)]
    pub fn set(&mut self, context: u32, value: u32) {
        self.entries[(context >> self.shift) as usize] = [context, !value];
    }

    #[inline(always)]
    pub fn replace(&mut self, context: u32, value: u32) -> u32 {
        let old = self.get(context);
        self.set(context, value);
        old
    }
}

/// For each symbol, the states that it was first to reach, in that order. Symbols that are equal
/// in their low bits share a list.
pub struct Arrivals {
    lists: Vec<Vec<u32>>,
}

impl Arrivals {
    pub fn new(states: usize) -> Self {
        Self { lists: vec![Vec::new(); (4 * states).next_power_of_two().min(1 << 16)] }
    }

    #[inline(always)]
    fn index(&self, symbol: u32) -> usize {
        symbol as usize & (self.lists.len() - 1)
    }

    #[inline(always)]
    pub fn of(&self, symbol: u32) -> &[u32] {
        &self.lists[self.index(symbol)]
    }

    #[inline(always)]
    pub fn prefetch(&self, symbol: u32) {
        prefetch(&self.lists, self.index(symbol));
    }

    /// Adds a state, and returns its rank.
    #[inline(always)]
    pub fn push(&mut self, symbol: u32, state: u32) -> u32 {
        let index = self.index(symbol);
        self.lists[index].push(state);
        self.lists[index].len() as u32 - 1
    }
}
