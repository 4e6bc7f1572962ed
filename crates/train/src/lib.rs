//! Trains a classifier with libtorch, and records it as a run that the viewer follows like any other.

mod data;
mod model;
mod npz;
mod pictures;
mod run_writer;
mod torch;
mod trainer;
mod validation;

pub use self::trainer::Trainer;
