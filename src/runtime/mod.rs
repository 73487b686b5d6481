//! What a job runs on, and within: threads, limits and progress.

pub mod memory;
pub mod output_limit;
pub mod progress;
pub mod threads;
