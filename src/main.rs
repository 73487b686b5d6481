//! The `fstlza` command.

#[cfg(target_os = "linux")]
mod allocator;
mod cli;

fn main() -> std::process::ExitCode {
    cli::main()
}
