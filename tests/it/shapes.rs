//! No shape of FST is coded badly.
