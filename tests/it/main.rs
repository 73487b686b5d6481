//! The integration tests, in one binary so that they link once.

mod api;
mod changes;
mod cli;
mod cli_files;
mod common;
mod damage;
mod formats;
mod frozen;
mod fstz;
mod layers;
mod malformed;
mod model;
mod packed;
mod round_trip;
mod rustfst_io;
mod samples;
mod shapes;
mod symbols;
mod text;
mod text_flags;
mod text_tools;
mod weights_file;
