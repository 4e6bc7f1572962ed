// The part that opaque_quad.wgsl and blur_quad.wgsl share: a flat rectangle with round corners, and a picture on it.

// This matches crates/engine/src/render/pipelines/ui_quads.rs.
const CORNER_VERTICES = 7u;

// The picture is in sRGB and already multiplied by its opacity, as egui paints it.
@group(1) @binding(0) var picture: texture_2d<f32>;

struct UiQuad {
    @location(0) centre: vec3f,
    // The vectors that span one point to the right, and one point down.
    @location(1) right: vec3f,
    @location(2) down: vec3f,
    // Half the width and height, the corners' radius, and how much of the edge is left out, all in points.
    @location(3) shape: vec4f,
    // How much of the texture the picture takes.
    @location(4) extent: vec2f,
    @location(5) tint: vec4f,
}

struct Fragment {
    @builtin(position) clip: vec4f,
    // The offset from the centre, in points.
    @location(0) offset: vec2f,
    @location(1) texel: vec2f,
    @location(2) @interpolate(flat) shape: vec4f,
    @location(3) @interpolate(flat) tint: vec4f,
    @location(4) @interpolate(flat) eye: u32,
}

// The quad is a fan of triangles around its centre, so that multisampling smooths the corners as it does the sides.
@vertex
fn vertex(builtins: Builtins, quad: UiQuad) -> Fragment {
    let index = (builtins.vertex / 3u + builtins.vertex % 3u) % (4u * CORNER_VERTICES);
    let quarter = f32(index / CORNER_VERTICES);
    let angles = radians(90.0) * (quarter + vec2f(0.5, f32(index % CORNER_VERTICES) / f32(CORNER_VERTICES - 1u)));
    let corner = (quad.shape.xy - quad.shape.z) * sign(vec2f(cos(angles.x), sin(angles.x)));
    let rim = corner + (quad.shape.z - quad.shape.w) * vec2f(cos(angles.y), sin(angles.y));
    let offset = select(rim, vec2f(0.0), builtins.vertex % 3u == 2u);

    let clip = to_clip(eye_of(builtins), quad.centre + quad.right * offset.x + quad.down * offset.y);
    let texel = (0.5 + 0.5 * offset / quad.shape.xy) * quad.extent;
    return Fragment(clip, offset, texel, quad.shape, quad.tint, eye_of(builtins));
}

// Four samples keep text even where the picture is denser than the screen.
fn picture_at(texel: vec2f) -> vec4f {
    let across = 0.25 * (dpdx(texel) + dpdy(texel));
    let along = 0.25 * (dpdx(texel) - dpdy(texel));
    let first = textureSample(picture, ts_sampler, texel + across) + textureSample(picture, ts_sampler, texel - across);
    let second = textureSample(picture, ts_sampler, texel + along) + textureSample(picture, ts_sampler, texel - along);
    return 0.25 * (first + second);
}
