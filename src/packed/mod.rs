//! FSTs that are read in place.
