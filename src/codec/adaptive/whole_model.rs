//! The memory that a back-off model or a rearranged graph takes, which is coded whole.

/// Its figures are measured, and are no part of the format.
#[derive(Clone, Copy)]
pub struct WholeModel {
    pub is_backoff: bool,
    pub states: u64,
    pub arcs: u64,
}

impl WholeModel {
    /// Without the coded bytes, and the predictors' tables.
    pub fn memory_to_decode(self) -> u64 {
        match self.is_backoff {
            // One arc of each state backs off, and so is not in the trie.
            true => 28 * self.arcs.max(self.states) + 12 * self.states,
            false => 35 * (self.arcs + self.states),
        }
    }

    pub fn memory_to_encode(self) -> u64 {
        (if self.is_backoff { 48 } else { 66 }) * (self.arcs + self.states)
    }
}
