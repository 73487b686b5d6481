//! Sorts tokens into classes by what follows them, and fits a table to each class and place.

use rustc_hash::FxHashMap;

use super::super::tans::{CLASSES, Frequencies, PLACES, SLOTS};
use super::super::tokens::{ESCAPE, TOKEN_BITS};
use super::super::values::log2;
use super::symbols::Statistics;

/// Rarer tokens than so many are always escaped, and count as one in what they are followed by.
const COMMON_TOKENS: usize = 384;

/// A class pays for its tables with about so many tokens.
const TOKENS_PER_CLASS: usize = 3000;

/// The tokens, the commonest first.
fn by_count(statistics: &Statistics) -> Vec<u32> {
    let mut counts = FxHashMap::<u32, u32>::default();
    statistics.pairs().for_each(|pair| *counts.entry(pair.token).or_default() += pair.count);
    let mut tokens: Vec<u32> = counts.keys().copied().collect();
    tokens.sort_unstable_by_key(|token| (std::cmp::Reverse(counts[token]), *token));
    tokens
}

/// Each token's rank.
pub fn ranks(alphabet: &[u32]) -> FxHashMap<u32, u32> {
    alphabet.iter().map(|token| token & ESCAPE).zip(0..).collect()
}

/// Open tables, with an alphabet that has all the tokens of `statistics`.
pub fn extend(open: &Frequencies, statistics: &Statistics) -> Frequencies {
    let mut alphabet = open.alphabet[..open.alphabet.len().min(COMMON_TOKENS)].to_vec();
    let (known, rare_class) = (ranks(&alphabet), open.alphabet[open.alphabet.len() - 1] & !ESCAPE);
    let others = by_count(statistics).into_iter().filter(|token| !known.contains_key(token));
    alphabet.extend(others.map(|token| token | rare_class));
    Frequencies { alphabet, tables: open.tables.clone() }
}

/// Tables that are *open* all have the escape, and so can code what `statistics` lack.
pub fn fit(statistics: &Statistics, is_open: bool) -> Frequencies {
    let total: usize = statistics.pairs().map(|pair| pair.count as usize).sum();
    let mut alphabet = [vec![ESCAPE], by_count(statistics)].concat();
    let ranks = ranks(&alphabet);

    // The last row and column 0 stand for all that are not common.
    let width = alphabet.len().min(COMMON_TOKENS);
    let mut rows = vec![vec![0_u32; PLACES * width]; width + 1];
    for pair in statistics.pairs() {
        let [before, rank] = [pair.before, pair.token].map(|token| ranks[&token] as usize);
        let column = if rank < width { rank } else { 0 };
        rows[width.min(before)][pair.place * width + column] += pair.count;
    }
    // Open tables are for a large FST, which needs them to be small.
    let most_classes = CLASSES >> u32::from(is_open);
    let classes = cluster(&rows, (2 + total / TOKENS_PER_CLASS).min(most_classes), width);
    for (rank, token) in alphabet.iter_mut().enumerate().skip(1) {
        *token |= (classes[rank.min(width)] as u32) << TOKEN_BITS;
    }
    let mut sums = sums(&rows, &classes);
    let table = |counts: &mut [u32]| {
        counts[0] += u32::from(is_open);
        shares(counts)
    };
    let tables = sums.iter_mut().flat_map(|sum| sum.chunks_mut(width)).map(table).collect();
    Frequencies { alphabet, tables }
}

fn sums(rows: &[Vec<u32>], classes: &[usize]) -> Vec<Vec<u32>> {
    let mut sums = vec![vec![0; rows[0].len()]; classes.iter().max().map_or(0, |class| class + 1)];
    for (row, &class) in rows.iter().zip(classes) {
        sums[class].iter_mut().zip(row).for_each(|(sum, count)| *sum += count);
    }
    sums
}

