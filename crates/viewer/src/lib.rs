//! The views, the overlay around them, and the state that they share. A shell calls [`app::App`] for each frame.

pub mod app;
pub mod chrome;
pub mod config;
pub mod plugin;
pub mod query;
pub mod state;
pub mod theme;
pub mod view;
pub mod views;
pub mod vr;
pub mod widgets;
pub mod workspace;
