//! The start of the file: OpenFst's table of label pairs, which also carries the symbol tables.

use byteorder::{LittleEndian, ReadBytesExt};

use super::MAGIC;
use crate::codec::lza::automaton::Alphabet;
use crate::graph::{SharedSymbols, SymbolTable, WeightKind};
use crate::segment::Header;
use crate::{Error, Result};

const TABLE_MAGIC: u32 = 2_128_178_506;
/// Before OpenFst 1.7.4: 32-bit flags, and no arc type.
const OLD_TABLE_MAGIC: u32 = 2_129_983_209;

const ENCODES_LABELS: u32 = 1;
const HAS_SYMBOLS: [u32; 2] = [4, 8];

pub struct Preamble {
    pub arc_type: Vec<u8>,
    pub alphabet: Alphabet,
    /// For input and for output.
    pub symbols: [Option<SharedSymbols>; 2],
}

/// The kind of weight, if `fstcompress` knows the arc type.
pub fn weight_kind(arc_type: &[u8]) -> Option<WeightKind> {
    let known = matches!(arc_type, b"standard" | b"log" | b"log64");
    Header::vector(arc_type).weight_kind().filter(|_| known)
}

impl Preamble {
    pub fn write(&self, out: &mut Vec<u8>, kind: WeightKind) {
        out.extend(MAGIC);
        out.extend(TABLE_MAGIC.to_le_bytes());
        out.extend((self.arc_type.len() as u32).to_le_bytes());
        out.extend(&self.arc_type);
        let tables = self.symbols.iter().zip(HAS_SYMBOLS).filter(|(table, _)| table.is_some());
        out.push(tables.fold(ENCODES_LABELS, |flags, (_, flag)| flags | flag) as u8);
        out.extend((self.alphabet.0.len() as u64).to_le_bytes());
        for (ilabel, olabel) in &self.alphabet.0 {
            out.extend(ilabel.to_le_bytes());
            out.extend(olabel.to_le_bytes());
            // Each pair has a weight, which is always One.
            out.resize(out.len() + kind.width(), 0);
        }
        self.symbols.iter().flatten().for_each(|table| as_saved(table).write(out));
    }

    /// `wanted` overrides the arc type; a file that names none is taken to have `unnamed`.
    pub fn read(
        input: &mut &[u8],
        wanted: Option<&str>,
        unnamed: &str,
    ) -> Result<(Self, WeightKind)> {
        if take(input, 4, 1).ok() != Some(&MAGIC) {
            return Err(Error::NotCompressed);
        }
        let (named, flags) = match number(input, 4)? as u32 {
            TABLE_MAGIC => {
                let len = number(input, 4)?;
                (take(input, len, 1)?, number(input, 1)? as u32)
            }
            OLD_TABLE_MAGIC => (wanted.unwrap_or(unnamed).as_bytes(), number(input, 4)? as u32),
            _ => return Err(Error::corrupt("the table of labels has the wrong magic number")),
        };
        let arc_type = wanted.map_or(named, str::as_bytes);
        let kind = weight_kind(arc_type).filter(|&kind| weight_kind(named) == Some(kind));
        let kind = kind.ok_or_else(|| {
            let [named, wanted] = [named, arc_type].map(<[u8]>::escape_ascii);
            Error::Unsupported(format!("can't decode arcs of type {named} as {wanted}"))
        })?;
        if flags & !(HAS_SYMBOLS[0] | HAS_SYMBOLS[1]) != ENCODES_LABELS {
            return Err(Error::corrupt("the table of labels has unknown flags"));
        }

        let (count, entry_len) = (number(input, 8)?, 8 + kind.width());
        let pairs = take(input, count, entry_len)?
            .chunks(entry_len)
            .map(|mut entry| Ok((number(&mut entry, 4)? as u32, number(&mut entry, 4)? as u32)));
        let alphabet = Alphabet(pairs.collect::<Result<_>>()?);
        let mut symbols = [None, None];
        for (table, _) in symbols.iter_mut().zip(HAS_SYMBOLS).filter(|(_, has)| flags & has != 0) {
            let parsed = SymbolTable::parse(input);
            *table = Some(parsed.map_err(|_| Error::corrupt("a symbol table is invalid"))?.into());
        }
        Ok((Self { arc_type: arc_type.to_vec(), alphabet, symbols }, kind))
    }
}

/// OpenFst loads a table and saves it again in the order of its keys, after those at its start
/// that count from 0.
fn as_saved(table: &SymbolTable) -> SymbolTable {
    let loaded = table.as_loaded();
    let mut entries: Vec<_> = loaded.iter().collect();
    let counting = entries.iter().zip(0..).take_while(|&(entry, index)| entry.1 == index).count();
    entries[counting..].sort_by_key(|&(_, key)| key);
    let (symbols, keys) =
        (entries.iter().map(|e| e.0).collect(), entries.iter().map(|e| e.1).collect());
    SymbolTable { symbols, keys, ..loaded }
}

/// Takes a little-endian number of `width` bytes.
pub fn number(input: &mut &[u8], width: usize) -> Result<u64> {
    input.read_uint::<LittleEndian>(width).map_err(|_| cut_short())
}

/// Takes `count` things of `width` bytes.
pub fn take<'a>(input: &mut &'a [u8], count: u64, width: usize) -> Result<&'a [u8]> {
    let len = usize::try_from(count).unwrap_or(usize::MAX).saturating_mul(width);
    input.split_off(..len).ok_or_else(cut_short)
}

fn cut_short() -> Error {
    Error::corrupt("the file is truncated")
}
