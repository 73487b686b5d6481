//! `fstlza -l`.

use std::io::{self, Write};
use std::sync::{Mutex, PoisonError};

use super::batch::Batch;
use super::info::codec_name;
use super::print;

pub fn run(batch: Batch) -> anyhow::Result<()> {
    let listings = Mutex::new(Vec::new());
    let result = batch.run(|mut input, _| {
        let listing = crate::list(&mut input).map_err(|error| input.blame(error))?;
        listings
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .push((listing, input.name().to_owned()));
        Ok(())
    });
    let listings = listings.into_inner().unwrap_or_else(PoisonError::into_inner);
    let mut rows = vec![["compressed", "original", "ratio", "codec", "file"].map(String::from)];
    for (listing, name) in &listings {
        let codec =
            format!("{}{}", codec_name(listing.codec), if listing.best { "-best" } else { "" });
        rows.push(row(listing.compressed_bytes, listing.original_bytes, codec, name));
    }
    if listings.len() > 1 {
        let compressed = listings.iter().map(|(listing, _)| listing.compressed_bytes).sum();
        let original = listings
            .iter()
            .try_fold(0_u64, |sum, (listing, _)| sum.checked_add(listing.original_bytes?));
        rows.push(row(compressed, original, "-".into(), "(total)"));
    }
    if !listings.is_empty() {
        io::stdout().write_all(print::table(&rows, 0..3).as_bytes())?;
    }
    result
}

/// Plain numbers, for scripts to read.
fn row(compressed: u64, original: Option<u64>, codec: String, name: &str) -> [String; 5] {
    let ratio = original
        .map_or("-".into(), |original| format!("{:.2}", original as f64 / compressed as f64));
    [
        compressed.to_string(),
        original.map_or("-".into(), |bytes| bytes.to_string()),
        ratio,
        codec,
        name.into(),
    ]
}
