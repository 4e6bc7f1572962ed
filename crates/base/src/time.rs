//! Clocks that also work in a browser, where those of `std` panic. Elsewhere they are those of `std`.

pub use web_time::{Instant, SystemTime, UNIX_EPOCH};
