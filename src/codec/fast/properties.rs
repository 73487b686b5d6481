//! The properties that a frame records for each run, so that an FST in place knows its own.
//!
//! A run that is a whole FST has them all. Any other has those that its own arcs decide.

use rustfst::fst_properties::FstProperties as Bits;

use crate::graph::Graph;
use crate::graph::properties::{compute, local};
use crate::segment::runs;

/// Beside OpenFst's bits: a label is negative, so that what is sorted for OpenFst may not be for rustfst.
pub const HAS_NEGATIVE_LABELS: u64 = 1 << 48;

/// Those that hold of an FST if they hold of every run, and their opposites, which hold if they do of any.
const OF_ALL: [(Bits, Bits); 10] = [
    (Bits::ACCEPTOR, Bits::NOT_ACCEPTOR),
    (Bits::I_DETERMINISTIC, Bits::NOT_I_DETERMINISTIC),
    (Bits::O_DETERMINISTIC, Bits::NOT_O_DETERMINISTIC),
    (Bits::NO_EPSILONS, Bits::EPSILONS),
    (Bits::NO_I_EPSILONS, Bits::I_EPSILONS),
    (Bits::NO_O_EPSILONS, Bits::O_EPSILONS),
    (Bits::I_LABEL_SORTED, Bits::NOT_I_LABEL_SORTED),
    (Bits::O_LABEL_SORTED, Bits::NOT_O_LABEL_SORTED),
    (Bits::UNWEIGHTED, Bits::WEIGHTED),
    (Bits::TOP_SORTED, Bits::NOT_TOP_SORTED),
];

pub fn of_run(run: &Graph) -> u64 {
    let is_negative =
        run.arcs.iter().fold(0, |labels, arc| labels | arc.ilabel | arc.olabel) >> 31 == 1;
    let flag = if is_negative { HAS_NEGATIVE_LABELS } else { 0 };
    if runs::is_whole(run) {
        return flag | compute(run);
    }
    let has_loop = run.start.is_some()
        && run.states().any(|(state, arcs)| arcs.iter().any(|arc| arc.next == state));
    flag | local(run) | if has_loop { Bits::CYCLIC.bits() } else { 0 }
}

/// Those of an FST, from those of its runs.
pub fn of_fst(runs: &[u64]) -> u64 {
    if let [only] = *runs {
        return only;
    }
    let all = Bits::from_bits_truncate(runs.iter().fold(u64::MAX, |all, run| all & run));
    let any = runs.iter().fold(0, |any, run| any | run);
    let mut known = Bits::from_bits_truncate(any) & Bits::CYCLIC;
    for (holds, opposite) in OF_ALL {
        known |= all & holds | Bits::from_bits_truncate(any) & opposite;
    }
    if known.contains(Bits::TOP_SORTED) {
        known |= Bits::ACYCLIC | Bits::INITIAL_ACYCLIC | Bits::UNWEIGHTED_CYCLES;
    }
    if known.contains(Bits::UNWEIGHTED) {
        known |= Bits::UNWEIGHTED_CYCLES;
    }
    known.bits() | any & HAS_NEGATIVE_LABELS
}
