//! ARPA models come back exactly, and a toolkit's habits cost little.

use std::collections::BTreeMap;

use fastrand::Rng;
use fstlza::OutputFormat;

use crate::common::*;

/// Words, a probability and perhaps a back-off weight.
type Gram = (Vec<String>, f64, Option<f64>);

/// A trigram model's orders, each sorted by its words.
fn model() -> Vec<Vec<Gram>> {
    let mut rng = Rng::with_seed(1);
    let mut word = || match rng.usize(..30) * rng.usize(..30) / 4 {
        0 => "<unk>".into(),
        id => format!("w{id}"),
    };
    let text: Vec<String> = (0..1500).map(|_| word()).collect();
    let order = |order: usize| {
        let grams: BTreeMap<_, _> = text.windows(order).map(|gram| (gram, ())).collect();
        let mut number = || -f64::from(rng.u16(1..400)) / 97.0;
        let gram = |words: &[String]| (words.to_vec(), number(), (order < 3).then(&mut number));
        grams.into_keys().map(gram).collect()
    };
    (1..=3).map(order).collect()
}

fn write(model: &[Vec<Gram>], spell: fn(f64) -> String) -> String {
    let mut text = String::from("\\data\\\n");
    (1..).zip(model).for_each(|(n, grams)| text += &format!("ngram {n}={}\n", grams.len()));
    for (order, grams) in (1..).zip(model) {
        text += &format!("\n\\{order}-grams:\n");
        for (words, weight, backoff) in grams {
            let backoff = backoff.map_or(String::new(), |weight| format!("\t{}", spell(weight)));
            text += &format!("{}\t{}{backoff}\n", spell(*weight), words.join(" "));
        }
    }
    text + "\n\\end\\\n"
}

fn four_decimals(number: f64) -> String {
    format!("{number:.4}")
}

#[track_caller]
fn size(text: &str) -> u64 {
    let summary = exact(text.as_bytes());
    assert_eq!(summary.unmodelled_bytes, 0);
    summary.compressed_bytes
}

#[test]
fn each_toolkits_habits_cost_little() {
    let plain = write(&model(), four_decimals);
    let base = size(&plain);
    assert!(2 * base < gzip(plain.as_bytes()).len() as u64);
    let mut by_last_word = model();
    for grams in &mut by_last_word {
        grams.sort_by(|a, b| a.0.iter().rev().cmp(b.0.iter().rev()));
    }
    let legend = "Data formats:\nBeginning of data mark: \\data\\\n\\1-grams:\np_1 wd_1 bo_wt_1\n\
                  \\2-grams:\np_2 wd_1 wd_2\n\n";
    for (habit, text) in [
        ("CMU's legend", format!("{legend}{plain}")),
        ("spaces and CRLF", plain.replace('\t', " ").replace('\n', "\r\n")),
        ("padded counts", plain.replace('=', "=      ")),
        ("KenLM's order", write(&by_last_word, four_decimals)),
        ("floats", write(&model(), |number| (number as f32).to_string())),
        ("six decimals", write(&model(), |number| format!("{number:.6}"))),
    ] {
        let size = size(&text);
        assert!(size < base + base / 5, "{habit}: {size} for {base}");
    }
}

#[test]
fn pruned_and_shuffled_models_are_modelled() {
    for seed in 0..6 {
        let (mut rng, mut model) = (Rng::with_seed(seed), model());
        for grams in &mut model {
            grams.retain(|_| rng.u64(..8) >= seed);
            rng.shuffle(grams);
            for gram in grams {
                gram.1 = if rng.u8(..50) == 0 { -99.0 } else { gram.1 };
                gram.2 = [None, Some(0.0), Some(-0.0), gram.2, gram.2][rng.usize(..5)];
            }
        }
        assert!(size(&write(&model, four_decimals)) > 0);
    }
}

#[test]
fn a_model_that_breaks_the_rules_is_exact() {
    let tiny = text_of(Ok(case("tiny.arpa")));
    assert_eq!(exact(tiny.as_bytes()).arcs, 8);
    for (from, to) in [
        ("-0.6\tblue\n", "-0.6\tblue\n-0.7\tblue\n"),
        ("red blue", "green pink"),
        ("red blue", "red"),
        ("-0.2\tred blue", "-inf\tred blue\t1e99"),
        ("-0.5", "nan"),
        ("\\2-grams:", "\\1-grams:"),
        ("\\1-grams:", "\\3-grams:"),
        ("\\2-grams:", "\\99-grams:"),
        ("\\end\\\n", "-0.3\tblue re"),
        ("\\end\\\n", &tiny),
    ] {
        exact(tiny.replace(from, to).as_bytes());
    }
    assert_says(converted(tiny.as_bytes(), OutputFormat::Vector).unwrap_err(), "arpa2fst");
}
