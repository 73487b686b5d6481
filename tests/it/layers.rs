//! No import runs upward through the layers of docs/architecture.md.

use std::path::{Path, PathBuf};

/// From the bottom up. A module may use those of its own row and of the rows before it.
const LAYERS: [&[&str]; 8] = [
    &["error", "graph", "memory", "options", "progress", "reports", "threads"],
    &["coding", "container"],
    &["segment"],
    &["codec"],
    &["openfst", "tar", "text"],
    &["pipeline"],
    &["bridge", "lib", "packed"],
    &["cli", "main"],
];

fn layer(module: &str) -> Option<usize> {
    LAYERS.iter().position(|row| row.contains(&module))
}

fn sources(path: PathBuf) -> Vec<PathBuf> {
    match std::fs::read_dir(&path) {
        Ok(entries) => entries.flat_map(|entry| sources(entry.unwrap().path())).collect(),
        Err(_) => vec![path],
    }
}

#[test]
fn each_module_uses_only_those_below_it() {
    for entry in std::fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("src")).unwrap() {
        let path = entry.unwrap().path();
        let module = path.file_stem().unwrap().to_str().unwrap().to_owned();
        let own = layer(&module).unwrap_or_else(|| panic!("{module} has no layer"));
        for file in sources(path) {
            let source = std::fs::read_to_string(&file).unwrap();
            let code = source.lines().filter(|line| !line.trim_start().starts_with("//"));
            for used in code.flat_map(|line| line.split("crate::").skip(1)) {
                let name = used.split(|c: char| !c.is_alphanumeric() && c != '_').next().unwrap();
                let Some(other) = layer(name) else { continue };
                assert!(other <= own, "{} uses {name}", file.display());
                assert_ne!(module, "cli", "{} goes past the public API", file.display());
            }
        }
    }
}
