//! The `headset` plugin, which only declares what the XR shell needs.

use crate::plugin::Plugin;

pub struct Headset;

impl Plugin for Headset {
    fn name(&self) -> &'static str {
        "headset"
    }

    fn manifest(&self) -> &'static str {
        include_str!("headset.toml")
    }
}
