//! Makes a graph as Kaldi's mkgraph.sh does, and then breaks its rules where the bytes say.

use std::collections::{BTreeMap, BTreeSet};

/// Labels, the bits of a weight, and a destination.
type Arc = [u32; 4];

const STATES: u32 = 1500;
const HALF: f32 = std::f32::consts::LN_2;

/// A vector FST. The first eight bytes choose the graph, and each four after them change one field.
pub fn decoder_graph(data: &[u8]) -> Vec<u8> {
    let (seed, changes) = data.split_at(data.len().min(8));
    let rng =
        &mut fastrand::Rng::with_seed(seed.iter().fold(0, |all, &it| all << 8 | u64::from(it)));
    let mut states = with_self_loops(word_trees(rng));
    // With many changes, the encoder would not take it for a decoder graph.
    for &[low, high, what, value] in changes.as_chunks().0.iter().take(data.len() % 16) {
        let count = states.len();
        let arcs = &mut states[usize::from(u16::from_le_bytes([low, high])) % count];
        let index = usize::from(what / 8) % arcs.len().max(1);
        let Some(arc) = arcs.get_mut(index) else { continue };
        match what % 8 {
            field @ 0..3 => arc[usize::from(field)] = u32::from(value).rotate_right(what.into()),
            3 => arc[3] = u32::from(value) * count as u32 / 256,
            4 => arc[0] = value.into(),
            5 => arcs.clear(),
            6 => arcs.extend_from_within(..),
            _ => arcs.reverse(),
        }
    }
    let mut file = b"\xd6\xfd\xb2\x7e\x06\0\0\0vector\x08\0\0\0standard".to_vec();
    file.extend([2, 3, 0, states.len() as u64, 0].map(u64::to_le_bytes).as_flattened());
    for (state, arcs) in states.iter().enumerate() {
        file.extend((if state == 0 { 0.0 } else { f32::INFINITY }).to_le_bytes());
        file.extend((arcs.len() as u64).to_le_bytes());
        file.extend(arcs.as_flattened().iter().flat_map(|field| field.to_le_bytes()));
    }
    file
}

/// States that are numbered from a stack, with an input label for each phone after each other.
fn word_trees(rng: &mut fastrand::Rng) -> Vec<Vec<Arc>> {
    let (phones, mut states, mut stack) = (rng.u32(8..30), vec![Vec::new()], vec![(0, 0)]);
    while let Some((state, before)) = stack.pop() {
        let first = rng.u32(..phones - 5);
        for phone in first..first + rng.u32(2..6) {
            let (count, has_word) = (states.len() as u32, rng.u8(..3) == 0 && phone > first);
            let is_new = !has_word && count < STATES;
            let next = if is_new { count } else { rng.u32(..count.min(200)) };
            stack.extend(is_new.then_some((next, phone)));
            states.extend(is_new.then(Vec::new));
            let word = if has_word { rng.u32(1..300) } else { 0 };
            let weight = f32::from(rng.u8(..)) / 1024.0;
            states[state as usize].push([
                2 + 2 * (32 * phone + before),
                word,
                weight.to_bits(),
                next,
            ]);
        }
    }
    states
}

/// What `add-self-loops` does, with every transition's probability a half.
fn with_self_loops(mut states: Vec<Vec<Arc>>) -> Vec<Vec<Arc>> {
    let mut entering = vec![BTreeSet::new(); states.len()];
    states.iter().flatten().for_each(|arc| _ = entering[arc[3] as usize].insert(arc[0]));
    let (core, mut split, mut added) = (states.len(), BTreeMap::new(), Vec::new());
    for arc in states.iter_mut().flatten().filter(|arc| entering[arc[3] as usize].len() > 1) {
        arc[3] = *split.entry((arc[3], arc[0])).or_insert_with(|| {
            added.push((arc[0], vec![[0, 0, 0, arc[3]]]));
            (core + added.len() - 1) as u32
        });
    }
    let lone = |labels: &BTreeSet<u32>| if labels.len() == 1 { labels.iter().sum() } else { 0 };
    let finish = |(state, (label, mut arcs)): (u32, (u32, Vec<Arc>))| {
        if label != 0 {
            arcs.iter_mut().for_each(|arc| arc[2] = (f32::from_bits(arc[2]) + HALF).to_bits());
            arcs.push([label - 1, 0, HALF.to_bits(), state]);
        }
        arcs
    };
    (0..).zip(entering.iter().map(lone).zip(states).chain(added)).map(finish).collect()
}
