//! Numbers and untrusted text, made fit to print.

use std::io::{self, Write};
use std::ops::Range;

/// Writes a line to standard error. A closed one is no reason to fail work that is done.
pub fn summary(quiet: bool, line: impl FnOnce() -> String) {
    if !quiet {
        let _ = io::stderr().write_all((escape_controls(&line()) + "\n").as_bytes());
    }
}

pub fn error(error: &anyhow::Error) {
    summary(false, || format!("fstlza: {error:#}"));
}

/// The end of a summary, if what was decoded is not what was compressed.
pub fn changes(changes: &[&str]) -> String {
    match changes {
        [] => String::new(),
        _ => format!("; not the original, as compression changed it: {}", changes.join(", ")),
    }
}

/// `1234567` as `1,234,567`.
pub fn count(number: u64) -> String {
    indicatif::HumanCount(number).to_string()
}

/// Bytes from a file as text, with `\xNN` for each that is not UTF-8.
pub fn text(bytes: &[u8]) -> String {
    bytes
        .utf8_chunks()
        .map(|chunk| format!("{}{}", chunk.valid(), chunk.invalid().escape_ascii()))
        .collect()
}

/// Whether a terminal would act on this character, or reorder the text around it.
pub fn is_control(c: char) -> bool {
    c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

pub fn escape_controls(text: &str) -> String {
    let mut escaped = String::new();
    for c in text.chars() {
        if is_control(c) { escaped.extend(c.escape_default()) } else { escaped.push(c) }
    }
    escaped
}

/// Rows in columns, escaped. Those in `numbers` are set to the right.
pub fn table<const N: usize>(rows: &[[String; N]], numbers: Range<usize>) -> String {
    let rows: Vec<_> = rows.iter().map(|row| row.each_ref().map(|c| escape_controls(c))).collect();
    // A very long name may push its own row out of line, but no other.
    let widths: [usize; N] = std::array::from_fn(|column| {
        rows.iter().map(|row| row[column].chars().count().min(60)).max().unwrap_or(0)
    });
    let line = |row: &[String; N]| {
        let cells = (0..N).map(|column| match (&row[column], widths[column]) {
            (cell, width) if numbers.contains(&column) => format!("{cell:>width$}"),
            (cell, width) => format!("{cell:<width$}"),
        });
        format!("{}\n", cells.collect::<Vec<_>>().join("  ").trim_end())
    };
    rows.iter().map(line).collect()
}
