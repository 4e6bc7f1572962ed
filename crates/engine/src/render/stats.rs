//! What a frame cost.

/// What a frame cost the GPU.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct DrawStats {
    pub draw_calls: u64,
    /// The number of triangles that each eye sees.
    pub triangles: u64,
    pub uploaded_bytes: u64,
    /// The number of panels in a headset's frame.
    pub panel_layers: u64,
}
