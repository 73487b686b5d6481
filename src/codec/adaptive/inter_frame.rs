//! What the frames of one FST export to later ones: the arcs that lead ahead.
//!
//! In a graph that is numbered breadth first, most of a frame's states were first reached frames
//! ago. The arc that reached a state tells its self-loop, its other labels and much of its weights.

use std::ops::RangeBounds;
use std::sync;

use super::header::Dependencies;
use super::path::{Path, symbol_of};
use crate::graph::{Arc, Graph};

/// How many states past its run an export may reach, and how many arcs it may have.
const REACH: usize = 1 << 24;
const MAX_EXPORTS: usize = 1 << 20;

/// The first arc of a run to a state after it.
#[derive(Clone, Copy)]
pub struct CarriedArc {
    pub arc: Arc,
    /// The path to its source.
    pub before: Path,
    /// The last two output labels on that path that are not epsilon, the latest first.
    pub words: [u32; 2],
}

/// What one run exports, in the order of its arcs.
#[derive(Default)]
pub struct ExportedArcs(Vec<CarriedArc>);

#[derive(Clone, Default)]
pub struct InterFrameContext {
    pub dependencies: Dependencies,
    /// One for each source, the oldest first.
    pub imported: Vec<sync::Arc<ExportedArcs>>,
}

impl InterFrameContext {
    /// The arcs to a run of so many `states`, and to half as many again after it.
    pub fn imports(&self, first_state: u32, states: u32) -> ImportedArcs<'_> {
        let reach = states + states / 2;
        let mut imports = ImportedArcs { imported: &self.imported, first_state, reach, len: 0 };
        imports.len = imports.iter().count();
        imports
    }

    /// What `run` adds to this, its context.
    pub fn export(&self, run: &Graph) -> ExportedArcs {
        let states = run.num_states();
        let mut paths = vec![(Path::default(), [0; 2]); states];
        let mut reached = vec![0_u64; (states + REACH).div_ceil(64)];
        // Whether the arc is the first to a state that is after the run, and within reach.
        let mut arrive = |paths: &mut [(Path, [u32; 2])], CarriedArc { arc, before, words }| {
            let index = arc.next.wrapping_sub(run.first_state) as usize;
            let Some(word) =
                reached.get_mut(index / 64).filter(|word| **word >> (index % 64) & 1 == 0)
            else {
                return false;
            };
            *word |= 1 << (index % 64);
            if let Some(path) = paths.get_mut(index) {
                let words = if arc.olabel == 0 { words } else { [arc.olabel, words[0]] };
                *path = (before.then(symbol_of(arc.ilabel, arc.olabel)), words);
            }
            index >= states
        };
        for &carried in self.imported.iter().flat_map(|exported| &exported.0) {
            arrive(&mut paths, carried);
        }
        let mut imports = Vec::new();
        for (index, state) in (0..states).zip(run.first_state..) {
            for &arc in run.arcs_of(index).iter().filter(|arc| arc.next > state) {
                let carried = CarriedArc { arc, before: paths[index].0, words: paths[index].1 };
                if arrive(&mut paths, carried) && imports.len() < MAX_EXPORTS {
                    imports.push(carried);
                }
            }
        }
        imports.shrink_to_fit();
        ExportedArcs(imports)
    }
}

impl ExportedArcs {
    /// How many of its arcs lead to `states`.
    pub fn count_to(&self, states: impl RangeBounds<u32>) -> usize {
        self.0.iter().filter(|carried| states.contains(&carried.arc.next)).count()
    }
}

/// The imported arcs that one run uses.
#[derive(Default)]
pub struct ImportedArcs<'a> {
    imported: &'a [sync::Arc<ExportedArcs>],
    first_state: u32,
    reach: u32,
    len: usize,
}

impl ImportedArcs<'_> {
    pub fn iter(&self) -> impl Iterator<Item = &CarriedArc> {
        let all = self.imported.iter().flat_map(|exported| &exported.0);
        all.filter(|carried| carried.arc.next.wrapping_sub(self.first_state) < self.reach)
    }

    /// Where the run's own entries begin in the history. The imported arcs stand from place 1 on, and
    /// have an entry that ends them.
    pub fn first_place(&self) -> usize {
        1 + self.len + usize::from(self.len > 0)
    }
}
