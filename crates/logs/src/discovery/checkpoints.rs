//! Finds files of weights, orders them by step, and assigns them to runs.

pub mod assign;
pub mod index;
pub mod names;
pub mod timeline;
