//! The integration tests, in one binary so that they link once.

mod api;
mod changes;
mod cli;
mod cli_files;
mod common;
mod damage;
mod model;
mod round_trip;
mod weights_file;
