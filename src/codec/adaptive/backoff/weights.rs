//! The weights of a back-off model, level by level, so that each arc's probability in the back-off
//! state is known before its own.

use std::ops::Range;

use super::super::plan::grid::fit_grid;
use super::super::predictor::{BitPredictor, Mode};
use super::super::weights::grid::WeightGrid;
use super::slices::even_slices;
use super::trie::{Trie, TrieWeights};
use super::uncounted::Uncounted;
use super::weight_coder::{LevelContext, TrieWeightCoder, WeightOutput};
use crate::Result;
use crate::codec::Workers;
use crate::runtime::threads;

/// From so many arcs on, each level learns its values afresh: a toolkit quantises each by itself.
const MIN_RENEWED_ARCS: usize = 1 << 18;

/// Codes the weights, unless there are no `substreams`. The decoder passes an empty `actual`, and
/// only it gets weights back.
pub fn code<M: Mode>(
    substreams: &mut [BitPredictor<M>],
    trie: &Trie,
    actual: &TrieWeights,
    workers: &Workers,
) -> Result<Option<TrieWeights>> {
    let Some(predictor) = substreams.first_mut() else { return Ok(None) };
    let grid = if M::DECODING { WeightGrid::FLOAT } else { fit_grid(&actual.arcs) }.code(predictor);
    let blank = |len: usize| vec![0; if M::DECODING { len } else { 0 }];
    let mut decoded =
        TrieWeights { arcs: blank(trie.arcs.len()), backoffs: blank(trie.states.len()) };
    let arcs_of = |states: &Range<u32>| {
        trie.offsets[states.start as usize] as usize..trie.offsets[states.end as usize] as usize
    };
    let last_level = trie.level_count() - 1;
    // Nothing backs off to the last level.
    let mut probabilities = vec![0.0; arcs_of(&trie.level(last_level)).start];
    let mut models: Vec<Option<Box<Uncounted>>> = substreams.iter().map(|_| None).collect();
    let is_renewed =
        substreams[0].version().renews_uncounted_model() && trie.arcs.len() >= MIN_RENEWED_ARCS;
    for level in 0..=last_level {
        let states = trie.level(level);
        let (first_arc, first_state) = (arcs_of(&states).start, states.start as usize);
        let (earlier, mut probabilities) = probabilities.split_at_mut(first_arc);
        let (backoffs, mut output) = if M::DECODING {
            let (earlier, backoffs) = decoded.backoffs.split_at_mut(first_state);
            (&*earlier, (&mut decoded.arcs[first_arc..], backoffs))
        } else {
            (&actual.backoffs[..], Default::default())
        };
        let known = LevelContext {
            trie,
            actual,
            probabilities: earlier,
            backoffs,
            level: level as u32,
            is_renewed,
        };
        let mut opener = TrieWeightCoder::new(
            &mut substreams[0],
            known,
            grid,
            states.clone(),
            WeightOutput::default(),
        );
        let discounts = opener.open_level();
        let grid = opener.grid;
        // The counts of the highest order tell of each other all across it.
        let is_whole = discounts.is_some() && level == last_level;
        let slices = even_slices(trie, states, if is_whole { 1 } else { substreams.len() });
        let mut jobs = Vec::new();
        for ((states, predictor), model) in
            slices.into_iter().zip(&mut *substreams).zip(&mut models)
        {
            let arcs = ..arcs_of(&states).len();
            let output = WeightOutput {
                arcs: output.0.split_off_mut(arcs).unwrap_or_default(),
                backoffs: output.1.split_off_mut(..states.len()).unwrap_or_default(),
                probabilities: probabilities.split_off_mut(arcs).unwrap_or_default(),
            };
            let mut weight_coder = TrieWeightCoder::new(predictor, known, grid, states, output);
            weight_coder.uncounted = model.take().filter(|_| !is_renewed);
            jobs.push((weight_coder, model));
        }
        let work = |(mut weight_coder, model): (TrieWeightCoder<M>, &mut Option<_>)| {
            weight_coder.code_slice(discounts.as_ref(), &workers.ticker)?;
            *model = weight_coder.uncounted;
            Ok(())
        };
        threads::each(workers.threads, jobs, &work).into_iter().collect::<Result<()>>()?;
    }
    Ok(Some(decoded))
}
