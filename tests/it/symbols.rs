//! Symbol tables come back entry for entry, and what repeats in them costs nothing.

use fastrand::Rng;

use crate::samples::*;

type Entries = Vec<(Vec<u8>, i64)>;

fn table(name: &str, available_key: i64, entries: &Entries) -> Vec<u8> {
    let head =
        [words(&[2_125_658_996]), string(name), longs(&[available_key, entries.len() as i64])];
    let entries = entries.iter().flat_map(|(symbol, key)| [string(symbol), longs(&[*key])]);
    head.into_iter().chain(entries).flatten().collect()
}

/// An empty FST with an input table, and perhaps an output table.
fn with_tables(tables: &[Vec<u8>]) -> Vec<u8> {
    let flags = (1 << tables.len()) - 1;
    [header("vector", "standard", flags, [-1, 0, 0]), tables.concat()].concat()
}

/// Made-up words with keys that count up.
fn vocabulary(count: usize) -> Entries {
    const SYLLABLES: [&str; 8] = ["ka", "lo", "mi", "stra", "en", "tu", "ж", "or"];
    let mut rng = Rng::with_seed(7);
    let mut word = || (0..6).flat_map(|_| SYLLABLES[rng.usize(..8)].bytes()).collect();
    (0..count as i64).map(|key| (word(), key)).collect()
}

fn cost(tables: &[Vec<u8>]) -> f64 {
    stream_bytes(&with_tables(tables), "symbols")
}

#[test]
fn any_symbols_and_keys_come_back() {
    for seed in 0..150 {
        let mut rng = Rng::with_seed(seed);
        let mut random_table = || {
            let count = rng.i64(0..60);
            let mut entries: Entries = Vec::new();
            for index in 0..count {
                let mut symbol =
                    entries.last().filter(|_| rng.bool()).cloned().unwrap_or_default().0;
                let len = if rng.u8(..30) == 0 { 300 } else { rng.usize(..4) };
                symbol.extend((0..len).map(|_| [0, b'9', b'a', 0xff, rng.u8(..)][rng.usize(..5)]));
                let keys = [index, rng.i64(-1..=count), rng.i64(..), i64::MAX, i64::MIN];
                entries.push((symbol, keys[rng.usize(..=seed as usize % 5)]));
            }
            table(["", "words.txt"][rng.usize(..2)], rng.i64(..) >> rng.u32(..64), &entries)
        };
        let file = [(); 3].map(|()| with_tables(&[random_table(), random_table()])).concat();
        assert_exact(&format!("seed {seed}"), &file.repeat(2));
    }
}

#[test]
fn long_lists_come_back_and_cost_little_more_than_their_entropy() {
    // The three sizes take the three efforts of the default level.
    for count in [100, 1500, 6000] {
        let mut entries = vocabulary(count);
        let unsorted = table("", count as i64, &entries);
        entries.sort();
        let sorted = table("", count as i64, &entries);
        assert_exact("sorted and unsorted", &with_tables(&[sorted, unsorted.clone()]));
        // A word is six choices among eight.
        assert!(cost(&[unsorted]) < 60.0 + 1.5 * (count * 18 / 8) as f64, "{count} words");
    }
}

#[test]
fn a_repeated_renamed_or_grown_table_is_stored_once() {
    let mut entries = vocabulary(1000);
    entries.sort();
    entries.dedup_by(|a, b| a.0 == b.0);
    entries.iter_mut().zip(0..).for_each(|(entry, key)| entry.1 = key);
    let first = table("in", entries.len() as i64, &entries);
    let once = cost(std::slice::from_ref(&first));
    assert!(cost(&[first.clone(), first.clone()]) < once + 1.0);
    assert!(cost(&[first.clone(), table("out", entries.len() as i64, &entries)]) < once + 9.0);
    entries.push((b"new".to_vec(), entries.len() as i64));
    assert!(cost(&[first.clone(), table("in", entries.len() as i64, &entries)]) < once * 1.02);
    let archive = with_tables(&[first.clone(), first]).repeat(100);
    assert!(stream_bytes(&archive, "symbols") < once + 4.0);
}

#[test]
fn keys_and_symbols_that_count_up_cost_nothing() {
    let entries = (0..20_000).map(|key| (format!("#{key}").into(), key)).collect();
    assert!(cost(&[table("", 20_000, &entries)]) < 12.0);
}
