//! The values that are common in a frame, which its arcs name by rank or by their label.

use std::sync;

use super::bits::{BitPacker, BitUnpacker};
use super::values::{read_column, read_number, write_column, write_number};
use crate::coding::{unzigzag32, zigzag32};
use crate::graph::Arc;
use crate::{Error, Result};

/// The most entries in each list, and the labels that may have defaults.
pub const MAX_ENTRIES: usize = 1 << 20;
pub const MAX_FOLLOWERS: usize = 31;

/// What arcs with one input label mostly have.
#[derive(Clone, Copy, Debug, Default, PartialEq, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub struct LabelDefaults {
    pub olabel: u32,
    pub weight: u32,
    pub next: u32,
}

/// What is known of input labels.
#[derive(Debug, Default, PartialEq)]
pub struct LabelTables {
    /// The commonest first.
    pub ranked: Vec<u32>,
    /// By label.
    pub defaults: Vec<LabelDefaults>,
    /// By label, and as many: where those that come after it begin in `followers`, times 32, plus
    /// their count.
    pub follower_spans: Vec<u32>,
    pub followers: Vec<u32>,
}

#[derive(Debug, Default)]
pub struct ValueDictionary {
    pub labels: sync::Arc<LabelTables>,
    /// Each of these two has the commonest first.
    pub weights: Vec<u32>,
    pub targets: Vec<Arc>,
    /// A weight in the middle of those that are not listed.
    pub pivot: u32,
}

/// How long a frame's lists may be, so that a small one can't ask for much memory.
pub fn max_entries(items: usize) -> usize {
    items.saturating_mul(4).saturating_add(1 << 14).min(MAX_ENTRIES)
}

/// A list's entry; past its end, zeros.
#[inline(always)]
pub fn entry<T: Copy + Default>(list: &[T], index: u32) -> T {
    list.get(index as usize).copied().unwrap_or_default()
}

impl LabelTables {
    #[inline(always)]
    pub fn follower(&self, label: u32, index: u32) -> u32 {
        entry(&self.followers, (entry(&self.follower_spans, label) / 32).wrapping_add(index))
    }

    #[inline(always)]
    pub fn followers_of(&self, label: u32) -> &[u32] {
        let span = entry(&self.follower_spans, label) as usize;
        &self.followers[span / 32..][..span % 32]
    }
}

impl ValueDictionary {
    pub fn write(&self, out: &mut BitPacker) {
        let LabelTables { ranked, defaults, follower_spans, followers } = &*self.labels;
        out.put(self.pivot, 32);
        let known: Vec<(u32, &LabelDefaults)> = (0..)
            .zip(defaults)
            .filter(|&(label, of)| {
                *of != LabelDefaults::default() || entry(follower_spans, label) > 0
            })
            .collect();
        for len in [ranked.len(), self.weights.len(), self.targets.len(), known.len()] {
            write_number(out, len);
        }
        write_steps(out, ranked.iter().copied());
        write_steps(out, self.weights.iter().copied());
        let places = (1..).zip(&self.weights).map(|(place, &weight)| (weight, place)).collect();
        write_steps(out, self.targets.iter().map(|arc| arc.next));
        write_steps(out, self.targets.iter().map(|arc| arc.ilabel));
        write_outputs(out, self.targets.iter().map(|arc| (arc.ilabel, arc.olabel)));
        self.write_weights(out, &places, self.targets.iter().map(|arc| arc.weight));
        write_steps(out, known.iter().map(|&(label, _)| label));
        write_outputs(out, known.iter().map(|&(label, defaults)| (label, defaults.olabel)));
        self.write_weights(out, &places, known.iter().map(|(_, defaults)| defaults.weight));
        write_steps(out, known.iter().map(|(_, defaults)| defaults.next));
        write_column(out, known.iter().map(|&(label, _)| entry(follower_spans, label) % 32));
        write_column(out, followers.iter().copied());
    }

    /// For each 0 for One, 1 if it follows as it is, or else its rank plus 2.
    fn write_weights(
        &self,
        out: &mut BitPacker,
        places: &rustc_hash::FxHashMap<u32, u32>,
        weights: impl Iterator<Item = u32>,
    ) {
        let kind = |weight| if weight == 0 { 0 } else { 1 + places.get(&weight).unwrap_or(&0) };
        let kinds: Vec<_> = weights.map(|weight| (kind(weight), weight)).collect();
        write_column(out, kinds.iter().map(|&(kind, _)| kind));
        write_column(
            out,
            kinds
                .iter()
                .filter(|(kind, _)| *kind == 1)
                .map(|(_, weight)| zigzag32(weight.wrapping_sub(self.pivot))),
        );
    }

