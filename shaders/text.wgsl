// Glyphs from a distance field. The object's matrix already faces the viewer, and has the em as its unit.

// This matches crates/engine/src/render/pipelines/text/sdf.rs.
const RANGE_TEXELS = 12.0;

@group(1) @binding(0) var atlas: texture_2d<f32>;

struct Quad {
    @location(0) corners: vec4f,
    @location(1) texels: vec4f,
    @location(2) object: u32,
}

struct Fragment {
    @builtin(position) clip: vec4f,
    @location(0) texel: vec2f,
    @location(1) @interpolate(flat) color: vec4f,
    @location(2) @interpolate(flat) cell: vec4f,
}

@vertex
fn vertex(builtins: Builtins, quad: Quad) -> Fragment {
    let corner = ts_quad_corner(builtins.vertex);
    let world = ts_to_world(quad.object, vec3f(mix(quad.corners.xy, quad.corners.zw, corner), 0.0));
    var out: Fragment;
    out.clip = to_clip(eye_of(builtins), world);
    // A label that hangs below its anchor would sink into the table, so it is tested as if it were well in front.
    if out.clip.w > out.clip.z {
        out.clip.z = out.clip.w * ts_lifted_depth(eye_of(builtins), out.clip, 220.0 * ts_frame.pixels_per_point);
    }
    out.texel = mix(quad.texels.xy, quad.texels.zw, corner);
    out.color = ts_objects[quad.object].color;
    out.cell = quad.texels + vec4f(0.5, 0.5, -0.5, -0.5);
    return out;
}

@fragment
fn fragment(in: Fragment) -> @location(0) vec4f {
    let right = dpdx(in.texel);
    let down = dpdy(in.texel);
    let texels_per_pixel = max(0.5 * (length(right) + length(down)), 1e-4);
    // Four samples, each standing for a quarter of the pixel, keep the thin strokes of small text even.
    var coverage = 0.0;
    for (var tap = 0u; tap < 4u; tap++) {
        let offset = (f32(tap & 1u) - 0.5) * right + (f32(tap >> 1u) - 0.5) * down;
        let texel = clamp(in.texel + 0.5 * offset, in.cell.xy, in.cell.zw);
        let field = textureSampleLevel(atlas, ts_sampler, texel / vec2f(textureDimensions(atlas)), 0.0).r;
        coverage += 0.25 * saturate(0.5 + (field - 0.5) * RANGE_TEXELS / (0.6 * texels_per_pixel));
    }
    return ts_stroke(in.color, coverage);
}
