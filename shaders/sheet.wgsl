// What pane.wgsl and glass.wgsl share: a flat rectangle with round corners, and a picture on it.

// As in src/render/pipelines/sheets.rs.
const CORNER_POINTS = 7u;

// In sRGB, already multiplied by its opacity, as egui paints.
@group(1) @binding(0) var picture: texture_2d<f32>;

struct Sheet {
    @location(0) centre: vec3f,
    // A point to the right, and a point down.
    @location(1) right: vec3f,
    @location(2) down: vec3f,
    // In points: half the width and height, the corners' radius, and how much of the edge is left out.
    @location(3) shape: vec4f,
    // How much of the texture the picture takes.
    @location(4) extent: vec2f,
    @location(5) tint: vec4f,
}

struct Fragment {
    @builtin(position) clip: vec4f,
    // In points from the middle.
    @location(0) spot: vec2f,
    @location(1) texel: vec2f,
    @location(2) @interpolate(flat) shape: vec4f,
    @location(3) @interpolate(flat) tint: vec4f,
    @location(4) @interpolate(flat) eye: u32,
}

// A fan of triangles around the middle, so that multisampling smooths the corners as it does the sides.
@vertex
fn vertex(builtins: Builtins, sheet: Sheet) -> Fragment {
    let index = (builtins.vertex / 3u + builtins.vertex % 3u) % (4u * CORNER_POINTS);
    let quarter = f32(index / CORNER_POINTS);
    let angles = radians(90.0) * (quarter + vec2f(0.5, f32(index % CORNER_POINTS) / f32(CORNER_POINTS - 1u)));
    let corner = (sheet.shape.xy - sheet.shape.z) * sign(vec2f(cos(angles.x), sin(angles.x)));
    let rim = corner + (sheet.shape.z - sheet.shape.w) * vec2f(cos(angles.y), sin(angles.y));
    let spot = select(rim, vec2f(0.0), builtins.vertex % 3u == 2u);

    let clip = to_clip(eye_of(builtins), sheet.centre + sheet.right * spot.x + sheet.down * spot.y);
    let texel = (0.5 + 0.5 * spot / sheet.shape.xy) * sheet.extent;
    return Fragment(clip, spot, texel, sheet.shape, sheet.tint, eye_of(builtins));
}

// Four samples keep text even where the picture is denser than the screen.
fn picture_at(texel: vec2f) -> vec4f {
    let across = 0.25 * (dpdx(texel) + dpdy(texel));
    let along = 0.25 * (dpdx(texel) - dpdy(texel));
    let first = textureSample(picture, ts_sampler, texel + across) + textureSample(picture, ts_sampler, texel - across);
    let second = textureSample(picture, ts_sampler, texel + along) + textureSample(picture, ts_sampler, texel - along);
    return 0.25 * (first + second);
}
