//! How the user has arranged one source, which is kept between visits.
//!
//! These types are a stored format: a change that an older file would not survive needs a new version and a migration.

mod file;
mod model_options;
mod types;

pub use self::{
    file::WorkspaceFile,
    model_options::ModelViewOptions,
    types::{CARD_WIDTHS_POINTS, Grid, MediaTab, SavedState, Workspace},
};
