//! Frames in flight: what each takes, which it waits for, and how many run at once.

pub mod dependencies;
mod load;
pub mod needs;
pub mod parallel;

pub use load::Load;
