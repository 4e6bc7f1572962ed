//! The widgets that views are built from. Nothing here knows of any one view.

pub mod chart;
pub mod dock;
pub mod empty;
pub mod frames;
pub mod kit;
pub mod media;
pub mod run_menu;
pub mod run_table;
pub mod scene;
pub mod series_options;
pub mod shortlist;
pub mod toolbar;
