//! Ordinary files that the models once coded worse than a general compressor.

use fastrand::Rng;
use fstlza::{CompressOptions, DecompressOptions, OutputFormat, TextOptions};

use crate::common::*;

fn compiled(text: &str, arc_type: &str) -> Vec<u8> {
    let options = DecompressOptions::new().output_format(OutputFormat::Vector);
    let compressed = compress(text.as_bytes(), CompressOptions::new()).unwrap();
    decompress(&compressed, options.text(TextOptions::new().arc_type(arc_type))).unwrap()
}

#[test]
fn doubles_from_few_digits_cost_about_what_their_text_does() {
    let spellings: [fn(f64) -> String; 3] =
        [|it| format!("{it:.6}"), |it| format!("{it:.5e}"), |it| format!("{:.9}", -it)];
    for spell in spellings {
        let mut rng = Rng::with_seed(1);
        let line =
            |at| format!("{} {} 1 1 {}\n", at / 40, at / 40 + 1, spell(30.0 * rng.f64().powi(3)));
        let text = (0..4000).map(line).collect::<String>()
            + "0 1 2 2 0.1234567890123456\n0 1 3 3 1e300\n100\n";
        let sizes =
            [text.as_bytes(), &compiled(&text, "log64")].map(|it| exact(it).compressed_bytes);
        assert!(sizes[1] < sizes[0] * 11 / 10, "{sizes:?}");
    }
}

#[test]
fn a_long_list_with_self_loops_is_paid_for_once() {
    let size = |copies: u32| {
        let mut text = String::new();
        for state in 0..400 {
            let mut rng = Rng::with_seed(1);
            for label in (1..4000).filter(|_| state % 10 == 0 && state / 10 < copies) {
                match rng.u32(..40) {
                    0 => text += &format!("{state} {state} {label} 0 0.5\n"),
                    1..6 => text += &format!("{state} {} {label} 0 {}\n", label / 10, rng.u8(..)),
                    _ => {}
                }
            }
            text += &format!("{state} {} 4000 0\n", state + 1);
        }
        exact(&compiled(&(text + "400\n"), "standard")).compressed_bytes
    };
    assert!(size(40) < size(1) * 3 / 2, "{} and {}", size(40), size(1));
}
