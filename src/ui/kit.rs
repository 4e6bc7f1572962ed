//! What pages are built from. Nothing here knows of runs' data.

pub mod choice;
pub mod digits;
pub mod grid;
pub mod icon;
pub mod memory;
pub mod router;
pub mod theme;
pub mod widgets;
