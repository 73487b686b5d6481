//! From the tokens in the label columns to labels: as numbers, by a given table, or by a table
//! of their own.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::lines::quote;
use super::number;
use super::rows::Rows;
use crate::Result;
use crate::graph::{SymbolTable, WordList};
use crate::options::TextOptions;

/// How OpenFst's users, HFST and foma write epsilon.
pub const EPSILONS: [&[u8]; 4] = [b"@0@", b"@_EPSILON_SYMBOL_@", b"<eps>", b"<epsilon>"];

/// The symbols that one or both columns use, in the order of their keys. The first is epsilon,
/// or empty if there is none.
pub struct Vocabulary {
    pub words: WordList,
    /// Each word's label in the compiled FST.
    pub keys: Vec<i64>,
    /// The keys come from the user's table.
    pub given: bool,
}

impl Vocabulary {
    pub fn table(&self) -> SymbolTable {
        let mut table = SymbolTable::default();
        let entries = self.words.iter().zip(&self.keys).filter(|(word, _)| !word.is_empty());
        entries.for_each(|(word, &key)| table.push(word, key));
        table
    }
}

/// The input or the output labels.
#[derive(Clone)]
pub struct Side {
    /// For each token in the column: its number, or else its place in the vocabulary.
    pub labels: Rc<[u32]>,
    pub vocabulary: Option<Rc<Vocabulary>>,
}

/// A label column's distinct tokens, as they first appear, each with the offset of that line.
type DistinctTokens = Vec<(u32, usize)>;

pub fn read(rows: &Rows, acceptor: bool, options: &TextOptions) -> Result<[Side; 2]> {
    let input = column(rows, &[0]);
    let output = if acceptor { Vec::new() } else { column(rows, &[1]) };
    let tokens =
        |column: &DistinctTokens| column.iter().map(|&(token, _)| rows.token(token)).collect();
    let [inputs, outputs]: [Vec<_>; 2] = [&input, &output].map(tokens);
    // In HFST's and foma's files, digits too are symbols.
    let is_att = inputs.iter().chain(&outputs).any(|&token| token == EPSILONS[0]);
    let [numeric_input, numeric_output] =
        [inputs, outputs].map(|tokens| !is_att && tokens.into_iter().all(number::is_integer));

    let side = |column, which: &[usize], table: Option<&SymbolTable>, numeric| match table {
        Some(table) => by_table(rows, column, table, ["input", "output"][which[0]]),
        None if numeric => by_number(rows, column),
        None => Ok(by_themselves(rows, column, which)),
    };
    let [isymbols, osymbols] = [&options.isymbols, &options.osymbols].map(Option::as_deref);
    if acceptor {
        return side(&input, &[0], isymbols, numeric_input).map(|side| [side.clone(), side]);
    }
    if isymbols.is_none() && osymbols.is_none() && !numeric_input && !numeric_output {
        let shared = by_themselves(rows, &column(rows, &[0, 1]), &[0, 1]);
        return Ok([shared.clone(), shared]);
    }
    let sides = [
        side(&input, &[0], isymbols, numeric_input)?,
        side(&output, &[1], osymbols, numeric_output)?,
    ];
    match isymbols {
        // One vocabulary keeps equal labels equal.
        Some(table) if isymbols == osymbols => {
            by_table(rows, &column(rows, &[0, 1]), table, "").map(|side| [side.clone(), side])
        }
        _ => Ok(sides),
    }
}

fn column(rows: &Rows, which: &[usize]) -> DistinctTokens {
    let mut seen = vec![false; rows.tokens.len()];
    let all =
        which.iter().flat_map(|&side| rows.arcs().map(move |row| (row.tokens[side], row.offset)));
    all.filter(|&(token, _)| !std::mem::replace(&mut seen[token as usize], true)).collect()
}

fn by_number(rows: &Rows, column: &DistinctTokens) -> Result<Side> {
    let mut labels = vec![0; rows.tokens.len()];
    for &(token, offset) in column {
        let field = rows.token(token);
        let Some(label) = number::integer(field).and_then(|label| i32::try_from(label).ok()) else {
            let (least, most) = (i32::MIN, i32::MAX);
            let cause = format!("the label {} is no number from {least} to {most}", quote(field));
            return Err(rows.text.error(offset, cause));
        };
        labels[token as usize] = label as u32;
    }
    Ok(Side { labels: labels.into(), vocabulary: None })
}

