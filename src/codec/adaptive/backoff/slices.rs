//! Cuts a level of a trie into a slice for each substream, so that they can be coded at once.

use std::ops::Range;

use super::super::predictor::{
    BitField, BitPredictor, CostKind, Element, Mode, context, magnitude,
};
use super::columns;
use super::trie::Trie;

/// A back-off state, and states that back off to it.
pub type Family = (u32, Range<u32>);

/// A level's families, and the counts of their columns one after another.
pub struct LevelFamilies {
    pub families: Vec<Family>,
    pub counts: Vec<u32>,
}

/// So many states and arcs of a level are not worth cutting.
const MIN_CUT_ITEMS: usize = 1 << 10;

/// Cuts `states`, whose arcs the trie has, into `count` slices of about equal work.
pub fn even_slices(trie: &Trie, states: Range<u32>, count: usize) -> Vec<Range<u32>> {
    let items_before = |state: u32| u64::from(state) + u64::from(trie.offsets[state as usize]);
    let (first, all) =
        (items_before(states.start), items_before(states.end) - items_before(states.start));
    let count = if all < MIN_CUT_ITEMS as u64 { 1 } else { count as u64 };
    let mut start = states.start;
    let slice = |number| {
        let is_past = |&state: &u32| (items_before(state) - first) * count >= all * number;
        let end = (start..states.end)
            .find(|state| number < count && is_past(state))
            .unwrap_or(states.end);
        std::mem::replace(&mut start, end)..end
    };
    (1..=count).map(slice).collect()
}

impl LevelFamilies {
    /// For each of up to so many `substreams`, its families and their counts. A lone family, such as
    /// the unigram state's, first becomes several.
    pub fn cut<M: Mode>(
        &mut self,
        predictor: &mut BitPredictor<M>,
        trie: &Trie,
        substreams: usize,
    ) -> Vec<(&[Family], &[u32])> {
        let states: usize = self.families.iter().map(|(_, members)| members.len()).sum();
        let work = |counts: &[u32]| counts.iter().map(|&count| count as usize).sum::<usize>();
        let all = states + if substreams > 1 { work(&self.counts) } else { 0 };
        if substreams == 1 || all < MIN_CUT_ITEMS {
            return vec![(&self.families, &self.counts)];
        }
        if let [(backoff, members)] = &self.families[..] {
            let width = self.counts.len();
            self.share_out(predictor, trie, (*backoff, members.clone()), substreams);
            let counts = |substream: usize| &self.counts[substream * width..][..width];
            return self.families.chunks(1).zip((0..substreams).map(counts)).collect();
        }
        let (mut families, mut counts, mut done) = (&self.families[..], &self.counts[..], 0);
        let slice = |number: usize| {
            let (mut taken, mut columns) = (0, 0);
            while let Some((backoff, members)) = families.get(taken)
                && (number == substreams || done < all / substreams * number)
            {
                let width = trie.arc_range(*backoff).len();
                done += members.len() + work(&counts[columns..columns + width]);
                (taken, columns) = (taken + 1, columns + width);
            }
            let slice = (&families[..taken], &counts[..columns]);
            (families, counts) = (&families[taken..], &counts[columns..]);
            slice
        };
        (1..=substreams).map(slice).collect()
    }

    /// Codes where the family is cut, and each part's share of its counts.
    fn share_out<M: Mode>(
        &mut self,
        predictor: &mut BitPredictor<M>,
        trie: &Trie,
        (backoff, mut members): Family,
        substreams: usize,
    ) {
        predictor.charge(CostKind::InputLabel);
        let slices =
            if M::DECODING { Vec::new() } else { even_slices(trie, members.clone(), substreams) };
        let mut left = std::mem::take(&mut self.counts);
        self.families.clear();
        for substream in 0..substreams - 1 {
            let size = predictor.field(slices.get(substream).map_or(0, |slice| slice.len() as u32));
            let part = members.start..members.start + size.min(members.len() as u32);
            let mut shares = vec![0; left.len()];
            if !M::DECODING {
                columns::tally(trie, backoff, part.clone(), &mut shares);
            }
            for (share, total) in shares.iter_mut().zip(&mut left) {
                *share = code_share(predictor, *total, (substreams - substream) as u32, *share);
                *total -= *share;
            }
            members.start = part.end;
            self.families.push((backoff, part));
            self.counts.append(&mut shares);
        }
        self.families.push((backoff, members));
        self.counts.append(&mut left);
    }
}

/// Codes what the first of so many `parts` has of a `total`.
fn code_share<M: Mode>(predictor: &mut BitPredictor<M>, total: u32, parts: u32, share: u32) -> u32 {
    let context = context![magnitude(total), BitField::<4>(parts)];
    let even = total / parts;
    match total {
        0 => 0,
        1..4 => predictor.number(Element::Share, [context], share).min(total),
        _ => {
            let excess =
                predictor.signed(Element::Share, [context], share.wrapping_sub(even) as i32);
            even.wrapping_add(excess as u32).min(total)
        }
    }
}
