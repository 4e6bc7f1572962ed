//! The credentials with which a guest joins: a pairing code the first time, and a stored key after that.

pub mod code;
pub mod pairing;
pub mod token;
