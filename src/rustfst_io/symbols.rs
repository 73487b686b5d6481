//! Between rustfst's symbol tables, which are lists of distinct strings, and OpenFst's.

use std::sync::Arc;

use crate::graph::{SharedSymbols, SymbolTable};
use crate::{Error, Result};

/// The most unused keys to fill: enough for a table that is keyed by Unicode code points.
const MAX_HOLES: usize = 1 << 21;

pub fn import(source: &rustfst::SymbolTable) -> SharedSymbols {
    let mut entries: Vec<_> = source.iter().collect();
    entries.sort_unstable();
    let (mut table, last) = (SymbolTable::default(), entries.len().saturating_sub(1));
    for (index, (key, symbol)) in entries.into_iter().enumerate() {
        // `export` puts back as many fillers as are left out here.
        if !is_filler(symbol, key) || index == last || index - table.keys.len() >= MAX_HOLES {
            table.push(symbol.as_bytes(), key.into());
        }
    }
    Arc::new(table)
}

/// Whether it is what `export` puts in a hole.
pub fn is_filler(symbol: &str, key: u32) -> bool {
    let digits = symbol.strip_prefix("<unused:").and_then(|rest| rest.strip_suffix('>'));
    digits == Some(itoa::Buffer::new().format(key))
}

/// Every symbol keeps its key, or else it is an error. A key `k` that has no symbol gets
/// `<unused:k>`. `side` names the table in an error.
pub fn export(source: &SymbolTable, side: &str) -> Result<Arc<rustfst::SymbolTable>> {
    let refuse = |cause: String| {
        Error::Unsupported(format!(
            "rustfst can't hold the {side} symbol table: {cause}; \
             DecompressOptions::skip_symbols gives the FST without its tables"
        ))
    };
    let mut entries: Vec<_> = source.iter().map(|(symbol, key)| (key, symbol)).collect();
    entries.sort_unstable();
    entries.dedup();
    let mut table = rustfst::SymbolTable::empty();
    let append = |table: &mut rustfst::SymbolTable, symbol: &str| {
        let key = table.len();
        let is_new = table.add_symbol(symbol) as usize == key;
        is_new.then_some(()).ok_or_else(|| refuse(format!("{symbol:?} has two keys")))
    };
    for (index, &(key, symbol)) in entries.iter().enumerate() {
        let symbol = str::from_utf8(symbol)
            .map_err(|_| refuse(format!("the symbol of key {key} is not UTF-8")))?;
        let key =
            usize::try_from(key).ok().filter(|&key| key <= index + MAX_HOLES).ok_or_else(|| {
                refuse(format!("key {key} is negative, or follows too many unused ones"))
            })?;
        if key < table.len() {
            return Err(refuse(format!("key {key} has two symbols")));
        }
        for hole in table.len()..key {
            append(&mut table, &format!("<unused:{hole}>"))?;
        }
        append(&mut table, symbol)?;
    }
    Ok(Arc::new(table))
}
