//! The rules, with one file for each kind of finding.

pub mod dead;
pub mod divergence;
pub mod gradient;
pub mod non_finite;
pub mod overfit;
pub mod plateau;
pub mod spike;
pub mod stall;
