//! What is wrong with a run, said in a sentence. `docs/findings.md` gives the rules.
//!
//! A false alarm costs more than a miss, so each rule asks for evidence that no healthy training gives. None reads
//! every point: levels come from bounded samples, and extremes from the store's pyramid.

mod candidate;
mod curve;
mod detector;
mod ending;
mod finding;
mod kind;
mod report;
mod role;
mod rules;
mod series_report;
pub mod summary;
#[cfg(test)]
mod tests;

pub use self::{
    detector::{Detector, ExamineRun},
    finding::Finding,
    kind::FindingKind,
    report::Report,
};