fn by_table(rows: &Rows, column: &DistinctTokens, table: &SymbolTable, name: &str) -> Result<Side> {
    let table = table.as_loaded();
    let keys: FxHashMap<&[u8], i64> = table.iter().collect();
    let keyed = column.iter().map(|&(token, offset)| {
        let field = rows.token(token);
        let problem = match keys.get(field) {
            Some(&key) if i32::try_from(key).is_ok() => return Ok((key, token)),
            Some(_) => "has a key that is no label in",
            None => "is not in",
        };
        let cause = format!("the symbol {} {problem} the {name} symbol table", quote(field));
        Err(rows.text.error(offset, cause))
    });
    let mut keyed = keyed.collect::<Result<Vec<_>>>()?;
    keyed.sort_unstable_by_key(|&(key, token)| (key != 0, key, token));
    Ok(symbolic(rows, &keyed, true))
}

fn by_themselves(rows: &Rows, column: &DistinctTokens, which: &[usize]) -> Side {
    let tokens = column.iter().map(|&(token, _)| token);
    // lttoolbox writes epsilon as such, but in a Greek lexicon it is a letter.
    let is_greek = |word: &[u8]| matches!(word, [0xce, 0xb1..=0xb4 | 0xb6..] | [0xcf, ..=0x89]);
    let has_other =
        tokens.clone().map(|t| rows.token(t)).any(|w| is_greek(w) || EPSILONS.contains(&w));
    let (epsilons, others): (Vec<u32>, Vec<u32>) = tokens.partition(|&token| {
        EPSILONS.contains(&rows.token(token)) || !has_other && rows.token(token) == "ε".as_bytes()
    });
    let sorted = which.iter().find_map(|&side| sorting_order(rows, &others, side));
    let others = (1..).zip(sorted.unwrap_or(others));
    symbolic(
        rows,
        &epsilons.into_iter().map(|token| (0, token)).chain(others).collect::<Vec<_>>(),
        false,
    )
}

/// An order of `tokens` in which every state's arcs are sorted on this side, if there is one.
/// An FST that was printed sorted so regains its table's order, and compresses as it did.
fn sorting_order(rows: &Rows, tokens: &[u32], side: usize) -> Option<Vec<u32>> {
    let mut places = vec![None; rows.tokens.len()];
    (0u32..).zip(tokens).for_each(|(place, &token)| places[token as usize] = Some(place));
    let (mut later, mut earlier) = (vec![Vec::new(); tokens.len()], vec![0u32; tokens.len()]);
    for pair in rows.rows.windows(2) {
        if pair.iter().all(|row| row.is_arc() && row.source == pair[0].source)
            && let [Some(a), Some(b)] = [0, 1].map(|i| places[pair[i].tokens[side] as usize])
            && a != b
        {
            later[a as usize].push(b);
            earlier[b as usize] += 1;
        }
    }
    let free = (0..tokens.len()).filter(|&place| earlier[place] == 0);
    let (mut free, mut order) = (free.map(Reverse).collect::<BinaryHeap<_>>(), Vec::new());
    while let Some(Reverse(place)) = free.pop() {
        order.push(tokens[place]);
        for &next in &later[place] {
            earlier[next as usize] -= 1;
            if earlier[next as usize] == 0 {
                free.push(Reverse(next as usize));
            }
        }
    }
    (order.len() == tokens.len()).then_some(order)
}

/// `keyed` holds keys and their tokens, sorted by key but for epsilon, which is first.
fn symbolic(rows: &Rows, keyed: &[(i64, u32)], given: bool) -> Side {
    let mut vocabulary = Vocabulary { words: WordList::default(), keys: Vec::new(), given };
    if keyed.first().is_none_or(|&(key, _)| key != 0) {
        vocabulary.words.push(b"");
        vocabulary.keys.push(0);
    }
    let mut labels = vec![0; rows.tokens.len()];
    for &(key, token) in keyed {
        labels[token as usize] = vocabulary.keys.len() as u32;
        vocabulary.words.push(rows.token(token));
        vocabulary.keys.push(key);
    }
    Side { labels: labels.into(), vocabulary: Some(vocabulary.into()) }
}
