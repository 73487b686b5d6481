//! Lookahead tables. The sets that follow from the FST are left out.

use super::Budget;
use super::numbers::{Expected, Flag, Number};
use crate::Result;
use crate::codec::Version;
use crate::coding::range::Coder;
use crate::graph::Graph;
use crate::segment::{Interval, IntervalSets, Reachable, Skeleton};

#[derive(Default)]
pub(super) struct ReachableModel {
    flags: [Flag; 2],
    pairs: Number,
    /// For the old label and the new one.
    pair_steps: [Number; 2],
    final_label: Number,
    num_sets: Expected,
    is_implied: Flag,
    /// By whether the last set that was coded was a repeat.
    is_repeat: [Flag; 2],
    repeat: Number,
    set_len: Number,
    /// For a set's first interval, and for the others.
    gaps: [Number; 2],
    widths: [Number; 2],
    count: Expected,
}

/// How many of the latest distinct sets a set may repeat.
const RECENT_SETS: usize = 16;

impl ReachableModel {
    /// Version 1 implies each set by itself, from the frame's latest `graph`.
    pub fn code(
        &mut self,
        coder: &mut impl Coder,
        budget: &mut Budget,
        given: &Reachable,
        graph: Option<&Graph>,
        version: Version,
    ) -> Result<Reachable> {
        let reach_input = self.flags[0].code(coder, given.reach_input);
        let mut table = Reachable { reach_input, ..Reachable::default() };
        if self.flags[1].code(coder, given.relabelled.is_some()) {
            let given = given.relabelled.as_deref().unwrap_or_default();
            table.relabelled = Some(self.relabelled(coder, budget, given)?);
        }
        table.final_label = self.final_label.near32(coder, 0, given.final_label);

        if version.has_independent_side() && self.is_implied.code(coder, given.is_implied) {
            return Ok(Reachable { is_implied: true, ..table });
        }
        let graph = graph.filter(|_| !version.has_independent_side());
        // Finding the implied sets takes time, so a frame can't ask for it without end.
        budget.spend(coder, graph.map_or(0, Graph::items))?;
        let implied = graph.and_then(|graph| {
            let mut skeleton = Skeleton::new(reach_input);
            skeleton.add(graph);
            skeleton.implied(table.final_label)
        });
        let num_states = graph.map_or(0, Graph::num_states);
        let num_sets = self.num_sets.code(coder, num_states as i64, given.counts.len() as i64);
        let (mut recent, mut repeated, mut fresh) = (Vec::new(), false, Vec::new());
        for state in (0..num_sets).map(|state| state as usize) {
            let given_set = given.sets.get(state).unwrap_or_default();
            let implied = implied.as_ref().and_then(|implied| implied.get(state));
            if let Some(set) = implied.filter(|&set| self.is_implied.code(coder, set == given_set))
            {
                table.sets.push(set);
            } else {
                let rank = recent.iter().position(|&at| table.sets.get(at) == Some(given_set));
                repeated = !recent.is_empty()
                    && self.is_repeat[usize::from(repeated)].code(coder, rank.is_some());
                if repeated {
                    let rank = self.repeat.code(coder, rank.unwrap_or(0) as u64);
                    let earlier = recent.remove((rank % recent.len() as u64) as usize);
                    table.sets.get(earlier).unwrap_or_default().clone_into(&mut fresh);
                } else {
                    self.set(coder, budget, given_set, &mut fresh)?;
                }
                table.sets.push(&fresh);
                recent.insert(0, state);
                recent.truncate(RECENT_SETS);
            }

            let set = table.sets.get(state).unwrap_or_default();
            budget.spend(coder, size_of_val(set) + 12)?;
            let labels = IntervalSets::count(set);
            let count = given.counts.get(state).copied().unwrap_or(0);
            table.counts.push(self.count.code(coder, labels.into(), count.into()) as u32);
        }
        Ok(table)
    }

    fn relabelled(
        &mut self,
        coder: &mut impl Coder,
        budget: &mut Budget,
        given: &[[u32; 2]],
    ) -> Result<Vec<[u32; 2]>> {
        let (mut pairs, mut pair) = (Vec::new(), [0; 2]);
        for index in 0..self.pairs.code(coder, given.len() as u64) {
            let given = given.get(index as usize).copied().unwrap_or_default();
            pair = [0, 1].map(|side| self.pair_steps[side].near32(coder, pair[side], given[side]));
            budget.spend(coder, size_of_val(&pair))?;
            pairs.push(pair);
        }
        Ok(pairs)
    }

    /// Codes a set in place of `set`, which is the last one that was not implied.
    fn set(
        &mut self,
        coder: &mut impl Coder,
        budget: &mut Budget,
        given: &[Interval],
        set: &mut Vec<Interval>,
    ) -> Result<()> {
        let mut end = set.last().map_or(0, |&[_, end]| end);
        set.clear();
        for index in 0..self.set_len.code(coder, given.len() as u64) {
            let given = given.get(index as usize).copied().unwrap_or_default();
            let later = usize::from(index > 0);
            let begin = self.gaps[later].near32(coder, end, given[0]);
            end = self.widths[later].near32(coder, begin.wrapping_add(1), given[1]);
            budget.spend(coder, size_of::<Interval>())?;
            set.push([begin, end]);
        }
        Ok(())
    }
}
