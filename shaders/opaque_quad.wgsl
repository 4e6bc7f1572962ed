// Draws a panel. Without a picture it is a hole, through which the compositor shows the panel's own layer. ui_quad.wgsl
// is appended to this file.

@fragment
fn fragment(in: Fragment) -> @location(0) vec4f {
    return ts_linear(picture_at(in.texel));
}