/// Each row's class. The row that its class serves worst founds the next one.
fn cluster(rows: &[Vec<u32>], count: usize, width: usize) -> Vec<usize> {
    let sparse: Vec<Vec<(usize, f64)>> = rows
        .iter()
        .map(|row| {
            row.iter().enumerate().filter(|(_, n)| **n > 0).map(|(at, &n)| (at, n.into())).collect()
        })
        .collect();
    let prices = |sum: &[u32]| -> Vec<f64> {
        let price = |table: &[u32]| {
            let whole = log2(table.iter().map(|&count| f64::from(count)).sum::<f64>() + 1.0);
            table
                .iter()
                .map(
                    |&count| {
                        if count == 0 { whole.max(6.0) + 3.0 } else { whole - log2(count.into()) }
                    },
                )
                .collect::<Vec<_>>()
        };
        sum.chunks(width).flat_map(price).collect()
    };
    let cost = |row: usize, prices: &[f64]| {
        sparse[row].iter().map(|&(at, count)| count * prices[at]).sum::<f64>()
    };
    let least: Vec<f64> = (0..rows.len()).map(|row| cost(row, &prices(&rows[row]))).collect();
    let mut classes: Vec<usize> = (0..rows.len()).map(|row| row.min(1)).collect();
    let mut costs: Vec<f64> = sums(rows, &classes)
        .last()
        .map(|sum| prices(sum))
        .map_or(Vec::new(), |all| (0..rows.len()).map(|row| cost(row, &all)).collect());
    let offer = |class: usize, prices: Vec<f64>, classes: &mut [usize], costs: &mut [f64]| {
        for row in 1..rows.len() {
            let offered = cost(row, &prices);
            if offered < costs[row] {
                (classes[row], costs[row]) = (class, offered);
            }
        }
    };
    for class in 2..count {
        let loss = |row: &usize| costs[*row] - least[*row];
        let Some(worst) = (1..rows.len())
            .max_by(|a, b| loss(a).total_cmp(&loss(b)))
            .filter(|row| loss(row) > 150.0)
        else {
            break;
        };
        offer(class, prices(&rows[worst]), &mut classes, &mut costs);
    }
    for _ in 0..2 {
        costs.fill(f64::INFINITY);
        for (class, sum) in sums(rows, &classes).iter().enumerate().skip(1) {
            offer(class, prices(sum), &mut classes, &mut costs);
        }
    }
    classes
}

/// Each rank's share of the slots. Those too rare for one go with the escape, which is rank 0.
fn shares(counts: &[u32]) -> Vec<(u32, u32)> {
    let total: u64 = counts.iter().map(|&count| u64::from(count)).sum();
    let is_kept = |count: u32| 3 * SLOTS as u64 * u64::from(count) >= 2 * total && count > 0;
    let escaped = counts
        .iter()
        .enumerate()
        .filter(|&(rank, &count)| rank == 0 || !is_kept(count))
        .map(|(_, count)| count)
        .sum();
    let kept = (0..).zip(counts.iter().copied()).skip(1).filter(|&(_, count)| is_kept(count));
    let entries: Vec<(u32, u32)> =
        (escaped > 0).then_some((0, escaped)).into_iter().chain(kept).collect();
    let mut shares: Vec<u32> = entries
        .iter()
        .map(|&(_, count)| (u64::from(count) * SLOTS as u64 / total).max(1) as u32)
        .collect();
    // Slots go, one at a time, to where they save most, and come from where they save least.
    let worth = |at: usize, halves: u32| f64::from(entries[at].1) / f64::from(halves);
    let sum: u32 = shares.iter().sum();
    for _ in (0..sum.abs_diff(SLOTS as u32)).filter(|_| sum > 0) {
        if sum < SLOTS as u32 {
            let best = (0..shares.len()).max_by(|&a, &b| {
                worth(a, 2 * shares[a] + 1).total_cmp(&worth(b, 2 * shares[b] + 1))
            });
            shares[best.unwrap_or(0)] += 1;
        } else {
            let spare = (0..shares.len()).filter(|&at| shares[at] > 1);
            let least = spare.min_by(|&a, &b| {
                worth(a, 2 * shares[a] - 1).total_cmp(&worth(b, 2 * shares[b] - 1))
            });
            shares[least.unwrap_or(0)] -= 1;
        }
    }
    entries.iter().zip(shares).map(|(&(rank, _), share)| (rank, share)).collect()
}
