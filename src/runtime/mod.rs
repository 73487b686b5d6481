//! What a job runs on, and within: threads, limits and progress.

mod free_memory;
pub mod memory;
pub mod os;
pub mod output_limit;
mod pending;
pub mod prefetch;
pub mod progress;
pub mod spool;
pub mod threads;
