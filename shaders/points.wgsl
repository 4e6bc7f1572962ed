// A mark is a quad on the screen, in which each pixel measures its distance to the mark's shape.

struct Mark {
    @location(0) position: vec3f,
    @location(1) size_points: f32,
    @location(2) color: vec4f,
    // The index of the `PointShape` variant.
    @location(3) shape: u32,
    @location(4) object: u32,
}

struct Fragment {
    @builtin(position) clip: vec4f,
    // The offset from the centre, in pixels.
    @location(0) offset: vec2f,
    @location(1) @interpolate(flat) radius: f32,
    @location(2) @interpolate(flat) color: vec4f,
    @location(3) @interpolate(flat) shape: u32,
}

@vertex
fn vertex(builtins: Builtins, mark: Mark) -> Fragment {
    let eye = eye_of(builtins);
    let centre = to_clip(eye, ts_to_world(mark.object, mark.position));
    var out: Fragment;
    out.radius = max(mark.size_points * ts_frame.pixels_per_point, 1.0) / 2.0;
    out.offset = (2.0 * ts_quad_corner(builtins.vertex) - 1.0) * (out.radius + 1.0);
    let depth = select(-1.0, ts_lifted_depth(eye, centre, 4.0 * out.radius), centre.w >= centre.z);
    out.clip = vec4f(centre.xy / centre.w + 2.0 * out.offset / ts_frame.size_pixels, depth, 1.0);
    out.color = ts_linear(mark.color);
    out.shape = mark.shape;
    return out;
}

fn to_triangle(at: vec2f, radius: f32) -> f32 {
    return max(0.866 * abs(at.x) + 0.5 * at.y - 0.45 * radius, -at.y - 0.7 * radius);
}

@fragment
fn fragment(in: Fragment) -> @location(0) vec4f {
    var outside = length(in.offset) - in.radius;
    switch in.shape {
        case 1u: { outside = max(outside, 0.707 * abs(abs(in.offset.x) - abs(in.offset.y)) - 0.18 * in.radius); }
        case 2u: { outside = to_triangle(in.offset, in.radius); }
        case 3u: { outside = to_triangle(-in.offset, in.radius); }
        default: {}
    }
    return ts_stroke(in.color, 0.5 - outside);
}
