//! Everything in a frame that is not a graph: headers, symbol tables and other bytes.
