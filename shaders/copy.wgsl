// Copies the resolved scene to the target, for the overlay to be drawn on.

struct Fragment {
    @builtin(position) clip: vec4f,
    @location(0) @interpolate(flat) eye: u32,
}

@vertex
fn vertex(builtins: Builtins) -> Fragment {
    return Fragment(ts_screen_corner(builtins), eye_of(builtins));
}

@fragment
fn fragment(in: Fragment) -> @location(0) vec4f {
    return textureLoad(ts_scene, vec2u(in.clip.xy), in.eye, 0);
}