    fn read_weights(&self, input: &mut BitUnpacker, len: usize) -> Result<Vec<u32>> {
        let kinds = read_column(input, len)?;
        let mut literals =
            read_column(input, kinds.iter().filter(|&&kind| kind == 1).count())?.into_iter();
        let weight = |kind: u32| match kind {
            0 => 0,
            1 => self.pivot.wrapping_add(unzigzag32(literals.next().unwrap_or(0))),
            _ => entry(&self.weights, kind - 2),
        };
        Ok(kinds.into_iter().map(weight).collect())
    }

    /// `items` are the frame's states plus arcs.
    pub fn read(input: &mut BitUnpacker, items: usize) -> Result<Self> {
        let (most, mut all) =
            (max_entries(items), Self { pivot: input.get(32), ..Self::default() });
        let mut len = || read_number(input, most);
        let (labels, weights, targets, known) = (len()?, len()?, len()?, len()?);
        let ranked = read_steps(input, labels)?;
        all.weights = read_steps(input, weights)?;
        let (nexts, ilabels) = (read_steps(input, targets)?, read_steps(input, targets)?);
        let (olabels, weights) =
            (read_outputs(input, &ilabels)?, all.read_weights(input, targets)?);
        let target = |at: usize| Arc {
            ilabel: ilabels[at],
            olabel: olabels[at],
            weight: weights[at],
            next: nexts[at],
        };
        all.targets = (0..targets).map(target).collect();

        let labels = read_steps(input, known)?;
        let (olabels, weights) = (read_outputs(input, &labels)?, all.read_weights(input, known)?);
        let (nexts, counts) = (read_steps(input, known)?, read_column(input, known)?);
        let followers: u64 = counts.iter().map(|&count| u64::from(count)).sum();
        let highest = labels.iter().max().map_or(0, |&label| u64::from(label) + 1);
        if highest.max(followers) > most as u64
            || counts.iter().any(|&count| count as usize > MAX_FOLLOWERS)
        {
            return Err(Error::corrupt("a frame's table of labels is too long"));
        }
        let mut defaults = bytemuck::zeroed_vec(highest as usize);
        let (mut follower_spans, mut start) = (vec![0; highest as usize], 0);
        for (at, label) in labels.into_iter().enumerate() {
            defaults[label as usize] =
                LabelDefaults { olabel: olabels[at], weight: weights[at], next: nexts[at] };
            follower_spans[label as usize] = 32 * start + counts[at];
            start += counts[at];
        }
        let followers = read_column(input, followers as usize)?;
        all.labels = LabelTables { ranked, defaults, follower_spans, followers }.into();
        Ok(all)
    }
}

/// Each number by its distance from the one before.
fn write_steps(out: &mut BitPacker, values: impl Iterator<Item = u32> + Clone) {
    let previous = [0].into_iter().chain(values.clone());
    write_column(
        out,
        values.zip(previous).map(|(value, previous)| zigzag32(value.wrapping_sub(previous))),
    );
}

fn read_steps(input: &mut BitUnpacker, len: usize) -> Result<Vec<u32>> {
    let (mut values, mut previous) = (read_column(input, len)?, 0_u32);
    for value in &mut values {
        previous = previous.wrapping_add(unzigzag32(*value));
        *value = previous;
    }
    Ok(values)
}

/// For each 0 for epsilon, 1 for its input, or 2; then those of the last kind, as steps.
fn write_outputs(out: &mut BitPacker, labels: impl Iterator<Item = (u32, u32)> + Clone) {
    let kind =
        |(input, output): (u32, u32)| if output == 0 { 0 } else { 1 + u32::from(output != input) };
    write_column(out, labels.clone().map(kind));
    write_steps(out, labels.filter(|&pair| kind(pair) == 2).map(|(_, output)| output));
}

fn read_outputs(input: &mut BitUnpacker, inputs: &[u32]) -> Result<Vec<u32>> {
    let kinds = read_column(input, inputs.len())?;
    let mut others =
        read_steps(input, kinds.iter().filter(|&&kind| kind >= 2).count())?.into_iter();
    let output = |(kind, &input)| match kind {
        0 => 0,
        1 => input,
        _ => others.next().unwrap_or(0),
    };
    Ok(kinds.into_iter().zip(inputs).map(output).collect())
}
