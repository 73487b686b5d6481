//! A binary file as a sequence of segments.
