//! Examines a compressed file without writing its original.

mod compare;
pub mod in_place;
mod info;
mod list;

pub use compare::verify_against;
pub use info::info;
pub use list::{list, list_first};
