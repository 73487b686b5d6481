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

/// A symbol before a tab may be a space, or hold spaces.
pub fn fields(line: &[u8]) -> Fields<'_> {
    Some(Fields::of(line, Split::Blanks))
        .filter(|fields| fields.count == 2)
        .unwrap_or_else(|| Fields::of(line, Split::Tabs { first: 0, last: 0 }))
}
