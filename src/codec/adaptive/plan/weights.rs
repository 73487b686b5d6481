//! Looks for the traces that the tools which made a graph have left in its weights.

use rustc_hash::FxHashMap;

use super::super::weights::congruence::{DELTA, TOLERANCE, residue};
use super::super::weights::grid::{WeightGrid, ZERO_CODE, real, round};
use super::super::weights::parts::Parts;
use super::super::weights::potentials::Potentials;
use super::super::weights::self_loops::{Exits, GRID, Loop, expected_exit, loop_of};
use super::super::weights::totals::{BITS, OF_ONE, STEPS};
use crate::coding::bit_length;
use crate::coding::math::{exp, ln, share};
use crate::graph::{Graph, ZERO};

/// How many states are looked at for their self-loops and for their totals, and how many arcs for
/// their cycles.
const SAMPLED_LOOPS: usize = 1 << 12;
const SAMPLED_TOTALS: usize = 1 << 13;
const SAMPLED_ARCS: usize = 1 << 17;
/// In any other graph than one composed with lookahead, a label's self-loops are equal or far apart.
const MIN_CLOSE_LOOPS: f64 = 1.0 / 16.0;
/// A weight this near a whole step is on the grid, as one in 50 is by chance. Far more must be.
const NEAR_STEP: f64 = 0.01;
const MIN_ON_GRID: f64 = 1.0 / 8.0;
/// The steps that tools round to. So many cycles must tell, and most must fit, as the forest is slow.
const PUSHED_STEPS: [f64; 9] =
    [0.1, 16.0 * DELTA, 0.01, 10.0 * DELTA, 8.0 * DELTA, 4.0 * DELTA, 2.0 * DELTA, 0.001, DELTA];
const MIN_CYCLES: usize = 256;
const MIN_FITTING_CYCLES: f64 = 0.75;
/// Rounding spreads the costs of one total over so many steps either way.
const SPREAD: usize = 4;
/// So many states, and such a share of them, must have a total for it to be worth a guess.
const MIN_WITH_TOTAL: usize = 16;
const MIN_TOTAL_SHARE: f64 = 1.0 / 16.0;

/// Whether many of a graph's states have self-loops that differ by less than a step.
pub fn is_composed(graph: &Graph) -> bool {
    let sample = (0..graph.num_states()).step_by(graph.num_states() / SAMPLED_LOOPS + 1);
    let mut loops: Vec<_> = sample.clone().filter_map(|index| loop_of(graph, index)).collect();
    loops.sort_unstable();
    loops.dedup();
    let is_close =
        |two: &&[Loop]| two[0].0 == two[1].0 && (real(two[0].1) - real(two[1].1)).abs() < DELTA;
    share(loops.windows(2).filter(is_close).count(), sample.len()) > MIN_CLOSE_LOOPS
}

/// The exit costs, if the graphs' weights are built this way.
pub fn exits(graphs: &[Graph]) -> Option<Exits> {
    // For each loop, the smallest other weight beside it shows the cost most precisely.
    let mut smallest = FxHashMap::<Loop, f32>::default();
    let (mut on_grid, mut total) = (0usize, 0);
    for graph in graphs {
        for index in 0..graph.num_states() {
            let Some(key) = loop_of(graph, index).filter(|key| real(key.1) != 0.0) else {
                total += graph.arcs_of(index).len();
                continue;
            };
            let weights =
                graph.arcs_of(index).iter().map(|arc| arc.weight).chain([graph.finals[index]]);
            let least = smallest.entry(key).or_insert(f32::INFINITY);
            for weight in weights.filter(|&weight| weight != key.1 && weight != ZERO) {
                let weight = f32::from_bits(weight);
                let steps = f64::from(weight - *least) / DELTA;
                // Weights that merely repeat are no sign of a grid.
                if steps != 0.0 {
                    on_grid += usize::from((steps - f64::from(round(steps))).abs() < NEAR_STEP);
                }
                total += 1;
                if weight.abs() < least.abs() {
                    *least = weight;
                }
            }
        }
    }
    if total == 0 || share(on_grid, total) <= MIN_ON_GRID {
        return None;
    }
    let exit = |key: Loop, least: f32, scale: usize| {
        let steps = f64::from(least - expected_exit(key.1, scale)) / DELTA;
        let cost = (f64::from(least) - f64::from(round(steps)) * DELTA) as f32;
        let fits = (steps - f64::from(round(steps))).abs() < NEAR_STEP;
        let expected = expected_exit(key.1, scale);
        let serves =
            GRID.miss(least.to_bits(), GRID.code_of(least.to_bits(), expected), expected) == 0;
        (if serves || !cost.is_finite() { expected } else { cost }, fits)
    };
    let fitting =
        |scale| smallest.iter().filter(|&(&key, &least)| exit(key, least, scale).1).count();
    let scale = usize::from(fitting(1) > fitting(0));
    let costs = smallest.iter().map(|(&key, &least)| (key, exit(key, least, scale).0)).collect();
    Some(Exits { scale, costs })
}

