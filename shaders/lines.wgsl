// A segment is a quad on the screen, in which each pixel measures its distance to the segment. That gives constant
// width, smooth edges and round joints without any geometry for them.

struct Segment {
    @location(0) start: vec3f,
    @location(1) end: vec3f,
    @location(2) width_points: f32,
    @location(3) object: u32,
}

struct Fragment {
    @builtin(position) clip: vec4f,
    // The offset along the segment from its start, and across it, in pixels.
    @location(0) offset: vec2f,
    // The segment's length and half its width, in pixels.
    @location(1) @interpolate(flat) size: vec2f,
    @location(2) @interpolate(flat) color: vec4f,
}

// Moves `end` toward `other` until it is in front of the near plane.
fn in_front(end: vec4f, other: vec4f) -> vec4f {
    let clearance = end.w - end.z;
    if clearance >= 0.0 {
        return end;
    }
    return mix(end, other, clearance / (clearance - (other.w - other.z)));
}

@vertex
fn vertex(builtins: Builtins, segment: Segment) -> Fragment {
    let eye = eye_of(builtins);
    let whole_start = to_clip(eye, ts_to_world(segment.object, segment.start));
    let whole_end = to_clip(eye, ts_to_world(segment.object, segment.end));
    var out: Fragment;
    if whole_start.w < whole_start.z && whole_end.w < whole_end.z {
        out.clip = vec4f(0.0, 0.0, -1.0, 1.0);
        return out;
    }
    let start = in_front(whole_start, whole_end);
    let end = in_front(whole_end, whole_start);

    let pixels_per_clip = ts_frame.size_pixels / 2.0;
    let start_pixels = start.xy / start.w * pixels_per_clip;
    let span = end.xy / end.w * pixels_per_clip - start_pixels;
    let len = length(span);
    let along = select(vec2f(1.0, 0.0), span / len, len > 1e-4);

    let width = segment.width_points * ts_frame.pixels_per_point;
    let half_width = max(width, 1.0) / 2.0;
    let reach = half_width + 1.0;
    let corner = ts_quad_corner(builtins.vertex);
    out.offset = vec2f(mix(-reach, len + reach, corner.x), mix(-reach, reach, corner.y));
    let pixels = start_pixels + along * out.offset.x + vec2f(-along.y, along.x) * out.offset.y;
    out.clip = vec4f(pixels / pixels_per_clip, ts_lifted_depth(eye, mix(start, end, corner.x), 3.0 * reach), 1.0);
    out.size = vec2f(len, half_width);
    // A line cannot be thinner than a pixel, so it grows fainter instead.
    out.color = ts_objects[segment.object].color * vec4f(1.0, 1.0, 1.0, min(width, 1.0));
    return out;
}

@fragment
fn fragment(in: Fragment) -> @location(0) vec4f {
    let to_segment = length(vec2f(in.offset.x - clamp(in.offset.x, 0.0, in.size.x), in.offset.y));
    return ts_stroke(in.color, in.size.y + 0.5 - to_segment);
}
