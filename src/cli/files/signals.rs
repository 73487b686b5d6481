//! Removes unfinished outputs when a signal ends the command.

use std::path::PathBuf;
use std::sync::{Mutex, Once, PoisonError};

use crate::os::Pending;

static HIDDEN_FILES: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

pub fn watch(pending: &Pending) {
    static HANDLER: Once = Once::new();
    #[allow(irrefutable_let_patterns, reason = "only Linux has files without a name")]
    let Pending::Hidden(file) = pending else { return };
    let lock = || HIDDEN_FILES.lock().unwrap_or_else(PoisonError::into_inner);
    lock().push(file.path().to_owned());
    let remove_and_exit = move || {
        let paths = lock();
        remove(&paths);
        std::process::exit(130);
    };
    // This fails, as it should, where a signal is being ignored, as under `nohup`.
    HANDLER.call_once(|| drop(ctrlc::try_set_handler(remove_and_exit)));
}

/// For a process that must end now, even if this thread holds the list.
#[cfg(target_os = "linux")]
pub fn remove_hidden_files() {
    HIDDEN_FILES.try_lock().iter().for_each(|paths| remove(paths));
}

fn remove(paths: &[PathBuf]) {
    paths.iter().for_each(|path| drop(std::fs::remove_file(path)));
}