/// The largest step of which the sums around most cycles are multiples.
pub fn pushed_step(graph: &Graph) -> Option<f64> {
    let mut forest = Potentials::new(f64::NAN, graph.first_state, graph.items());

    let arcs = graph.states().flat_map(|(state, arcs)| arcs.iter().map(move |arc| (state, arc)));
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
        sums.len() >= MIN_CYCLES && share(on_grid.count(), sums.len()) > MIN_FITTING_CYCLES
    };
    PUSHED_STEPS.into_iter().find(fits)
}

/// The two commonest costs of states with several weights, as steps from the least that can be told.
pub fn totals(grid: &WeightGrid, graph: &Graph, codes: &[u32]) -> [Option<usize>; 2] {
    let (states, mut counts, mut sampled) = (graph.num_states(), vec![0; 1 << BITS], 0);
    for index in (0..states).step_by(states / SAMPLED_TOTALS + 1) {
        let arcs = graph.arc_range(index);
        let own =
            codes[arcs.start + index..=arcs.end + index].iter().filter(|&&code| code != ZERO_CODE);
        if own.clone().count() > 1 {
            let total: f64 = own.map(|&code| exp(-grid.value(code))).sum();
            let place = round(-ln(total) * STEPS).saturating_add(OF_ONE as i32);
            counts.get_mut(place as usize).into_iter().for_each(|count| *count += 1);
            sampled += 1;
        }
    }
    [(); 2].map(|()| {
        let sums = counts.windows(2 * SPREAD + 1).map(|window| window.iter().sum::<usize>());
        let (start, sum) = sums.enumerate().max_by_key(|&(_, sum)| sum)?;
        let window = &mut counts[start..=start + 2 * SPREAD];
        let moment: usize = (start..).zip(&*window).map(|(place, count)| place * count).sum();
        window.fill(0);
        let place = (sum >= MIN_WITH_TOTAL && share(sum, sampled) > MIN_TOTAL_SHARE)
            .then(|| (moment + sum / 2) / sum)?;
        Some(if place.abs_diff(OF_ONE) < SPREAD / 2 { OF_ONE } else { place })
    })
}

/// The notation that leaves the fewest bits of a sample of doubles to be told.
pub fn notation(graphs: &[Graph]) -> u32 {
    const SAMPLED_DOUBLES: usize = 64;
    let all = graphs.iter().flat_map(|graph| graph.arcs.iter().map(move |arc| (graph, arc.weight)));
    let all = all.filter(|&(_, weight)| weight != crate::graph::ONE);
    let sample = all.clone().step_by(all.count() / SAMPLED_DOUBLES + 1);
    let sample: Vec<u64> = sample
        .map(|(graph, weight)| bytemuck::pod_read_unaligned(&graph.weights.get(weight)))
        .map(u64::from_le)
        .collect();
    let cost = |&notation: &u32| -> u32 {
        let parts = Parts { kind: crate::graph::WeightKind::Double, notation };
        let untold = |&bits: &u64| parts.of_double(bits).into_iter().take(parts.count()).skip(1);
        sample.iter().flat_map(untold).map(bit_length).sum()
    };
    (0..Parts::NOTATIONS).min_by_key(cost).unwrap_or(0)
}
