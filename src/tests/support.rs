//! The simulated users and the logs that the tests share.

pub mod fixtures;
pub mod headset_user;
pub mod user;
