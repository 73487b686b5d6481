//! Reading in place, and the fast codec.
