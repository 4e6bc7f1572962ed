//! Trains a classifier with libtorch, and records it as a run that the viewer follows like any other.
//!
//! Only [`Control`], through which the overlay steers a training, is there without the feature `torch`.

#[cfg_attr(not(feature = "torch"), allow(dead_code, reason = "no trainer takes its orders"))]
pub mod control;
#[cfg(feature = "torch")]
mod data;
#[cfg(feature = "torch")]
mod journal;
#[cfg(feature = "torch")]
mod model;
#[cfg(feature = "torch")]
mod npz;
#[cfg(feature = "torch")]
mod pictures;
#[cfg(feature = "torch")]
mod torch;
#[cfg(feature = "torch")]
mod trainer;
#[cfg(feature = "torch")]
mod validation;

pub use self::control::Control;
#[cfg(feature = "torch")]
pub use self::trainer::Trainer;
