//! Pushing adds to each weight a constant of its destination, less one of its source. If the
//! weights were on a grid before, an arc that closes a cycle is then on a known grid too.

use super::super::predictor::{BitPredictor, Mode};
use super::congruence::{DELTA, TOLERANCE, residue};
use super::grid::{code_f64, real};
use crate::coding::range::Coder;
use crate::graph::Graph;

/// How many arcs the encoder looks at.
const SAMPLED_ARCS: usize = 1 << 17;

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
    fn new(step: f64, first_state: u32, limit: usize) -> Self {
        Self { step, first_state, nodes: Vec::new(), limit }
    }

    /// Codes whether the `graphs` were pushed, and their step. The decoder passes none.
    pub fn code<M: Mode>(
        predictor: &mut BitPredictor<M>,
        graphs: &[Graph],
        first_state: u32,
        items: usize,
    ) -> Option<Self> {
        let (coder, step) = (&mut predictor.coder, graphs.first().and_then(fit_step));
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

/// The largest step of which the sums around most cycles are multiples.
fn fit_step(graph: &Graph) -> Option<f64> {
    let mut forest = Potentials::new(f64::NAN, graph.first_state, graph.items());
    let states = (0..graph.num_states()).zip(graph.first_state..);
    let arcs =
        states.flat_map(|(index, state)| graph.arcs_of(index).iter().map(move |arc| (state, arc)));
    let mut sums = Vec::new();
    for (state, arc) in arcs.take(SAMPLED_ARCS) {
        match forest.added(state, arc.next) {
            Some(added) => sums.push((real(arc.weight) - added).abs()),
            None => drop(forest.learn(state, arc.next, arc.weight)),
        }
    }
    // A sum of 0 is a multiple of anything.
    sums.retain(|&sum| sum > DELTA / 2.0);
    let fits = |&step: &f64| {
        let on_grid = sums.iter().filter(|&&sum| residue(sum, step).abs() < TOLERANCE * step);
        sums.len() >= 256 && 4 * on_grid.count() > 3 * sums.len()
    };
    [0.1, 16.0 * DELTA, 0.01, 10.0 * DELTA, 8.0 * DELTA, 4.0 * DELTA, 2.0 * DELTA, 0.001, DELTA]
        .into_iter()
        .find(fits)
}
