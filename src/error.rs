//! The library's one error type.

use std::io;

/// The result of any call into this library.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a call failed. Later releases may add variants, and fields to them.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// Reading or writing failed.
    #[error(transparent)]
    Io(io::Error),

    /// The input is no FST, or a truncated or inconsistent one.
    #[error("{cause}{}", place(*offset))]
    #[non_exhaustive]
    InvalidFst {
        /// What is wrong.
        cause: String,
        /// Where, in bytes from the start of the input.
        offset: u64,
    },

    /// A line of a text FST, symbol table or edge list can't be read.
    #[error("line {line}: {cause}")]
    #[non_exhaustive]
    InvalidText {
        /// What is wrong.
        cause: String,
        /// The line's number, from 1.
        line: u64,
    },

    /// The input was written by neither fstlza nor `fstcompress`.
    #[error("not a compressed FST: it has neither fstlza's nor fstcompress's magic number")]
    NotCompressed,

    /// The compressed data is damaged or cut short.
    #[error("the compressed data is damaged: {0}")]
    Corrupt(String),

    /// The file needs a later release of fstlza.
    #[error("the file was written by a newer fstlza: {0}")]
    NewerFormat(String),

    /// The weights are in a side file that was not given, or that belongs to another FST.
    #[error("{0}")]
    WeightsFile(String),

    /// The compressed data is sound, but does not decode to the bytes it was compared with.
    #[error("{0}")]
    Mismatch(String),

    /// The options contradict each other, or one has a value that it can't have.
    #[error("{0}")]
    InvalidOptions(String),

    /// The options can't be honoured for this input.
    #[error("{0}")]
    Unsupported(String),

    /// The input is past one of the documented limits.
    #[error("{0}")]
    TooLarge(String),

    /// The output or the memory would pass the limit that the options set.
    #[error("{0}")]
    OverLimit(String),

    /// The system has no room for a large buffer.
    #[error("{0}")]
    OutOfMemory(String),

    /// The archive has no entry with the key that was asked for. The message lists near ones.
    #[error("{0}")]
    NoSuchKey(String),

    /// [`Progress::cancel`](crate::Progress::cancel) was called.
    #[error("the work was cancelled")]
    Cancelled,
}

/// A fault at the very start is one of the whole file.
fn place(offset: u64) -> String {
    if offset == 0 { String::new() } else { format!(" (at offset {offset})") }
}

/// A reader of ours can report a fault of its input only inside an `io::Error`: take it out.
impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        error.downcast().unwrap_or_else(Self::Io)
    }
}

impl Error {
    pub(crate) fn invalid_fst(offset: u64, cause: impl Into<String>) -> Self {
        Self::InvalidFst { cause: cause.into(), offset }
    }

    pub(crate) fn invalid_text(line: u64, cause: impl Into<String>) -> Self {
        Self::InvalidText { cause: cause.into(), line }
    }

    pub(crate) fn corrupt(cause: impl Into<String>) -> Self {
        Self::Corrupt(cause.into())
    }
}
