//! A symbol table's bytes.

use std::io::Read;

use super::input::ByteReader;
use super::output::put_string;
use crate::Result;
use crate::graph::SymbolTable;

const MAGIC: [u8; 4] = 2_125_658_996_u32.to_le_bytes();

impl SymbolTable {
    /// Takes a binary table from the front of `bytes`. An error's offset counts from there.
    pub fn parse(bytes: &mut &[u8]) -> Result<Self> {
        let table = Self::read(&mut ByteReader::new(*bytes))?;
        *bytes = &bytes[table.file_len()..];
        Ok(table)
    }

    pub(super) fn read(input: &mut ByteReader<impl Read>) -> Result<Self> {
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
}
