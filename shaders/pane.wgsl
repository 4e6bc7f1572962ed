// A panel. Without a picture it is a hole, through which the compositor shows the panel's own layer.

@fragment
fn fragment(in: Fragment) -> @location(0) vec4f {
    return ts_linear(picture_at(in.texel));
}
