//! Turns the store into scene entities: a file for each exhibit.

mod curves;
mod props;

pub use self::{
    curves::{Curves, CurvesInput},
    props::Props,
};
