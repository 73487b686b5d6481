//! The bytes of a lookahead FST's add-on.

use std::collections::VecDeque;
use std::io::{Read, Write};

use super::input::{ByteReader, word_at};
use super::output::ByteWriter;
use crate::segment::{Header, IntervalSets, Reachable, Segment, Skeleton};
use crate::{Error, Result};

/// Follows the outer header of an FST that has an add-on.
pub(super) const MAGIC: [u8; 4] = 446_681_434_u32.to_le_bytes();

const WHAT: &str = "a lookahead table";

impl Reachable {
    fn read(input: &mut ByteReader<impl Read>, skeleton: Option<&Skeleton>) -> Result<Self> {
        let start = input.offset();
        let mut table = Self { reach_input: read_flag(input)?, ..Self::default() };
        if read_flag(input)? {
            read_pairs(input, start, table.relabelled.insert(Vec::new()))?;
        }
        table.final_label = u32::from_le_bytes(input.array(WHAT)?);
        let states = input.count(WHAT)?;
        let mut implied =
            table.implied_by(skeleton).filter(|implied| implied.iter().len() as u64 == states);
        let mut set = Vec::new();
        for state in (0..states).map(|state| state as usize) {
            read_pairs(input, start, &mut set)?;
            let count = u32::from_le_bytes(input.array(WHAT)?);
            input.limit_table(start, WHAT)?;
            let differs = |implied: &mut IntervalSets| {
                implied.get(state) != Some(&set) || count != IntervalSets::count(&set)
            };
            for earlier in implied.take_if(differs).iter().flat_map(|sets| sets.iter().take(state))
            {
                table.sets.push(earlier);
                table.counts.push(IntervalSets::count(earlier));
            }
            if implied.is_none() {
                table.sets.push(&set);
                table.counts.push(count);
            }
        }
        Ok(Self { is_implied: implied.is_some(), ..table })
    }

    fn implied_by(&self, skeleton: Option<&Skeleton>) -> Option<IntervalSets> {
        skeleton
            .filter(|skeleton| skeleton.reach_input == self.reach_input)?
            .implied(self.final_label)
    }

    pub(super) fn write(
        &self,
        output: &mut ByteWriter<impl Write>,
        skeleton: Option<&Skeleton>,
    ) -> Result<()> {
        let implied = self.is_implied.then(|| self.implied_by(skeleton));
        let implied = implied
            .map(|sets| sets.ok_or_else(|| Error::corrupt("a lookahead table lacks its FST")))
            .transpose()?;
        let sets = implied.as_ref().unwrap_or(&self.sets).iter();
        let out = &mut output.buffer;
        out.extend([self.reach_input, self.relabelled.is_some()].map(u8::from));
        self.relabelled.iter().for_each(|pairs| write_pairs(out, pairs));
        out.extend(self.final_label.to_le_bytes());
        out.extend((sets.len() as u64).to_le_bytes());
        for (state, set) in sets.enumerate() {
            write_pairs(&mut output.buffer, set);
            let count = self.counts.get(state).copied().unwrap_or_else(|| IntervalSets::count(set));
            output.buffer.extend(count.to_le_bytes());
            output.drain_if_full()?;
        }
        Ok(())
    }
}

/// An empty skeleton for the FST inside `wrapper`, if tables follow it.
pub(super) fn skeleton_for(wrapper: &Header) -> Option<Skeleton> {
    has_tables(wrapper)?.then(|| Skeleton::new(wrapper.fst_type.starts_with(b"ilabel")))
}

/// For the add-ons that we know, whether they have tables.
fn has_tables(wrapper: &Header) -> Option<bool> {
    match (&wrapper.fst_type[..], wrapper.version) {
        (b"ilabel_lookahead" | b"olabel_lookahead", 1) => Some(true),
        (b"arc_lookahead", 1) => Some(false),
        _ => None,
    }
}

/// Whether `header` is the outer one of an FST with an add-on. If so, passes the magic number.
pub(super) fn follows(input: &mut ByteReader<impl Read>, header: &Header) -> Result<bool> {
    let follows = has_tables(header).is_some() || input.peek(MAGIC.len())?.starts_with(&MAGIC);
    if follows {
        input.expect(&MAGIC, "a lookahead FST")?;
    }
    Ok(follows)
}

/// Reads what follows the FST inside `wrapper`, and tells whether it is an add-on that we know.
/// That is a flag, and if it is set, for each side a flag and perhaps a table.
pub(super) fn read_add_on(
    input: &mut ByteReader<impl Read>,
    wrapper: &Header,
    skeleton: Option<&Skeleton>,
    segments: &mut VecDeque<Segment>,
) -> Result<bool> {
    let Some(has_tables) = has_tables(wrapper) else { return Ok(false) };
    let mut flags = vec![u8::from(read_flag(input)?)];
    for _ in 0..2 * flags[0] {
        let present = read_flag(input)?;
        flags.push(present.into());
        if present && has_tables {
            segments.push_back(Segment::Bytes(std::mem::take(&mut flags)));
            segments.push_back(Segment::Reachable(Reachable::read(input, skeleton)?));
        }
    }
    segments.extend((!flags.is_empty()).then_some(Segment::Bytes(flags)));
    Ok(true)
}

fn read_flag(input: &mut ByteReader<impl Read>) -> Result<bool> {
    match input.array(WHAT)? {
        [flag @ (0 | 1)] => Ok(flag == 1),
        [flag] => {
            Err(Error::invalid_fst(input.offset() - 1, format!("{WHAT} has a flag of {flag}")))
        }
    }
}

fn read_pairs(
    input: &mut ByteReader<impl Read>,
    start: u64,
    pairs: &mut Vec<[u32; 2]>,
) -> Result<()> {
    pairs.clear();
    for _ in 0..input.count(WHAT)? {
        let pair = input.take(8, WHAT)?;
        pairs.push([word_at(pair, 0), word_at(pair, 4)]);
        input.limit_table(start, WHAT)?;
    }
    Ok(())
}

fn write_pairs(out: &mut Vec<u8>, pairs: &[[u32; 2]]) {
    out.extend((pairs.len() as u64).to_le_bytes());
    pairs.as_flattened().iter().for_each(|word| out.extend(word.to_le_bytes()));
}
