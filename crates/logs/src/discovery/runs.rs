//! Decides which runs a folder's logs make, and what they take from other folders.

pub mod experiments;
pub mod inheritance;
pub mod resumption;
