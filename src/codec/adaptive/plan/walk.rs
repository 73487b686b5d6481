//! Which parts of the walk suit a group.

use super::super::path::symbol_of;
use super::super::walk::WalkSettings;
use crate::coding::math::share;
use crate::graph::Graph;

/// Numbers are scattered if, where an arc's label doesn't rise, its destination seldom falls; such
/// arcs are many for each new state; and new states mostly leap more than [`NEAR_STATES`] from the last.
const MAX_SCATTERED_DESCENTS: f64 = 1.0 / 16.0;
const MIN_SCATTERED_UNRISEN: f64 = 0.5;
const MIN_SCATTERED_LEAPS: f64 = 0.75;
const NEAR_STATES: u32 = 2;
/// One flag for "the next number" saves time only if it nearly always holds.
const MAX_BREADTH_FIRST_BREAKS: f64 = 1.0 / 64.0;
/// The lists of states by their first symbol take memory, so many arcs must have that symbol.
const MIN_SAME_SYMBOLS: f64 = 0.25;
/// Each new state pays a flag for being deferred or not, so most must be.
const MIN_DEFERRED: f64 = 0.5;
/// An arc under more than this many others on the stack is the odd one out, rather than they.
const MAX_BLOCKERS: usize = 1 << 10;

pub fn fit(graphs: &[Graph]) -> WalkSettings {
    let mut settings = WalkSettings { acceptor: true, sorted: true, ..Default::default() };
    let (mut old, mut same_symbol, mut new, mut leaps) = (0usize, 0, 0usize, 0);
    let (mut unrisen, mut descents, mut breaks) = (0usize, 0, 0);
    for graph in graphs {
        // A byte of the symbol is enough for a tally, and stays in the cache.
        let mut arrival = vec![None; graph.num_states()];
        let mut last_new = graph.first_state;
        let end = graph.first_state + graph.num_states() as u32;
        for (index, state) in (graph.first_state..end).enumerate() {
            let arcs = graph.arcs_of(index);
            for pair in arcs.windows(2) {
                settings.sorted &= pair[0].ilabel <= pair[1].ilabel;
                descents +=
                    usize::from(pair[0].next > pair[1].next && pair[0].ilabel >= pair[1].ilabel);
                unrisen += usize::from(pair[0].ilabel >= pair[1].ilabel);
            }
            for arc in arcs {
                settings.max_ilabel = settings.max_ilabel.max(arc.ilabel);
                settings.max_olabel = settings.max_olabel.max(arc.olabel);
                settings.overhang = settings.overhang.max(arc.next.saturating_sub(end - 1));
                settings.acceptor &= arc.ilabel == arc.olabel;
                settings.has_loops |= arc.next == state;
                let symbol = symbol_of(arc.ilabel, arc.olabel) as u8;
                match arrival.get_mut(arc.next.wrapping_sub(graph.first_state) as usize) {
                    Some(Some(first)) if arc.next != state => {
                        old += 1;
                        same_symbol += usize::from(*first == symbol);
                    }
                    Some(unseen @ None) => {
                        *unseen = Some(symbol);
                        new += 1;
                        leaps += usize::from(arc.next.abs_diff(last_new) > NEAR_STATES);
                        breaks += usize::from(arc.next != last_new.wrapping_add(1));
                        last_new = arc.next;
                    }
                    _ => {}
                }
            }
        }
    }
    settings.scattered = share(descents, unrisen) < MAX_SCATTERED_DESCENTS
        && share(unrisen, new) > MIN_SCATTERED_UNRISEN
        && share(leaps, new) > MIN_SCATTERED_LEAPS;
    settings.breadth_first = share(breaks, new) < MAX_BREADTH_FIRST_BREAKS;
    settings.by_arrival = !settings.scattered && share(same_symbol, old) > MIN_SAME_SYMBOLS;
    let (may_nest, mut reached) = (!settings.breadth_first && !settings.scattered, 0);
    for (states, count) in graphs.iter().filter(|_| may_nest).map(deferred_states) {
        settings.deferred.extend(states);
        reached += count;
    }
    settings.nested =
        share(settings.deferred.iter().filter(|&&is| is).count(), reached) > MIN_DEFERRED;
    settings
}

/// For each state of `graph`, whether the arc to it is deferred; and how many states are first
/// reached by a forward arc.
fn deferred_states(graph: &Graph) -> (Vec<bool>, usize) {
    let states = graph.num_states();
    let forward = |index: usize| {
        let targets =
            graph.arcs_of(index).iter().map(|arc| arc.next.wrapping_sub(graph.first_state));
        targets
            .map(|target| target as usize)
            .filter(move |&target| index < target && target < states)
    };
    let mut arrivals = vec![0u8; states];
    for target in (0..states).flat_map(forward) {
        arrivals[target] = arrivals[target].saturating_add(1);
    }
    // For each state whose arc is on the stack, the stack's height with it.
    let mut heights = vec![0; states];
    let mut stack = Vec::new();
    for index in 0..states {
        let height = heights[index] as usize;
        if height > 0 && stack.len() - height > MAX_BLOCKERS {
            heights[index] = 0;
        } else if height > 0 {
            // Arcs above this state's would block it, so they give their numbers after all.
            stack
                .drain(height - 1..)
                .filter(|&other| other > index)
                .for_each(|blocker| heights[blocker] = 0);
        }
        for target in forward(index).rev().filter(|&target| arrivals[target] == 1) {
            stack.push(target);
            heights[target] = stack.len() as u32;
        }
    }
    let deferred = heights.into_iter().map(|height| height > 0).collect();
    (deferred, arrivals.iter().filter(|&&count| count > 0).count())
}
