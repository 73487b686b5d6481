//! Text FSTs and edge lists.
