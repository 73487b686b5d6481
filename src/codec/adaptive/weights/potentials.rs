//! Pushing adds to each weight a constant of its destination, less one of its source. If the
//! weights were on a grid before, an arc that closes a cycle is then on a known grid too.

use super::super::predictor::{BitPredictor, Mode};
use super::congruence::{TOLERANCE, residue};
use super::grid::{code_f64, real};
use crate::coding::range::Coder;

/// A state in a forest whose trees are the states that arcs have joined.
#[derive(Clone, Copy)]
struct ForestNode {
    parent: u32,
    /// For a root, how many states its tree has.
    size: u32,
    /// Its constant less its parent's.
    above_parent: f64,
}

pub struct Potentials {
    pub step: f64,
    first_state: u32,
    nodes: Vec<ForestNode>,
    limit: usize,
}

impl Potentials {
    pub fn new(step: f64, first_state: u32, limit: usize) -> Self {
        Self { step, first_state, nodes: Vec::new(), limit }
    }

    /// Codes whether the graph was pushed, and its `step`.
    pub fn code<M: Mode>(
        predictor: &mut BitPredictor<M>,
        step: Option<f64>,
        first_state: u32,
        items: usize,
    ) -> Option<Self> {
        let coder = &mut predictor.coder;
        (coder.raw(1, step.is_some().into()) == 1)
            .then(|| Self::new(code_f64(coder, step.unwrap_or(0.0)), first_state, items))
    }

    /// A state's index, its root, and its constant less the root's.
    #[inline]
    fn find(&mut self, state: u32) -> Option<(usize, usize, f64)> {
        let index =
            Some(state.wrapping_sub(self.first_state) as usize).filter(|&own| own < self.limit)?;
        let alone = |parent| ForestNode { parent: parent as u32, size: 1, above_parent: 0.0 };
        self.nodes.extend((self.nodes.len()..=index).map(alone));
        let (mut root, mut above_root) = (index, 0.0);
        while self.nodes[root].parent as usize != root {
            above_root += self.nodes[root].above_parent;
            root = self.nodes[root].parent as usize;
        }
        (self.nodes[index].parent, self.nodes[index].above_parent) = (root as u32, above_root);
        Some((index, root, above_root))
    }

    /// What pushing added to an arc, up to a multiple of the step, if earlier arcs tell.
    #[inline]
    pub fn added(&mut self, source: u32, destination: u32) -> Option<f64> {
        let ((_, root, from), (_, other_root, to)) = (self.find(source)?, self.find(destination)?);
        (root == other_root).then_some(to - from)
    }

    #[inline]
    pub fn learn(&mut self, source: u32, destination: u32, weight: u32) -> Option<()> {
        let weight = Some(real(weight)).filter(|weight| weight.is_finite())?;
        let ((_, root, from), (index, other_root, to)) =
            (self.find(source)?, self.find(destination)?);
        let between_roots = weight - (to - from);
        if root == other_root {
            // Each arc is one more measurement, which wears down the errors of rounding.
            let error = residue(between_roots, self.step);
            if index != root && source != destination && error.abs() < TOLERANCE * self.step {
                self.nodes[index].above_parent += error / 4.0;
            }
            return Some(());
        }
        let (larger, smaller, above_parent) =
            match self.nodes[root].size >= self.nodes[other_root].size {
                true => (root, other_root, between_roots),
                false => (other_root, root, -between_roots),
            };
        self.nodes[larger].size += self.nodes[smaller].size;
        self.nodes[smaller] = ForestNode { parent: larger as u32, size: 0, above_parent };
        Some(())
    }
}
