//! The states that Kaldi's `add-self-loops` appends to a graph.
//!
//! A state's self-loop must suit the arc that enters it. Where arcs of several HMM states enter
//! one, Kaldi splits it: each such arc leads to a new state, which has the self-loop and an epsilon
//! arc onward. Arcs with one destination and one self-loop share a new state, and those are numbered
//! in the order of the first arcs to them. So they follow from the rest of the graph, its *core*,
//! and from a *template* for each input label.

use rustc_hash::{FxHashMap, FxHashSet};

use super::super::decoder_graph::MAX_LABEL;
use super::super::predictor::{BitPredictor, CostKind, Element, Mode, NONE};
use super::super::shape::Shape;
use super::adjacency::Adjacency;
use super::prefetch_after;
use crate::graph::{Arc, Graph, ONE, WeightKind, ZERO};
use crate::runtime::threads;
use crate::{Error, Result};

/// Labels stand in tables, so none may be this large.
const LABELS: usize = MAX_LABEL as usize + 1;

/// What the encoder has found.
pub struct SplitStates {
    /// How many states come before them.
    pub core: usize,
    /// For each state of the core, whether they lead to it.
    pub is_split: Vec<bool>,
    /// For each of them, the state that it leads to.
    onward: Vec<u32>,
    /// Each input label of an arc to one of them, in order, with the first that it leads to.
    templates: Vec<(u32, u32)>,
}

/// The arc onward and the self-loop, if `state` has the form of a split state.
#[inline(always)]
fn parts_of(graph: &Graph, state: u32) -> Option<(&Arc, Option<&Arc>)> {
    let (onward, rest) = graph.arcs_of(state as usize).split_first()?;
    let fits = (onward.ilabel, onward.olabel) == (0, 0)
        && rest.len() <= 1
        && rest.iter().all(|arc| arc.next == state && arc.olabel == 0)
        && graph.finals[state as usize] == ZERO;
    fits.then_some((onward, rest.first()))
}

/// What arcs to one state have in common if they share a split state.
#[inline(always)]
fn class_of(label: u32, self_loop: Option<&Arc>) -> u32 {
    self_loop.map_or(label, |arc| arc.ilabel)
}

impl SplitStates {
    pub fn none(whole: &Graph) -> Self {
        let core = whole.num_states();
        Self { core, is_split: vec![false; core], onward: Vec::new(), templates: Vec::new() }
    }

    /// The split states, if there are any and a [`Maker`] would make just these.
    pub fn find(whole: &Graph) -> Option<Self> {
        let core = first_split_state(whole)?;
        let (mut is_split, mut is_entered) = (vec![false; core], vec![false; core]);
        let (mut onward, mut classes) = (Vec::new(), Vec::new());
        let mut made = FxHashSet::default();
        made.reserve(whole.num_states() - core);
        // For each label, the first split state that it leads to and its class.
        let mut templates = vec![(NONE, NONE); LABELS];
        let content = |state| {
            let (arc, self_loop) = parts_of(whole, state)?;
            Some((arc.weight, self_loop.map(|arc| (arc.ilabel, arc.weight))))
        };
        for arc in &whole.arcs[..whole.offsets[core] as usize] {
            let Some(index) = (arc.next as usize).checked_sub(core) else {
                is_entered[arc.next as usize] |= arc.ilabel != 0;
                continue;
            };
            let (template, class) =
                templates.get_mut(arc.ilabel as usize).filter(|_| arc.ilabel != 0)?;
            if *template == NONE {
                (*template, *class) =
                    (arc.next, class_of(arc.ilabel, parts_of(whole, arc.next)?.1));
            }
            if index == onward.len() {
                let next = parts_of(whole, arc.next)?.0.next;
                *is_split.get_mut(next as usize)? = true;
                (content(arc.next) == content(*template) && made.insert((next, *class)))
                    .then_some(())?;
                onward.push(next);
                classes.push(*class);
            } else if classes.get(index) != Some(class) {
                return None;
            }
        }
        let templates = (0..).zip(templates).map(|(label, (state, _))| (label, state));
        let templates = templates.filter(|&(_, state)| state != NONE).collect();
        let is_bypassed = is_split.iter().zip(is_entered).any(|(&split, entered)| split && entered);
        let split = Self { core, is_split, onward, templates };
        // The rearranged graph may not be the larger.
        let pays = split.template_items() <= whole.items() - core - whole.offsets[core] as usize;
        (!is_bypassed && pays && core + split.onward.len() == whole.num_states()).then_some(split)
    }

    /// The state of the core that an arc to `next` comes to.
    #[inline(always)]
    pub fn bypass(&self, next: u32) -> u32 {
        (next as usize).checked_sub(self.core).map_or(next, |index| self.onward[index])
    }

    /// At most how many states and arcs [`Self::append_templates`] adds.
    pub fn template_items(&self) -> usize {
        1 + 4 * self.templates.len()
    }

    /// Adds a state with an arc for each label to its template, which leads back. So the models
    /// code the templates, with what they have learnt of self-loops.
    pub fn append_templates(&self, whole: &Graph, graph: &mut Graph) {
        let root = self.core as u32;
        if self.templates.is_empty() {
            return;
        }
        let numbered = || (root + 1..).zip(&self.templates);
        let to_template = |(next, &(ilabel, _))| Arc { ilabel, olabel: 0, weight: ONE, next };
        graph.arcs.extend(numbered().map(to_template));
        graph.end_state(ZERO);
        for (state, &(_, template)) in numbered() {
            append_copy(graph, whole.arcs_of(template as usize), [root, state]);
        }
    }
}

