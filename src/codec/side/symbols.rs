//! Symbol tables, each coded against the earlier ones of its frame.

use rustc_hash::FxHashMap;

use super::Budget;
use super::keys::KeyModel;
use super::numbers::{Expected, Flag, Number};
use super::words::{WordModel, successors};
use crate::coding::range::Coder;
use crate::graph::{SharedSymbols, SymbolTable};
use crate::{Error, Result};

/// How many of the latest tables predict the order of a new one's symbols.
const PREDICTING_TABLES: usize = 2;

/// Finds, for the encoder, the earlier table that has a table's symbols.
#[derive(Default)]
pub(super) struct Matches<'a> {
    by_address: FxHashMap<*const SymbolTable, usize>,
    by_content: FxHashMap<&'a SymbolTable, usize>,
    by_symbols: FxHashMap<&'a crate::graph::WordList, usize>,
}

impl<'a> Matches<'a> {
    /// An index among the distinct tables so far, of one that equals `table` if there is one.
    pub fn find(&mut self, table: &'a SymbolTable) -> Option<usize> {
        if let Some(&index) = self.by_address.get(&std::ptr::from_ref(table)) {
            return Some(index);
        }
        let count = self.by_content.len();
        let index = *self.by_content.entry(table).or_insert(count);
        self.by_address.insert(table, index);
        if index < count { Some(index) } else { self.by_symbols.insert(&table.symbols, index) }
    }
}

#[derive(Default)]
pub(super) struct TableModel {
    /// The frame's distinct tables.
    tables: Vec<SharedSymbols>,
    /// The indexes of the last two tables coded: in an archive, the last FST's.
    last_used: [usize; 2],
    has_source: Flag,
    source: Expected,
    is_same: Flag,
    same_name: Flag,
    same_keys: Flag,
    keys: KeyModel,
    available_key: Number,
}

impl TableModel {
    /// `source` is what `Matches::find` gave for the table.
    pub fn code(
        &mut self,
        coder: &mut impl Coder,
        budget: &mut Budget,
        words: &mut WordModel,
        given: &SharedSymbols,
        source: Option<usize>,
    ) -> Result<SharedSymbols> {
        let mut earlier = None;
        if !self.tables.is_empty() && self.has_source.code(coder, source.is_some()) {
            let index =
                self.source.code(coder, self.last_used[0] as i64, source.unwrap_or(0) as i64);
            let index = usize::try_from(index).unwrap_or(usize::MAX);
            let table = self.tables.get(index);
            let table = table.ok_or_else(|| Error::corrupt("a symbol table copies a later one"))?;
            if self.is_same.code(coder, table == given) {
                self.last_used = [self.last_used[1], index];
                return Ok(table.clone());
            }
            earlier = Some(table);
        }

        let last_name = self.tables.last().map_or(&[][..], |table| &table.name);
        let name = if self.same_name.code(coder, given.name == last_name) {
            budget.spend(coder, last_name.len())?;
            last_name.to_vec()
        } else {
            words.single(coder, budget, last_name, &given.name)?
        };
        let symbols = match earlier {
            Some(earlier) => {
                budget.spend(coder, earlier.file_len())?;
                earlier.symbols.clone()
            }
            None => {
                let latest = &self.tables[self.tables.len().saturating_sub(PREDICTING_TABLES)..];
                let successors = successors(latest.iter().map(|table| &table.symbols));
                words.list(coder, budget, &given.symbols, &successors)?
            }
        };
        let keys = match earlier
            .filter(|earlier| self.same_keys.code(coder, earlier.keys == given.keys))
        {
            Some(earlier) => earlier.keys.clone(),
            None => self.keys.code(coder, budget, symbols.len(), &given.keys)?,
        };
        let after_keys = keys.iter().max().map_or(0, |key| key.wrapping_add(1));
        let available_key = self.available_key.near(coder, after_keys, given.available_key);

        let table = SharedSymbols::new(SymbolTable { name, available_key, symbols, keys });
        self.last_used = [self.last_used[1], self.tables.len()];
        self.tables.push(table.clone());
        Ok(table)
    }
}
