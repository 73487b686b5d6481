//! The properties that a frame records for each run, so that an FST in place knows its own.
//!
//! A run that is a whole FST has them all. Any other has those that its own arcs decide.

use rustfst::fst_properties::FstProperties as Bits;

use crate::graph::properties::{compute, is_minus_zero};
use crate::graph::{Graph, ONE, ZERO};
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
    let note = if is_negative { HAS_NEGATIVE_LABELS } else { 0 };
    note | if runs::is_whole(run) { compute(run) } else { local(run) }
}

fn local(run: &Graph) -> u64 {
    let is_weighted = |weight| weight != ONE && weight != ZERO && !is_minus_zero(run, weight);
    let any = |test: fn(&crate::graph::Arc) -> bool| run.arcs.iter().any(test);
    let states = || {
        (run.first_state..)
            .zip(0..run.num_states())
            .map(|(state, index)| (state, run.arcs_of(index)))
    };
    let [inputs, outputs] = [false, true].map(|is_output| {
        let label =
            |arc: &crate::graph::Arc| if is_output { arc.olabel } else { arc.ilabel } as i32;
        let mut labels = Vec::new();
        let mut repeats = |arcs: &[_]| {
            labels.clear();
            labels.extend(arcs.iter().map(label));
            labels.sort_unstable();
            labels.windows(2).any(|two| two[0] == two[1])
        };
        (
            states().any(|(_, arcs)| repeats(arcs)),
            states().any(|(_, arcs)| !arcs.is_sorted_by_key(label)),
        )
    });
    let fails = [
        any(|arc| arc.ilabel != arc.olabel),
        inputs.0,
        outputs.0,
        any(|arc| arc.ilabel | arc.olabel == 0),
        any(|arc| arc.ilabel == 0),
        any(|arc| arc.olabel == 0),
        inputs.1,
        outputs.1,
        run.arcs.iter().map(|arc| arc.weight).chain(run.finals.iter().copied()).any(is_weighted),
        states().any(|(state, arcs)| arcs.iter().any(|arc| arc.next <= state)),
    ];
    let has_loop = run.start.is_some()
        && states().any(|(state, arcs)| arcs.iter().any(|arc| arc.next == state));
    let cyclic = if has_loop { Bits::CYCLIC.bits() } else { 0 };
    OF_ALL.iter().zip(fails).fold(cyclic, |bits, ((holds, opposite), fails)| {
        bits | if fails { opposite } else { holds }.bits()
    })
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
