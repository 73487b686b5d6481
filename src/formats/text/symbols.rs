//! Symbol tables in text: a symbol and its key on each line.

use super::encoding::Encoding;
use super::lines::{Fields, Split, Text, quote};
use super::number;
use crate::Result;
use crate::graph::SymbolTable;
use crate::options::TextOptions;

impl TextOptions {
    /// Reads the symbol table for input labels from the content of its text file.
    pub fn input_symbols(mut self, table: impl AsRef<[u8]>) -> Result<Self> {
        self.isymbols = Some(read_symbols(table.as_ref())?.into());
        Ok(self)
    }

    /// Reads the symbol table for output labels from the content of its text file.
    pub fn output_symbols(mut self, table: impl AsRef<[u8]>) -> Result<Self> {
        self.osymbols = Some(read_symbols(table.as_ref())?.into());
        Ok(self)
    }
}

/// Reads the file of `--isymbols` or `--osymbols`.
fn read_symbols(bytes: &[u8]) -> Result<SymbolTable> {
    let (_, bytes) = Encoding::remove(bytes)?;
    table(Text::new(&bytes)?)
}

/// Entry for entry, repeated symbols included.
pub fn table(text: Text) -> Result<SymbolTable> {
    let mut table = SymbolTable::default();
    for (offset, line) in text.lines() {
        let fields = fields(line);
        let [symbol, key] = *fields else {
            let cause =
                format!("a symbol table has 2 columns, symbol and key, not {}", fields.count);
            return Err(text.error(offset, cause));
        };
        let Some(key) = number::integer(key) else {
            let cause = format!("{} is not a symbol's key: a whole number", quote(key));
            return Err(text.error(offset, cause));
        };
        table.push(symbol, key);
    }
    Ok(table)
}

/// Whether most of its first lines are a word and its key, as no FST's or edge list's are.
pub fn is_mostly_entries(text: Text) -> bool {
    let lines = text.lines().take(64);
    let is_entry = |&(_, line): &(usize, &[u8])| match *fields(line) {
        [symbol, key] => !number::is_numeral(symbol) && number::is_integer(key),
        _ => false,
    };
    2 * lines.clone().filter(is_entry).count() > lines.count()
}

/// A symbol before a tab may hold spaces. A space or a tab before a lone key is its symbol, as
/// in sherpa-onnx's tables.
pub fn fields(line: &[u8]) -> Fields<'_> {
    let fields = Fields::of(line, Split::Blanks);
    match (&*fields, line) {
        ([_, _], _) => fields,
        (&[key], [b' ', ..] | [b'\t', b' ', ..]) => Fields::pair(&line[..1], key),
        _ => Fields::of(line, Split::Tabs { first: 0, last: 0 }),
    }
}
