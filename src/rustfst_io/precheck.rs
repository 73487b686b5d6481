//! Tells which plain files rustfst reads right.
//!
//! Its readers trust their input. They panic on a name that is not UTF-8, keep arcs to states that
//! don't exist, take labels as unsigned, and ignore all after the last state, or after the first
//! line of text that they don't understand.

use crate::formats::openfst::FST_MAGIC;
use crate::segment::Header;

const ARC_LEN: usize = 16;

/// One of rustfst's readers.
#[derive(Debug, PartialEq)]
pub enum RustfstReader {
    Vector,
    Const,
    /// `dead_ends` are the states that a line gives the final weight Zero.
    Text {
        states: usize,
        dead_ends: Vec<u32>,
    },
}

pub fn reader_for(file: &[u8], arc_type: &str) -> Option<RustfstReader> {
    match file.strip_prefix(&FST_MAGIC) {
        Some(rest) => binary(Unread(rest), arc_type),
        None => text(str::from_utf8(file).ok()?),
    }
}

fn binary(mut file: Unread, arc_type: &str) -> Option<RustfstReader> {
    let (fst_type, own_arc_type) = (file.string()?, file.string()?);
    let (version, flags) = (file.count32()?, file.count32()? as u32);
    let _properties = file.take(8)?;
    // A start of -1 fails here: rustfst would convert such a const FST without its arcs.
    let (start, states) = (file.count64()?, file.count64()?);
    let arcs = i64::from_le_bytes(*file.take(8)?.first_chunk()?);
    let tables = Header::HAS_ISYMBOLS | Header::HAS_OSYMBOLS;
    require(own_arc_type == arc_type && version == 2 && flags & !tables == 0 && start < states)?;
    (0..flags.count_ones()).try_for_each(|_| file.symbol_table())?;
    let reader = match fst_type {
        "vector" => {
            for _ in 0..states {
                let (_final_weight, arcs) = (file.take(4)?, file.count64()?);
                file.arcs(arcs, states)?;
            }
            RustfstReader::Vector
        }
        "const" => {
            let mut end = 0;
            for _ in 0..states {
                let (_final_weight, first, arcs) =
                    (file.take(4)?, file.count32()?, file.count32()?);
                let _epsilons = file.take(8)?;
                end = (first == end).then_some(first + arcs)?;
            }
            require(end as i64 == arcs)?;
            file.arcs(end, states)?;
            RustfstReader::Const
        }
        _ => return None,
    };
    file.0.is_empty().then_some(reader)
}

/// Only what rustfst writes itself, and `fstprint` without symbols: numbers between tabs.
fn text(file: &str) -> Option<RustfstReader> {
    let number = |field: &str| {
        require(field.bytes().all(|byte| byte.is_ascii_digit()))?;
        field.parse::<i32>().ok().map(|number| number as u32)
    };
    let finite =
        |field: &str| require(!field.starts_with('+') && field.parse::<f32>().ok()?.is_finite());
    let (mut last_state, mut lines, mut dead_ends, mut fields) = (0, 0, Vec::new(), Vec::new());
    // Without an arc, it may be an edge list or a symbol table.
    let mut has_arcs = false;
    for line in file.split_terminator('\n') {
        fields.clear();
        fields.extend(line.split('\t'));
        let state = number(fields[0])?;
        match fields[1..] {
            [] => {}
            ["Infinity"] => dead_ends.push(state),
            [weight] => finite(weight)?,
            [next, ilabel, olabel, ref weight @ ..] => {
                last_state = last_state.max(number(next)?);
                number(ilabel).and(number(olabel))?;
                has_arcs = true;
                match weight {
                    [] | ["Infinity"] => {}
                    [weight] => finite(weight)?,
                    _ => return None,
                }
            }
            _ => return None,
        }
        (last_state, lines) = (last_state.max(state), lines + 1);
    }
    // rustfst makes every state up to the largest number, however few are used.
    let states = last_state as usize + 1;
    (has_arcs && states <= 2 * lines).then_some(RustfstReader::Text { states, dead_ends })
}

fn require(condition: bool) -> Option<()> {
    condition.then_some(())
}

/// What is left of a binary file. A negative number is `None`, like one that is missing.
struct Unread<'a>(&'a [u8]);

impl<'a> Unread<'a> {
    fn take(&mut self, len: usize) -> Option<&'a [u8]> {
        self.0.split_off(..len)
    }

    fn count32(&mut self) -> Option<usize> {
        i32::from_le_bytes(*self.take(4)?.first_chunk()?).try_into().ok()
    }

    fn count64(&mut self) -> Option<usize> {
        i64::from_le_bytes(*self.take(8)?.first_chunk()?).try_into().ok()
    }

    fn string(&mut self) -> Option<&'a str> {
        let len = self.count32()?;
        str::from_utf8(self.take(len)?).ok()
    }

    fn symbol_table(&mut self) -> Option<()> {
        let (_magic, _name, _available_key) = (self.take(4)?, self.string()?, self.take(8)?);
        (0..self.count64()?).try_for_each(|index| {
            self.string()?;
            require(self.count64()? == index)
        })
    }

    fn arcs(&mut self, count: usize, states: usize) -> Option<()> {
        self.take(count.checked_mul(ARC_LEN)?)?.chunks_exact(ARC_LEN).try_for_each(|arc| {
            let mut arc = Unread(arc);
            let (_ilabel, _olabel, _weight) = (arc.count32()?, arc.count32()?, arc.take(4)?);
            require(arc.count32()? < states)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ordinary_files_go_to_rustfst() {
        let of = |name: &str, arc_type| {
            let file = std::fs::read(format!("{}/testdata/{name}", env!("CARGO_MANIFEST_DIR")));
            reader_for(&file.unwrap(), arc_type)
        };
        assert_eq!(of("numbers.fst", "standard"), Some(RustfstReader::Vector));
        assert_eq!(of("numbers.fst", "log"), None);
        assert_eq!(of("formats/const-log.fst", "log"), Some(RustfstReader::Const));
        assert_eq!(of("formats/const-aligned.fst", "standard"), None);
        let text = RustfstReader::Text { states: 3, dead_ends: vec![2] };
        assert_eq!(reader_for(b"0\t1\t5\t6\t1e-3\n1\n2\tInfinity\n", "log"), Some(text));
    }
}
