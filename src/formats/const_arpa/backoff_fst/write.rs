//! A back-off FST to the `G.carpa` that it was read from.

use std::io::{BufWriter, Write};

use super::super::layout::{BEFORE_RECORDS, BEFORE_UNIGRAMS, END, MAGIC};
use super::super::{RECORD_WORDS, negated};
use crate::graph::{Arc, Graph, WeightKind};
use crate::segment::ConstArpaHeader;
use crate::{Error, Result};

pub fn write(header: ConstArpaHeader, graph: &Graph, output: impl Write) -> Result<()> {
    let tree = RecordTree::of(graph)
        .ok_or_else(|| Error::corrupt("a graph is not that of a Kaldi language model"))?;
    let mut output = BufWriter::with_capacity(1 << 16, output);
    output.write_all(MAGIC)?;
    for field in header.info {
        output.write_all(&[4]).and_then(|()| output.write_all(&field.to_le_bytes()))?;
    }
    let size_len = if header.has_long_size { 8 } else { 4 };
    output.write_all(BEFORE_RECORDS).and_then(|()| output.write_all(&[size_len]))?;
    output.write_all(&u64::from(tree.words[0]).to_le_bytes()[..size_len.into()])?;
    tree.write_records(&mut output)?;

    output.write_all(BEFORE_UNIGRAMS)?;
    output.write_all(&header.vocabulary.to_le_bytes())?;
    let (mut unigrams, mut address) = (tree.extensions(0).peekable(), 1_u64);
    for word in 0..header.vocabulary {
        let record = unigrams.next_if(|(arc, _)| arc.ilabel == word + 1).and_then(|(_, own)| own);
        output.write_all(&record.map_or(0, |_| address).to_le_bytes())?;
        address += record.map_or(0, |state| u64::from(tree.words[state]));
    }
    output.write_all(END)?;
    Ok(output.flush()?)
}

/// The states, each below the one whose arc first reaches it.
struct RecordTree<'a> {
    graph: &'a Graph,
    /// The first state that each one's arcs reach, if they reach any first.
    first_child: Vec<u32>,
    /// The words of each state's record and of all below it.
    words: Vec<u32>,
}

impl<'a> RecordTree<'a> {
    fn of(graph: &'a Graph) -> Option<Self> {
        let states = graph.num_states();
        (states > 0 && graph.weights.kind() == WeightKind::Float).then_some(())?;
        let mut tree =
            Self { graph, first_child: Vec::with_capacity(states), words: vec![0; states] };
        let mut reached = 1;
        for state in 0..states {
            (state == 0 || state < reached && !graph.arcs_of(state).is_empty()).then_some(())?;
            tree.first_child.push(reached as u32);
            reached += tree.extensions(state).filter_map(|(_, own)| own).count();
        }
        (reached == states).then_some(())?;
        for state in (0..states).rev() {
            let children = tree.first_child[state] as usize
                ..std::mem::replace(&mut reached, tree.first_child[state] as usize);
            let below: u64 = tree.words[children].iter().map(|&words| u64::from(words)).sum();
            tree.words[state] = (below + tree.own_words(state)).try_into().ok()?;
        }
        Some(tree)
    }

    fn own_words(&self, state: usize) -> u64 {
        if state == 0 { 0 } else { RECORD_WORDS as u64 + 2 * self.word_arcs(state).len() as u64 }
    }

    fn word_arcs(&self, state: usize) -> &'a [Arc] {
        &self.graph.arcs_of(state)[usize::from(state > 0)..]
    }

    /// The n-grams that extend a state's, each with its own state if it has one.
    fn extensions(&self, state: usize) -> impl Iterator<Item = (&'a Arc, Option<usize>)> + use<'a> {
        let mut child = self.first_child[state];
        self.word_arcs(state).iter().map(move |arc| {
            let is_own = arc.next == child;
            child += u32::from(is_own);
            (arc, is_own.then_some(arc.next as usize))
        })
    }

    /// In depth-first order, which is that of the n-grams' words.
    fn write_records(&self, output: &mut impl Write) -> Result<()> {
        let mut put = |word: u32| output.write_all(&word.to_le_bytes());
        let mut path = vec![self.extensions(0)];
        while let Some(extensions) = path.last_mut() {
            let Some((entry, state)) = extensions.find_map(|(arc, own)| Some((arc, own?))) else {
                path.pop();
                continue;
            };
            let (backoff, count) = (self.graph.arcs_of(state)[0], self.word_arcs(state).len());
            [negated(entry.weight), negated(backoff.weight), count as u32]
                .into_iter()
                .try_for_each(&mut put)?;
            let mut distance = self.own_words(state) as u32;
            for (arc, own) in self.extensions(state) {
                put(arc.ilabel.wrapping_sub(1))?;
                put(if own.is_some() { distance << 1 | 1 } else { negated(arc.weight) & !1 })?;
                distance += own.map_or(0, |child| self.words[child]);
            }
            path.push(self.extensions(state));
        }
        Ok(())
    }
}
