//! Tests of the views, which are driven by their labels as a user drives them.

mod charts;
mod media;
mod model;
mod runs;
mod trainings;
