//! The encoder's search for the discounts of one level, from a sample of its states.

use super::super::backoff::discounts::{Discounts, Observed, class};
use crate::coding::math::share;

/// Witten-Bell smoothing is a discount of one from counts that are one higher.
const WITTEN_BELL: Discounts = Discounts([1.0; 3]);

/// How many states the first guesses are judged on.
const JUDGED: usize = 48;
/// Discounts must explain so many states, and such a share of the sample, or it is chance.
const MIN_SOLVED: usize = 4;
const MIN_SOLVED_SHARE: f64 = 1.0 / 8.0;
/// Three discounts would explain any root of fewer arcs.
const MIN_ROOT_ARCS: usize = 17;

/// Discounts that explain a fair part of `sample`, if there are any.
pub fn fit_discounts(sample: &[Observed], tolerance: f64) -> Option<Discounts> {
    let mut counts = Vec::new();
    let mut explained = |discounts: &Discounts, state: &Observed, tolerance| {
        if discounts.explain(state, &state.continuations, tolerance) {
            Some(state.continuations.clone())
        } else {
            discounts.solve(state, tolerance, &mut counts).then(|| counts.clone())
        }
    };
    if sample.first()?.backoff == 0.0 {
        return sample.iter().max_by_key(|state| state.arcs.len()).map(of_root).filter(
            |discounts| {
                sample.iter().any(|state| {
                    state.arcs.len() >= MIN_ROOT_ARCS
                        && discounts.explain(state, &state.continuations, tolerance)
                })
            },
        );
    }
    let by_count = sample
        .iter()
        .filter(|state| !state.continuations.contains(&0))
        .map(|state| (state, state.continuations.clone()));
    let guesses = lone_arc_guesses(sample)
        .into_iter()
        .chain([least_squares(by_count, WITTEN_BELL), WITTEN_BELL]);
    let judged = || sample.iter().step_by(sample.len().div_ceil(JUDGED) | 1);
    let scored = guesses.map(|guess| {
        let explains = judged().filter(|state| explained(&guess, state, 4.0 * tolerance).is_some());
        (explains.map(|state| state.arcs.len().min(4)).sum::<usize>(), guess)
    });
    let (_, mut discounts) = scored.max_by_key(|&(score, _)| score)?;
    let mut solved = Vec::new();
    for slack in [4.0, 1.0] {
        solved.clear();
        solved.extend(
            sample.iter().filter_map(|state| {
                Some((state, explained(&discounts, state, slack * tolerance)?))
            }),
        );
        // States with the same counts share their rounding error, so they count once.
        solved.sort_by_key(|(state, _)| state.backoff.to_bits());
        let distinct =
            solved.chunk_by(|a, b| a.0.backoff == b.0.backoff).map(|same| same[0].clone());
        discounts = least_squares(distinct, discounts);
    }
    (solved.len() >= MIN_SOLVED && share(solved.len(), sample.len()) >= MIN_SOLVED_SHARE)
        .then_some(discounts)
}

/// A state with no back-off spreads what it discounts evenly, which only shifts the discounts.
fn of_root(root: &Observed) -> Discounts {
    let total: f64 = root.continuations.iter().map(|&count| f64::from(count)).sum();
    let mut sums = [(0.0, 1e-30); 3];
    let mut distinct: Vec<(u32, f64)> =
        root.continuations.iter().zip(&root.arcs).map(|(&count, &(p, _))| (count, p)).collect();
    distinct.sort_by_key(|&(count, _)| count);
    distinct.dedup_by_key(|&mut (count, _)| count);
    for (count, p) in distinct {
        let share = p * total;
        let sum = &mut sums[class(count)];
        *sum =
            (sum.0 + (f64::from(count) - share) / (share * share), sum.1 + 1.0 / (share * share));
    }
    Discounts(sums.map(|(weighted, weight)| weighted / weight))
}

/// A state with one arc has b = D(c) / c, and the most common counts are 1, 2 and 3.
fn lone_arc_guesses(sample: &[Observed]) -> Vec<Discounts> {
    let mut backoffs: Vec<f64> =
        sample.iter().filter(|state| state.arcs.len() == 1).map(|state| state.backoff).collect();
    backoffs.sort_by(f64::total_cmp);
    let mut modes: Vec<&[f64]> = backoffs.chunk_by(|a, b| b - a < 1e-4 * b).collect();
    modes.sort_by_key(|run| std::cmp::Reverse(run.len()));
    let mode = |rank: usize| modes.get(rank).map(|run| run[run.len() / 2]);
    let Some(one) = mode(0) else { return Vec::new() };
    let pairs = [(1, 2), (1, 3), (2, 1), (1, 4), (2, 3)].into_iter();
    let modified = pairs.map(|(two, three)| {
        [one, mode(two).map_or(one, |b| 2.0 * b), mode(three).map_or(one, |b| 3.0 * b)]
    });
    modified.chain([[one; 3]]).map(Discounts).collect()
}

/// The discounts that best give each state's b from its counts. One that the states say nothing
/// of stays as in `prior`.
fn least_squares<'a>(
    states: impl Iterator<Item = (&'a Observed, Vec<u32>)>,
    prior: Discounts,
) -> Discounts {
    const PULL: f64 = 1e-10;
    let mut rows = [[0.0; 4]; 3];
    for (index, row) in rows.iter_mut().enumerate() {
        (row[index], row[3]) = (PULL, PULL * prior.0[index]);
    }
    for (state, counts) in states {
        let discounted = state.backoff * counts.iter().map(|&count| f64::from(count)).sum::<f64>();
        let mut terms = [0.0, 0.0, 0.0, 1.0];
        counts.iter().for_each(|&count| terms[class(count)] += 1.0 / discounted);
        for (row, factor) in rows.iter_mut().zip(terms).filter(|_| discounted > 0.0) {
            row.iter_mut().zip(terms).for_each(|(cell, term)| *cell += factor * term);
        }
    }
    for pivot in 0..3 {
        let unit = rows[pivot].map(|cell| cell / rows[pivot][pivot]);
        rows =
            rows.map(|row| std::array::from_fn(|column| row[column] - row[pivot] * unit[column]));
        rows[pivot] = unit;
    }
    let solution = rows.map(|row| row[3]);
    if solution.iter().all(|discount| discount.is_finite()) { Discounts(solution) } else { prior }
}
