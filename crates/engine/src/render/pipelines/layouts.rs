//! The layouts that several pipelines share.

/// Creates the layout of a bind group that holds one texture.
pub fn texture_layout(device: &wgpu::Device) -> wgpu::BindGroupLayout {
    let ty = wgpu::BindingType::Texture {
        sample_type: wgpu::TextureSampleType::Float { filterable: true },
        view_dimension: wgpu::TextureViewDimension::D2,
        multisampled: false,
    };
    let entry =
        wgpu::BindGroupLayoutEntry { binding: 0, visibility: wgpu::ShaderStages::VERTEX_FRAGMENT, ty, count: None };
    device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor { label: Some("picture"), entries: &[entry] })
}

/// Returns the layout of one vertex buffer of `V`.
pub fn buffer_of<V>(
    step_mode: wgpu::VertexStepMode,
    attributes: &[wgpu::VertexAttribute],
) -> [Option<wgpu::VertexBufferLayout<'_>>; 1] {
    [Some(wgpu::VertexBufferLayout { array_stride: size_of::<V>() as u64, step_mode, attributes })]
}
