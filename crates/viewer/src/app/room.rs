//! The app's part in a room: hosting or joining, the other people, presentations, the shared scene and the notes.

mod commands;
pub mod people;
pub mod presence;
pub mod replicator;
pub mod state;
mod sync;
