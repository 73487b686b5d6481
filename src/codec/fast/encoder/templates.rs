//! Finds the states that many distant ones resemble. This is the paper's dictionary, built ahead.

use super::super::templates::MAX_TEMPLATE_ITEMS;
use super::super::tokens::{CHUNK_ARCS, MAX_SMALL_ARCS};
use super::heavy_hitters::{HeavyHitters, rank};
use super::ranks::{has_part, is_near};
use crate::graph::{Arc, Graph, WeightKind, ZERO};

pub const NONE: u32 = u32::MAX;

/// How many arcs a template must spare others, beyond its own, for each of the three kinds of likeness.
const MIN_GAIN: [usize; 3] = [4, 12, 8];

/// In place, the templates of all of a large FST's frames are in memory, decoded.
const MAX_PART_TEMPLATE_ITEMS: usize = 3 << 14;

pub struct Templates {
    pub graph: Graph,
    /// For each graph and state, the template that it may well resemble.
    pub choices: Vec<Vec<u32>>,
}

/// The first state with some hash.
#[derive(Clone, Copy, Default)]
struct FirstOccurrence {
    graph: u32,
    state: u32,
    /// The last block that had one: others of its own block are as good as a template.
    block: u32,
    /// Its place among the templates, plus 1.
    template: u32,
}

#[inline(always)]
fn mix(hash: u32, value: u32) -> u32 {
    (hash.rotate_left(13) ^ value).wrapping_mul(0x9e37_79b1)
}

/// The hashes of a state for each kind of likeness: in all but its new destinations; in its labels;
/// and in one arc, which is likely to be chosen again from a state that has most of the same.
/// 0 for none.
#[inline(always)]
fn hashes(state: u32, arcs: &[Arc], frontier: &mut u32) -> [u32; 3] {
    let (mut whole, mut labels, mut least) = (1, 1, u32::MAX);
    for arc in arcs {
        let is_new = arc.next.wrapping_sub(*frontier) < 1 << 8;
        *frontier = if is_new { arc.next } else { *frontier };
        let own = mix(mix(7, arc.ilabel), arc.olabel);
        let next = if is_near(arc.next, state) || is_new { 0 } else { arc.next };
        (whole, labels) = (mix(mix(mix(whole, own), arc.weight), next), mix(labels, own));
        least = least.min(if next == 0 { u32::MAX } else { mix(mix(own, next), 1) });
    }
    let least = if least == u32::MAX || arcs.len() < 4 { 0 } else { least };
    match arcs.len() {
        2 => [whole, 0, 0],
        3..=MAX_SMALL_ARCS => [whole, labels, least],
        _ => [0; 3],
    }
}

impl Templates {
    pub fn none(graphs: &[&Graph]) -> Self {
        let choices = graphs.iter().map(|graph| vec![NONE; graph.num_states()]).collect();
        Self { graph: Graph::new(WeightKind::Float), choices }
    }

    pub fn of(graphs: &[&Graph], block_shift: u32) -> Self {
        let states: usize = graphs.iter().map(|graph| graph.num_states()).sum();
        let all_hashes: Vec<Vec<[u32; 3]>> = graphs.iter().map(|graph| hashes_of(graph)).collect();
        let mut choices: Vec<Vec<u32>> =
            graphs.iter().map(|graph| vec![NONE; graph.num_states()]).collect();
        // Each one's uses, its degree above its place here, and its state. Those of one degree so
        // come to stand together, and a reader finds them with a small table.
        let mut found: Vec<(u32, u64, FirstOccurrence)> = Vec::new();
        let most = if has_part(graphs) { MAX_PART_TEMPLATE_ITEMS } else { MAX_TEMPLATE_ITEMS };
        let mut room = most.min(graphs.iter().map(|graph| graph.items()).sum());
        for kind in 0..3 {
            let mut hitters = HeavyHitters::<u32, FirstOccurrence>::new(states, 18);
            let mut block = 0;
            for (graph, (hashes, choices)) in (0..).zip(all_hashes.iter().zip(&choices)) {
                for (state, (hashes, _)) in (0..)
                    .zip(hashes.iter().zip(choices))
                    .filter(|(_, (h, c))| h[kind] != 0 && **c == NONE)
                {
                    let block = block + (state >> block_shift);
                    match hitters.add(hashes[kind]) {
                        Some(slot) if slot.count == 1 => {
                            slot.value = FirstOccurrence { graph, state, block, template: 0 }
                        }
                        Some(slot) => {
                            slot.count -=
                                u32::from(std::mem::replace(&mut slot.value.block, block) == block)
                        }
                        None => {}
                    }
                }
                block += 1 + (hashes.len() as u32 >> block_shift);
            }
            for (count, hash, first) in hitters.ranked(2, usize::MAX) {
                let degree = graphs[first.graph as usize].arc_range(first.state as usize).len();
                if (count as usize - 1) * degree >= degree / 2 + MIN_GAIN[kind] && degree < room {
                    room -= degree + 1;
                    let is_final =
                        graphs[first.graph as usize].finals[first.state as usize] != ZERO;
                    let order = u64::from(is_final) << 16 | degree as u64;
                    found.push((count, order << 32 | found.len() as u64, first));
                    hitters
                        .get(hash)
                        .into_iter()
                        .for_each(|slot| slot.value.template = found.len() as u32);
                }
            }
            for (hashes, choice) in all_hashes.iter().flatten().zip(choices.iter_mut().flatten()) {
                if *choice == NONE && hashes[kind] != 0 {
                    *choice = hitters
                        .get(hashes[kind])
                        .map_or(0, |slot| slot.value.template)
                        .wrapping_sub(1);
                }
            }
        }
        let (mut graph, mut ranks) = (Graph::new(WeightKind::Float), vec![0; found.len()]);
        for (template, (_, place, first)) in (0..).zip(rank(found, usize::MAX)) {
            let (source, index) = (graphs[first.graph as usize], first.state as usize);
            let state = source.first_state + first.state;
            // A destination near the state is kept as a distance.
            let moved = |next: u32| {
                if is_near(next, state) {
                    next.wrapping_sub(state).wrapping_add(template)
                } else {
                    next
                }
            };
            graph.arcs.extend(
                source.arcs_of(index).iter().map(|arc| Arc { next: moved(arc.next), ..*arc }),
            );
            graph.end_state(source.finals[index]);
            ranks[place as u32 as usize] = template;
        }
        choices
            .iter_mut()
            .flatten()
            .filter(|choice| **choice != NONE)
            .for_each(|choice| *choice = ranks[*choice as usize]);
        Self { graph, choices }
    }
}

fn hashes_of(graph: &Graph) -> Vec<[u32; 3]> {
    let (mut frontier, mut previous) = (graph.first_state, 0);
    let mut of_state = |(state, index)| {
        let arcs = graph.arcs_of(index);
        // Two destinations in a row that count up show where the new states are.
        for arc in arcs.iter().take(CHUNK_ARCS).filter(|arc| !is_near(arc.next, state)) {
            if arc.next.wrapping_sub(std::mem::replace(&mut previous, arc.next)) == 1
                && arc.next > frontier.saturating_add(1 << 8)
            {
                frontier = arc.next - 1;
            }
        }
        hashes(state, arcs, &mut frontier)
    };
    (graph.first_state..).zip(0..graph.num_states()).map(&mut of_state).collect()
}
