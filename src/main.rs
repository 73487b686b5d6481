//! The `fstlza` command.

#[cfg(target_os = "linux")]
#[global_allocator]
static ALLOCATOR: fstlza::cli::Allocator = fstlza::cli::Allocator;

fn main() -> std::process::ExitCode {
    fstlza::cli::main(std::env::args_os().collect()).into()
}
