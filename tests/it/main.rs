//! The integration tests, in one binary so that they link once.

mod api;
mod arpa;
mod changes;
mod cli;
mod cli_files;
mod cli_habits;
mod common;
mod damage;
mod dialects;
mod edges;
mod evidence;
mod formats;
mod frozen;
mod fstz;
mod guards;
mod kaldi_text;
mod keys;
mod layers;
mod limits;
mod malformed;
mod model;
mod packed;
mod release_0_1;
mod round_trip;
mod rustfst_io;
mod samples;
mod shapes;
mod symbols;
mod tars;
mod text;
mod text_flags;
mod text_tools;
mod weights_file;
mod wrappers;
#[cfg(target_os = "linux")]
mod writing;
