//! No import runs upward through the layers of docs/internals/architecture.md.

use std::path::{Path, PathBuf};

/// From the bottom up. A module may use those of its own row and of the rows before it.
const LAYERS: [&[&str]; 8] = [
    &["error", "graph", "options", "reports", "runtime", "Error", "Progress", "Result"],
    &["coding", "container"],
    &["segment"],
    &["codec"],
    &["formats"],
    &["pipeline"],
    &["lib", "packed", "rustfst_io"],
    &["cli", "main"],
];

fn layer(name: &str) -> Option<usize> {
    LAYERS.iter().position(|row| row.contains(&name))
}

/// The names at the crate's root that `code` reaches from a module so many levels below it.
fn root_names(code: &str, depth: usize) -> Vec<&str> {
    let (mut names, mut level, mut groups) = (Vec::new(), depth, Vec::new());
    let is_in_name = |c: char| c.is_alphanumeric() || c == '_';
    for token in code.split_inclusive(|c| !is_in_name(c)) {
        let name = token.trim_end_matches(|c| !is_in_name(c));
        match name {
            "" | "self" => {}
            "crate" => level = 0,
            "super" => level = level.saturating_sub(1),
            _ if level == 0 => {
                names.push(name);
                level = 1;
            }
            _ => level += 1,
        }
        // Each path in `a::{b, c}` starts where `a` has led.
        match &token[name.len()..] {
            ":" => {}
            "{" => groups.push(level),
            "}" => level = groups.pop().map_or(depth, |_| depth),
            "," => level = groups.last().copied().unwrap_or(depth),
            " " | "\n" if name.is_empty() => {}
            _ => level = depth,
        }
    }
    names
}

/// What the file at this path in `src/` uses, and may not.
fn upward_imports<'a>(path: &Path, code: &'a str) -> Vec<&'a str> {
    let module = path.iter().next().unwrap().to_str().unwrap().trim_end_matches(".rs");
    let own = layer(module).unwrap_or_else(|| panic!("{module} has no layer"));
    let depth = path.iter().count() - usize::from(path.ends_with("mod.rs"));
    let (code, tests) = code.split_once("mod tests {").unwrap_or((code, ""));
    let mut names = [root_names(code, depth), root_names(tests, depth + 1)].concat();
    // A name that is no module's is one that lib.rs exports, and the command may use only those.
    names.retain(|name| match layer(name) {
        Some(_) if module == "cli" => name.starts_with(char::is_lowercase) && *name != "cli",
        other => other.or(layer("lib")).unwrap() > own,
    });
    names
}

fn sources(path: PathBuf) -> Vec<PathBuf> {
    match std::fs::read_dir(&path) {
        Ok(entries) => entries.flat_map(|entry| sources(entry.unwrap().path())).collect(),
        Err(_) => vec![path],
    }
}

#[test]
fn each_module_uses_only_those_below_it() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    for file in sources(root.clone()) {
        let source = std::fs::read_to_string(&file).unwrap();
        let code = source.split_inclusive('\n').filter(|line| !line.trim_start().starts_with("//"));
        let (path, code) = (file.strip_prefix(&root).unwrap(), code.collect::<String>());
        assert_eq!(upward_imports(path, &code), [""; 0], "in {}", path.display());
    }
}

#[test]
fn planted_imports_are_found() {
    for (path, code, found) in [
        ("codec/frame.rs", "use crate::pipeline::Picker;", &["pipeline"][..]),
        ("codec/frame.rs", "use crate::{Error, formats};", &["formats"]),
        ("codec/frame.rs", "use crate::{\n    graph::{Arc, cli},\n    packed::x,\n};", &["packed"]),
        ("codec/frame.rs", "use super::super::formats::text;", &["formats"]),
        ("codec/mod.rs", "use super::{graph, pipeline as p};", &["pipeline"]),
        ("graph/order.rs", "fn f() { g(1, crate::codec::h(2)) }", &["codec"]),
        ("graph/order.rs", "use crate::PackedFst;", &["PackedFst"]),
        ("cli/info.rs", "use crate::{Info, segment::Header};", &["segment"]),
        ("codec/frame.rs", "pub(crate) use super::{formats, side}; use crate::graph;", &[]),
        ("codec/mod.rs", "mod tests { use super::Level; }", &[]),
    ] {
        assert_eq!(upward_imports(Path::new(path), code), found, "{code}");
    }
}
