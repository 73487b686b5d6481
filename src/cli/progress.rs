//! A progress bar for work that takes longer than a second, on a terminal only.

use std::io::{self, IsTerminal, Read};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

use super::files::Input;

const DELAY: Duration = Duration::from_secs(1);
const TICK: Duration = Duration::from_millis(100);

/// Runs `work` on `input`, showing how much of it has been read. An error names the input.
pub fn read_with<T>(
    input: &mut Input,
    quiet: bool,
    work: impl FnOnce(&mut dyn Read) -> crate::Result<T>,
) -> anyhow::Result<T> {
    let result = if quiet || !io::stderr().is_terminal() { work(input) } else { show(input, work) };
    result.map_err(|error| input.blame(error))
}

fn show<T>(input: &mut Input, work: impl FnOnce(&mut dyn Read) -> T) -> T {
    let template = match input.size() {
        Some(_) => "{spinner} {elapsed} {wide_bar} {bytes}/{total_bytes} read",
        None => "{spinner} {elapsed} {bytes} read",
    };
    let bar = ProgressBar::with_draw_target(input.size(), ProgressDrawTarget::hidden())
        .with_style(ProgressStyle::with_template(template).expect("both templates are valid"));
    let ticking = bar.clone();
    thread::scope(|scope| {
        // Dropped when the work ends, in whatever way, which ends the thread.
        let (_working, ended) = mpsc::channel::<()>();
        scope.spawn(move || {
            let still_working = |wait| ended.recv_timeout(wait) == Err(RecvTimeoutError::Timeout);
            if still_working(DELAY) {
                ticking.set_draw_target(ProgressDrawTarget::stderr());
                while still_working(TICK) {
                    ticking.tick();
                }
                ticking.finish_and_clear();
            }
        });
        work(&mut bar.wrap_read(input))
    })
}
