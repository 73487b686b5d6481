//! Files through rustfst.
