//! Kaldi's script files, which hold paths and offsets into archives.

use std::fs::{self, File};
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};

use super::batch::Batch;
use super::print;

/// The files of a batch that is to remove them, and the script files among and beside them.
pub struct ScriptFiles {
    /// As given, and in full.
    inputs: Vec<(PathBuf, PathBuf)>,
    scripts: Vec<PathBuf>,
}

impl ScriptFiles {
    pub fn near(batch: &Batch) -> Self {
        let files = batch.files();
        let inputs: Vec<_> =
            files.into_iter().filter_map(|path| Some((path.clone(), in_full(&path)?))).collect();
        let mut folders: Vec<_> = inputs.iter().filter_map(|(_, full)| full.parent()).collect();
        folders.sort_unstable();
        folders.dedup();
        let beside = folders
            .into_iter()
            .flat_map(fs::read_dir)
            .flatten()
            .flatten()
            .map(|entry| entry.path());
        let is_script = |path: &PathBuf| path.extension() == Some("scp".as_ref()) && path.is_file();
        Self { scripts: beside.filter(is_script).collect(), inputs }
    }

    /// Warns of each that points into a file which is gone now.
    pub fn warn(mut self, quiet: bool) {
        self.inputs.retain(|(given, _)| !given.exists());
        for script in self.scripts.iter().filter(|_| !self.inputs.is_empty()) {
            let Some(removed) = self.first_removed(script) else { continue };
            let (script, removed) = (script.display(), removed.display());
            print::summary(quiet, || {
                format!(
                    "fstlza: warning: {script} points into {removed}, which is removed; \
                    it works again once that is decompressed"
                )
            });
        }
    }

    /// A relative path counts from the recipe's folder, which is not known, so its end must do.
    fn first_removed(&self, script: &Path) -> Option<&Path> {
        let mut last = String::new();
        BufReader::new(File::open(script).ok()?).lines().map_while(Result::ok).find_map(|line| {
            let words =
                line.split_whitespace().skip(1).flat_map(|word| word.split([':', '|', '[']));
            words.filter(|word| word.contains(['.', '/'])).find_map(|word| {
                // Line after line names one archive.
                (last != word).then(|| word.clone_into(&mut last))?;
                let (end, full) =
                    (Path::new(word.trim_start_matches("./")), in_full(word.as_ref()));
                let is_it = |own: &PathBuf| Some(own) == full.as_ref() || own.ends_with(end);
                let found = self.inputs.iter().find(|(_, own)| is_it(own) && !end.exists());
                found.map(|(given, _)| given.as_path())
            })
        })
    }
}

/// With the links of its folder resolved. The file need not exist.
fn in_full(path: &Path) -> Option<PathBuf> {
    crate::os::in_real_folder(path).ok()
}
