//! The basic widgets that pages are built from. Nothing here knows of runs' data.

pub mod choice;
pub mod controls;
pub mod digits;
pub mod grid;
pub mod icon;
pub mod theme;
pub mod ui_state;
