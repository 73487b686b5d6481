//! The paper's Difference-Encode.
