//! What a model knows of the states that arcs have reached, by their numbers.

use bytemuck::Zeroable;

use crate::runtime::prefetch::prefetch;

/// The first `reserved` states have a place each, and the rest share theirs.
pub struct StateTable<T> {
    /// Each with its state's number plus one.
    nodes: Vec<(u32, T)>,
    first_state: u32,
    reserved: usize,
    shared_mask: usize,
}

impl<T: Zeroable> StateTable<T> {
    pub fn new(first_state: u32, reserved: usize, shared: usize) -> Self {
        let shared = shared.next_power_of_two();
        let nodes = bytemuck::zeroed_vec(reserved + shared);
        Self { nodes, first_state, reserved, shared_mask: shared - 1 }
    }

    #[inline(always)]
    fn index(&self, state: u32) -> usize {
        let own = state.wrapping_sub(self.first_state) as usize;
        if own < self.reserved { own } else { self.reserved + (state as usize & self.shared_mask) }
    }

    #[inline(always)]
    pub fn prefetch(&self, state: u32) {
        prefetch(&self.nodes, self.index(state));
    }

    #[inline(always)]
    pub fn get(&self, state: u32) -> Option<&T> {
        let (tag, node) = &self.nodes[self.index(state)];
        (*tag == state.wrapping_add(1)).then_some(node)
    }

    #[inline(always)]
    pub fn get_mut(&mut self, state: u32) -> Option<&mut T> {
        let index = self.index(state);
        let (tag, node) = &mut self.nodes[index];
        (*tag == state.wrapping_add(1)).then_some(node)
    }

    #[inline(always)]
    pub fn set(&mut self, state: u32, node: T) {
        let index = self.index(state);
        self.nodes[index] = (state.wrapping_add(1), node);
    }
}
