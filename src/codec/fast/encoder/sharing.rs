//! Lets the frames of a large FST have the same tables of tokens and labels, where that costs little.
//!
//! Each frame still stores its own. But a reader in place keeps one copy of those that are equal,
//! which then stays in the processor's cache as look-ups go from frame to frame.

use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{self, Mutex};

use super::super::dictionary::LabelTables;
use super::super::index::GROUP_BLOCKS;
use super::super::tans::Frequencies;
use super::classes;
use super::codes::Codes;
use super::layout::BlockLayout;
use super::parse::Parser;
use super::ranks::ValueRanks;
use super::symbols::Statistics;
use crate::graph::Graph;

/// Tables are fitted to, and judged on, so many blocks out of every so many.
const SAMPLE_BLOCKS: usize = 4 * GROUP_BLOCKS;
const SAMPLE_STEP: usize = 24 * SAMPLE_BLOCKS;

/// By how much the tables of the frame before may make a frame larger than its own would.
const MAX_LOSS: f64 = 0.03;

#[derive(Clone)]
struct CommonTables {
    labels: sync::Arc<LabelTables>,
    /// They are open: see [`classes::fit`].
    tokens: Frequencies,
    /// That of the frame that they were fitted to. A frame with a lower one can't store them.
    max_entries: usize,
}

/// Links a file's frames, which must begin to be coded in order: each waits for the one before.
#[derive(Default)]
pub struct TableChain(Option<Receiver<CommonTables>>);

pub struct TableLink {
    previous: Option<Mutex<Receiver<CommonTables>>>,
    next: Sender<CommonTables>,
}

impl TableChain {
    pub fn next_link(&mut self) -> TableLink {
        let (next, receiver) = channel();
        TableLink { previous: self.0.replace(receiver).map(Mutex::new), next }
    }
}

impl TableLink {
    /// Puts the chosen tables of labels in `ranks`, returns those of tokens, and passes both on.
    pub(super) fn choose(
        &self,
        ranks: &mut ValueRanks,
        templates: &Graph,
        layout: &BlockLayout,
    ) -> Frequencies {
        let (own_len, tokens) = code_sample(ranks, templates, layout, None);
        let labels = ranks.dictionary.labels.clone();
        let mut chosen = CommonTables { labels, tokens, max_entries: ranks.max_entries };
        // A frame that passes none on, or fails, drops its end of the channel.
        let previous = self.previous.as_ref().and_then(|link| link.lock().ok()?.recv().ok());
        if let Some(previous) = previous.filter(|tables| tables.max_entries <= ranks.max_entries) {
            ranks.set_labels(previous.labels.clone());
            let (len, _) = code_sample(ranks, templates, layout, Some(&previous.tokens));
            if len as f64 <= own_len as f64 * (1.0 + MAX_LOSS) {
                chosen = previous;
            }
            ranks.set_labels(chosen.labels.clone());
        }
        let _ = self.next.send(chosen.clone());
        chosen.tokens
    }
}

/// Whichever ranks make the smaller frame, their list of weights included.
pub(super) fn cheaper(
    one: ValueRanks,
    other: ValueRanks,
    templates: &Graph,
    layout: &BlockLayout,
) -> ValueRanks {
    let sampled = layout.blocks().div_ceil(SAMPLE_STEP) * SAMPLE_BLOCKS;
    let cost = |ranks: &ValueRanks| {
        let sample = code_sample(ranks, templates, layout, None).0 as u64;
        let blocks = sample * layout.blocks().max(sampled) as u64 / sampled as u64;
        blocks + 2 * ranks.dictionary.weights.len() as u64
    };
    if cost(&other) < cost(&one) { other } else { one }
}

/// The bytes that a sample of the blocks takes, and the tables: those given, or else its own.
fn code_sample(
    ranks: &ValueRanks,
    templates: &Graph,
    layout: &BlockLayout,
    tokens: Option<&Frequencies>,
) -> (usize, Frequencies) {
    let blocks = |first| first..layout.blocks().min(first + SAMPLE_BLOCKS);
    let firsts = (0..layout.blocks()).step_by(SAMPLE_STEP);
    let parts: Vec<_> =
        firsts.map(|first| Parser::parse(ranks, templates, layout, blocks(first)).0).collect();
    let mut statistics = Statistics::new();
    parts.iter().for_each(|parsed| statistics.add(parsed));
    let frequencies = match tokens {
        Some(tokens) => classes::extend(tokens, &statistics),
        None => classes::fit(&statistics, true),
    };
    let codes = Codes::fit(frequencies, statistics);
    let groups = parts.iter().flat_map(|parsed| codes.write_groups(parsed));
    (groups.map(|group| group.bits.len()).sum(), codes.frequencies)
}
