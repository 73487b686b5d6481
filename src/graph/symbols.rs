//! Symbol tables, entry for entry as a file holds them.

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

    /// Its length in OpenFst's binary form.
    pub fn file_len(&self) -> usize {
        24 + self.name.len() + self.symbols.text_len() + 12 * self.keys.len()
    }
}
