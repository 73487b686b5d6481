//! A progress bar for work that takes longer than a second, on a terminal only.

use std::io::{self, IsTerminal, Read};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

use super::batch::Share;
use super::files::InputFile;
use crate::Progress;

const DELAY: Duration = Duration::from_secs(1);
const TICK: Duration = Duration::from_millis(100);

/// Runs `work` on `input`, showing how much of it is done. An error names the input.
pub fn watch<T>(
    input: &mut InputFile,
    share: Share,
    work: impl FnOnce(&mut (dyn Read + Send), &Progress) -> crate::Result<T>,
) -> anyhow::Result<T> {
    let is_shown = share.shows_progress && io::stderr().is_terminal();
    let result = if is_shown { show(input, work) } else { work(input, &Progress::new()) };
    result.map_err(|error| input.blame(error))
}

fn show<T>(input: &mut InputFile, work: impl FnOnce(&mut (dyn Read + Send), &Progress) -> T) -> T {
    let template = match input.size() {
        Some(_) => "{spinner} {elapsed} {wide_bar} {percent}%",
        None => "{spinner} {elapsed} {bytes} done",
    };
    let bar = ProgressBar::with_draw_target(input.size(), ProgressDrawTarget::hidden())
        .with_style(ProgressStyle::with_template(template).expect("both templates are valid"));
    let (read, progress) = (&ProgressBar::hidden(), &Progress::new());
    thread::scope(|scope| {
        // Dropped when the work ends, in whatever way, which ends the thread.
        let (_working, ended) = mpsc::channel::<()>();
        let _ = thread::Builder::new().spawn_scoped(scope, move || {
            let still_working = |wait| ended.recv_timeout(wait) == Err(RecvTimeoutError::Timeout);
            if still_working(DELAY) {
                bar.set_draw_target(ProgressDrawTarget::stderr());
                while still_working(TICK) {
                    let done = (read.position() as f64 * progress.share_done()) as u64;
                    bar.set_position(done.max(bar.position()));
                    bar.tick();
                }
                bar.finish_and_clear();
            }
        });
        work(&mut read.wrap_read(input), progress)
    })
}
