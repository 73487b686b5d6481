//! Symbol tables, entry for entry as a file holds them.

use std::io::Read;

use super::input::Input;
use super::output::put_string;
use crate::Result;

const MAGIC: [u8; 4] = 2_125_658_996_u32.to_le_bytes();

/// Byte strings, stored end to end.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct WordList {
    text: Vec<u8>,
    ends: Vec<usize>,
}

impl WordList {
    pub fn push(&mut self, word: &[u8]) {
        self.text.extend_from_slice(word);
        self.ends.push(self.text.len());
    }

    pub fn len(&self) -> usize {
        self.ends.len()
    }

    /// The length of all words together.
    pub fn text_len(&self) -> usize {
        self.text.len()
    }

    /// Panics if there is no such word.
    #[inline]
    pub fn get(&self, index: usize) -> &[u8] {
        &self.text[index.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[index]]
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = &[u8]> + Clone {
        (0..self.len()).map(|index| self.get(index))
    }
}

impl<Word: AsRef<[u8]>> FromIterator<Word> for WordList {
    fn from_iter<Words: IntoIterator<Item = Word>>(words: Words) -> Self {
        let mut list = Self::default();
        words.into_iter().for_each(|word| list.push(word.as_ref()));
        list
    }
}

/// Keys may repeat, skip and come in any order, and symbols are any bytes.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct SymbolTable {
    pub name: Vec<u8>,
    /// The key that a new symbol would get: usually the largest plus one.
    pub available_key: i64,
    pub symbols: WordList,
    /// One for each symbol.
    pub keys: Vec<i64>,
}

/// An archive often gives each of its FSTs the same table.
pub type SharedSymbols = std::sync::Arc<SymbolTable>;

impl SymbolTable {
    pub fn push(&mut self, symbol: &[u8], key: i64) {
        self.symbols.push(symbol);
        self.keys.push(key);
        self.available_key = self.available_key.max(key.saturating_add(1));
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = (&[u8], i64)> {
        self.symbols.iter().zip(self.keys.iter().copied())
    }

    /// The table as OpenFst holds it once read: a symbol that repeats keeps only its first key.
    pub fn as_loaded(&self) -> Self {
        let (name, available_key) = (self.name.clone(), self.available_key);
        let mut loaded = Self { name, available_key, ..Self::default() };
        let mut seen = rustc_hash::FxHashSet::default();
        seen.reserve(self.keys.len());
        for (symbol, key) in self.iter().filter(|&(symbol, _)| seen.insert(symbol)) {
            loaded.push(symbol, key);
        }
        loaded
    }

    /// Takes a binary table from the front of `bytes`. An error's offset counts from there.
    pub fn parse(bytes: &mut &[u8]) -> Result<Self> {
        let table = Self::read(&mut Input::new(*bytes))?;
        *bytes = &bytes[table.file_len()..];
        Ok(table)
    }

    pub(super) fn read(input: &mut Input<impl Read>) -> Result<Self> {
        const WHAT: &str = "a symbol table";
        let start = input.offset();
        input.expect(&MAGIC, WHAT)?;
        let name = input.string(usize::MAX, "a symbol table's name")?.to_vec();
        let mut table = Self { name, available_key: input.i64(WHAT)?, ..Self::default() };
        input.limit_table(start, WHAT)?;
        for _ in 0..input.count(WHAT)? {
            table.symbols.push(input.string(usize::MAX, "a symbol")?);
            table.keys.push(input.i64(WHAT)?);
            input.limit_table(start, WHAT)?;
        }
        Ok(table)
    }

    /// Appends the table in OpenFst's binary form.
    pub fn write(&self, out: &mut Vec<u8>) {
        out.reserve(self.file_len());
        out.extend(MAGIC);
        put_string(out, &self.name);
        out.extend(self.available_key.to_le_bytes());
        out.extend((self.keys.len() as u64).to_le_bytes());
        for (symbol, key) in self.iter() {
            put_string(out, symbol);
            out.extend(key.to_le_bytes());
        }
    }

    /// How many bytes `write` appends.
    pub fn file_len(&self) -> usize {
        24 + self.name.len() + self.symbols.text_len() + 12 * self.keys.len()
    }
}
