//! The number of a state that no arc has reached before.

use super::super::predictor::{
    BitPredictor, CostKind, Element, Guide, Mode, NONE, Outcomes, Proposal, context, hash,
};
use super::super::walk::HistoryEntry;
use super::nodes::CodedGraph;
use super::references::OpenState;

/// How many numbers are looked at in the search for one that is free.
const WINDOW: u32 = 8;

pub struct NewNumbers {
    /// The last number of each of a few rising runs, the latest first.
    runs: [u32; 3],
    outcomes: Outcomes<2>,
}

impl NewNumbers {
    pub fn new(first_state: u32) -> Self {
        Self { runs: [first_state; 3], outcomes: Outcomes::default() }
    }

    #[inline(always)]
    pub fn code<M: Mode>(
        &mut self,
        predictor: &mut BitPredictor<M>,
        coded: &CodedGraph,
        current: &OpenState,
        entry: &HistoryEntry,
        actual: u32,
    ) -> u32 {
        predictor.charge(CostKind::Numbering);
        let onward = self.runs[0].wrapping_add(1);
        if self.outcomes.all() == 0 && predictor.flag(Element::NewNumber, [NONE], actual == onward)
        {
            self.runs[0] = onward;
            return onward;
        }
        let free_after = |last: u32| {
            let numbers = (1..=WINDOW).map(|step| last.wrapping_add(step));
            numbers
                .filter(|&next| next > current.state)
                .find(|&next| coded.nodes.get(next).is_none())
                .unwrap_or(NONE)
        };
        let [latest, second, third] = self.runs;
        let candidates = [latest, current.state, second, third].map(free_after);
        let last = self.outcomes;
        let choice =
            predictor.choose::<4, _, _>(Element::FreeNumber, candidates, actual, |choice| {
                let Proposal { votes, refused, .. } = choice;
                [
                    context![
                        choice.support(),
                        last.latest(),
                        entry.olabel == 0,
                        current.previous.role()
                    ],
                    hash([votes, entry.lead.into(), u32::from(entry.olabel == 0)]),
                    hash([votes, refused, last.all(), current.status().0]),
                ]
            });
        self.outcomes.record(choice);
        let next = choice.map(|choice| choice.value).unwrap_or_else(|| {
            let guides = [
                Guide(latest, last.latest().0),
                Guide(current.state, last.latest().0),
                Guide(second, 0),
            ];
            predictor.guided::<5, _, _>(
                Element::NumberLiteral,
                coded.max_next,
                guides,
                [0, entry.lead.into()],
                actual,
            )
        });
        self.runs = match choice.map(|choice| choice.votes) {
            Some(votes) if votes & 1 == 1 => [next, second, third],
            Some(votes) if votes & 4 == 4 => [next, latest, third],
            _ => [next, latest, second],
        };
        next
    }
}
