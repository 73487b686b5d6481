//! The weights of a back-off model, level by level, so that each arc's probability in the back-off
//! state is known before its own.

use std::ops::Range;

use super::super::mode::Mode;
use super::super::predictor::Predictor;
use super::super::weights::grid::Grid;
use super::super::weights::grid_fit;
use super::strands::even_stretches;
use super::trie::Trie;
use super::uncounted::Uncounted;
use super::weigher::{Known, Output, Weigher};
use crate::Result;
use crate::codec::Workers;
use crate::runtime::threads;

/// From so many arcs on, each level learns its values afresh: a toolkit quantises each by itself.
const MIN_RENEWED_ARCS: usize = 1 << 18;

#[derive(Clone, Default)]
pub struct TrieWeights {
    pub arcs: Vec<u32>,
    /// One for each state; 0 for those that don't back off.
    pub backoffs: Vec<u32>,
}

/// Codes the weights, unless there are no `strands`. The decoder passes an empty `actual`, and
/// only it gets weights back.
pub fn code<M: Mode>(
    strands: &mut [Predictor<M>],
    trie: &Trie,
    actual: &TrieWeights,
    workers: &Workers,
) -> Result<Option<TrieWeights>> {
    let Some(predictor) = strands.first_mut() else { return Ok(None) };
    let grid = if M::DECODING { Grid::FLOAT } else { grid_fit::fit(&actual.arcs) }.code(predictor);
    let blank = |len: usize| vec![0; if M::DECODING { len } else { 0 }];
    let mut decoded =
        TrieWeights { arcs: blank(trie.arcs.len()), backoffs: blank(trie.states.len()) };
    let arcs_of = |states: &Range<u32>| {
        trie.offsets[states.start as usize] as usize..trie.offsets[states.end as usize] as usize
    };
    let last_level = trie.level_count() - 1;
    // Nothing backs off to the last level.
    let mut probabilities = vec![0.0; arcs_of(&trie.level(last_level)).start];
    let mut models: Vec<Option<Box<Uncounted>>> = strands.iter().map(|_| None).collect();
    let is_renewed = M::SECOND && trie.arcs.len() >= MIN_RENEWED_ARCS;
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
        let known = Known {
            trie,
            actual,
            probabilities: earlier,
            backoffs,
            level: level as u32,
            is_renewed,
        };
        let mut opener =
            Weigher::new(&mut strands[0], known, grid, states.clone(), Output::default());
        let discounts = opener.open_level();
        let grid = opener.grid;
        // The counts of the highest order tell of each other all across it.
        let is_whole = discounts.is_some() && level == last_level;
        let stretches = even_stretches(trie, states, if is_whole { 1 } else { strands.len() });
        let mut jobs = Vec::new();
        for ((states, predictor), model) in
            stretches.into_iter().zip(&mut *strands).zip(&mut models)
        {
            let arcs = ..arcs_of(&states).len();
            let output = Output {
                arcs: output.0.split_off_mut(arcs).unwrap_or_default(),
                backoffs: output.1.split_off_mut(..states.len()).unwrap_or_default(),
                probabilities: probabilities.split_off_mut(arcs).unwrap_or_default(),
            };
            let mut weigher = Weigher::new(predictor, known, grid, states, output);
            weigher.uncounted = model.take().filter(|_| !is_renewed);
            jobs.push((weigher, model));
        }
        let work = |(mut weigher, model): (Weigher<M>, &mut Option<_>)| {
            weigher.code_stretch(discounts.as_ref(), &workers.ticker)?;
            *model = weigher.uncounted;
            Ok(())
        };
        threads::each(workers.threads, jobs, &work).into_iter().collect::<Result<()>>()?;
    }
    Ok(Some(decoded))
}
