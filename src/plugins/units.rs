//! ApertusVR's unit of length.

/// ApertusVR counts in centimetres.
pub const METRES_PER_CENTIMETRE: f32 = 0.01;
