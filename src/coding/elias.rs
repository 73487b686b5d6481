//! Elias delta codes.
