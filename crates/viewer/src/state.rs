//! What the overlay reads and changes. The window and the headset share all of it.

pub mod hover;
pub mod model;
pub mod notice;
pub mod playback;
pub mod request;
pub mod room;
pub mod router;
pub mod shared;