/// Adds a state like a template, whose two arcs lead to `destinations`.
#[inline(always)]
fn append_copy(graph: &mut Graph, template: &[Arc], destinations: [u32; 2]) {
    graph.arcs.extend(template.iter().zip(destinations).map(|(arc, next)| Arc { next, ..*arc }));
    graph.end_state(ZERO);
}

/// Whether the last few states of `whole` have the form of split states, self-loops and all.
pub fn ends_in_split_states(whole: &Graph) -> bool {
    let last = (0..whole.num_states() as u32).rev().take(16);
    last.map(|state| parts_of(whole, state)).all(|parts| parts.is_some_and(|it| it.1.is_some()))
}

/// Where the last states begin that have the form of split states and are first reached in order.
fn first_split_state(whole: &Graph) -> Option<usize> {
    let states = whole.num_states();
    let tail = (1..states as u32).rev().map_while(|state| parts_of(whole, state)).count();
    let start = states - tail;
    let mut first_arcs = vec![NONE; tail];
    for (place, arc) in (0..).zip(&whole.arcs[..whole.offsets[start] as usize]).filter(|_| tail > 0)
    {
        if let Some(first) = first_arcs.get_mut((arc.next as usize).wrapping_sub(start)) {
            *first = place.min(*first);
        }
    }
    let in_order = first_arcs.windows(2).rev().take_while(|pair| pair[0] < pair[1]).count();
    (in_order > 0).then(|| states - in_order - 1)
}

/// Codes which states of the core are split. The decoder has no `actual` flags.
pub fn code_flags<M: Mode>(
    predictor: &mut BitPredictor<M>,
    adjacency: &Adjacency,
    actual: &[bool],
) -> Vec<bool> {
    predictor.charge(CostKind::Destination);
    let flag = |(state, &[flags, _]): (usize, &[u8; 2])| {
        predictor.flag(Element::IsSplit, [flags.into()], actual.get(state) == Some(&true))
    };
    adjacency.entries.iter().enumerate().map(flag).collect()
}

/// Makes the file's graph again, as the decoder meets the core's states in the file's order.
pub struct Maker<'a> {
    graph: &'a Graph,
    /// For each state of the core.
    is_split: Vec<bool>,
    /// For each label, its template's state and its class.
    templates: Vec<(u32, u32)>,
    by_class: FxHashMap<(u32, u32), u32>,
    /// For each state made, its template and the state that it leads to.
    made: Vec<(u32, u32)>,
    /// Its arcs to the core have the rearranged graph's numbers until the end.
    whole: Graph,
    /// The file's states and arcs.
    size: (usize, usize),
}

impl<'a> Maker<'a> {
    pub fn new(graph: &'a Graph, is_split: Vec<bool>, shape: Shape, arcs: usize) -> Result<Self> {
        let (core, mut templates) = (is_split.len(), Vec::new());
        for arc in if core < graph.num_states() { graph.arcs_of(core) } else { &[] } {
            let is_sound =
                (arc.next as usize) < graph.num_states() && (arc.ilabel as usize) < LABELS;
            let (_, self_loop) = is_sound
                .then(|| parts_of(graph, arc.next))
                .flatten()
                .ok_or_else(|| Error::corrupt("a split state's template has another form"))?;
            templates.resize(templates.len().max(arc.ilabel as usize + 1), (NONE, NONE));
            templates[arc.ilabel as usize] = (arc.next, class_of(arc.ilabel, self_loop));
        }
        let (mut by_class, mut whole) =
            (FxHashMap::default(), shape.empty_graph(WeightKind::Float));
        let size = (shape.states as usize, arcs);
        by_class.reserve(size.0.saturating_sub(core));
        whole.arcs.reserve_exact(arcs);
        [&mut whole.offsets, &mut whole.finals].into_iter().for_each(|it| it.reserve_exact(size.0));
        Ok(Self { graph, is_split, templates, by_class, made: Vec::new(), whole, size })
    }

    /// Takes the core's next states.
    pub fn copy_states(&mut self, states: &[u32]) {
        let (first, core) = (self.whole.arcs.len(), self.is_split.len());
        for (index, &state) in states.iter().enumerate() {
            prefetch_after(self.graph, states, index);
            self.whole.arcs.extend_from_slice(self.graph.arcs_of(state as usize));
            self.whole.end_state(self.graph.finals[state as usize]);
        }
        for arc in
            self.whole.arcs[first..].iter_mut().filter(|arc| self.is_split[arc.next as usize])
        {
            let template = self.templates.get(arc.ilabel as usize);
            let Some(&(template, class)) = template.filter(|it| it.0 != NONE) else { continue };
            arc.next = *self.by_class.entry((arc.next, class)).or_insert_with(|| {
                self.made.push((template, arc.next));
                (core + self.made.len() - 1) as u32
            });
        }
    }

    /// `numbers` has the file's number for each state of the core.
    pub fn finish(self, numbers: &[u32], threads: usize) -> Result<Graph> {
        let Self { graph, made, mut whole, size, .. } = { self };
        let template = |state: u32| graph.arcs_of(state as usize);
        let arcs: usize = made.iter().map(|&(state, _)| template(state).len()).sum();
        if (numbers.len() + made.len(), whole.arcs.len() + arcs) != size {
            return Err(Error::corrupt("a rearranged graph has not the size that it says"));
        }
        threads::each(threads, whole.arcs.chunks_mut(1 << 18).collect(), &|arcs: &mut [Arc]| {
            arcs.iter_mut()
                .for_each(|arc| arc.next = *numbers.get(arc.next as usize).unwrap_or(&arc.next));
        });
        for (state, (like, next)) in (numbers.len() as u32..).zip(made) {
            append_copy(&mut whole, template(like), [numbers[next as usize], state]);
        }
        Ok(whole)
    }
}
