//! Each file that the manual names or links to exists.

use std::path::{Path, PathBuf};

const NOT_OURS: [&str; 4] = [".git", "target", "dist", "build"];

fn files(path: PathBuf) -> Vec<PathBuf> {
    match std::fs::read_dir(&path) {
        Ok(_) if NOT_OURS.iter().any(|name| path.ends_with(name)) => Vec::new(),
        Ok(entries) => {
            entries.flat_map(|entry| files(entry.unwrap().path())).chain([path]).collect()
        }
        Err(_) => vec![path],
    }
}

/// As GitHub makes them of headings.
fn anchors(page: &str) -> Vec<String> {
    let anchor = |heading: &str| {
        let kept = heading.chars().filter(|&c| c.is_alphanumeric() || " -_".contains(c));
        kept.collect::<String>().trim().replace(' ', "-").to_lowercase()
    };
    page.lines().filter(|line| line.starts_with('#')).map(anchor).collect()
}

/// What `page`, which stands at `path`, names and is not among `all`.
fn missing(path: &Path, page: &str, all: &[PathBuf]) -> Vec<String> {
    let prose: String = page.split("```").step_by(2).collect();
    let is_broken = |link: &&str| {
        let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
        let target = if file.is_empty() { path.into() } else { path.with_file_name(file) };
        let has_anchor = |page: String| anchors(&page).iter().any(|own| own == anchor);
        !target.exists()
            || !anchor.is_empty() && !std::fs::read_to_string(target).is_ok_and(has_anchor)
    };
    let links = prose.split("](").skip(1).filter_map(|rest| rest.split(')').next());
    let links = links.filter(|link| !link.starts_with("http")).filter(is_broken);

    let is_source = |name: &&str| {
        let is_in_tree = ["src/", "tests/", "bindings/", "scripts/", "testdata/", "fuzz/"]
            .iter()
            .any(|folder| name.starts_with(folder));
        (is_in_tree || name.ends_with(".rs")) && !name.contains([' ', '*'])
    };
    let names = prose.split('`').skip(1).step_by(2).filter(is_source);
    let names = names.filter(|name| !all.iter().any(|file| file.ends_with(name)));
    links.chain(names).map(String::from).collect()
}

#[test]
fn each_link_and_each_named_source_exists() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let all = files(root.into());
    for path in all.iter().filter(|path| path.extension() == Some("md".as_ref())) {
        let page = std::fs::read_to_string(path).unwrap();
        assert_eq!(missing(path, &page, &all), [""; 0], "in {}", path.display());
    }
    let planted =
        "[a](none.md), [b](README.md#none), [c](README.md#limits), `none.rs`, `src/lib.rs`";
    assert_eq!(
        missing(&root.join("x.md"), planted, &all),
        ["none.md", "README.md#none", "none.rs"]
    );
}
