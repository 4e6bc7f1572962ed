// This file is appended to every shader. Plugins may rely on `eye_position`, `to_clip` and `scene_color`. The names
// that start with `ts_` or `Ts` are the renderer's own. The structs match crates/engine/src/render/uniforms.rs.

struct TsEye {
    clip_from_world: mat4x4f,
    direction_from_clip: mat4x4f,
    position: vec4f,
}

struct TsLight {
    position: vec4f,
    color: vec4f,
}

struct TsFrame {
    eyes: array<TsEye, 2>,
    lights: array<TsLight, 8>,
    ambient: vec4f,
    size_pixels: vec2f,
    pixels_per_point: f32,
    light_count: u32,
}

struct TsObject {
    world_from_local: mat4x4f,
    color: vec4f,
    roughness: f32,
    glow: f32,
}

@group(0) @binding(0) var<uniform> ts_frame: TsFrame;
@group(0) @binding(1) var<storage, read> ts_objects: array<TsObject>;
@group(0) @binding(2) var ts_scene: texture_2d_array<f32>;
@group(0) @binding(3) var ts_sampler: sampler;

fn scene_color(eye: u32, pixel: vec2f) -> vec4f {
    return textureSampleLevel(ts_scene, ts_sampler, pixel / ts_frame.size_pixels, eye, 0.0);
}

fn eye_position(eye: u32) -> vec3f {
    return ts_frame.eyes[eye].position.xyz;
}

fn to_clip(eye: u32, world: vec3f) -> vec4f {
    return ts_frame.eyes[eye].clip_from_world * vec4f(world, 1.0);
}

fn ts_to_world(object: u32, local: vec3f) -> vec3f {
    return (ts_objects[object].world_from_local * vec4f(local, 1.0)).xyz;
}

// Returns a corner of the two triangles of a quad, from 0, 0 to 1, 1.
fn ts_quad_corner(vertex: u32) -> vec2f {
    return vec2f(f32((0x32u >> vertex) & 1u), f32((0x2cu >> vertex) & 1u));
}

// Returns a corner of one triangle that covers the screen. An eye that is not being drawn gets a depth out of range.
fn ts_screen_corner(builtins: Builtins) -> vec4f {
    return vec4f(4.0 * ts_quad_corner(builtins.vertex) - 1.0, ts_frame.eyes[eye_of(builtins)].position.w - 1.0, 1.0);
}

// Returns noise from 0 to 1, which differs between neighbouring pixels.
fn ts_noise(pixel: vec2f) -> f32 {
    return fract(52.9829189 * fract(dot(pixel, vec2f(0.06711056, 0.00583715))));
}

// Returns the depth of something drawn flat to the screen, brought forward by `pixels` of its own scale so that the
// surface it lies on does not cut into it.
fn ts_lifted_depth(eye: u32, clip: vec4f, pixels: f32) -> f32 {
    let m = ts_frame.eyes[eye].direction_from_clip;
    let radians_per_pixel = 2.0 * length(m[1].xyz) / ts_frame.size_pixels.y;
    return min(clip.z / clip.w * (1.0 + pixels * radians_per_pixel), 1.0);
}

fn ts_linear(srgb: vec4f) -> vec4f {
    let curved = pow((srgb.rgb + 0.055) / 1.055, vec3f(2.4));
    return vec4f(select(curved, srgb.rgb / 12.92, srgb.rgb <= vec3f(0.04045)), srgb.a);
}

// Returns the colour of a thin stroke, ready to blend. In linear light, partly covered pixels make bright strokes look
// fat and dark ones thin, so coverage is bent toward how it would blend in sRGB.
fn ts_stroke(color: vec4f, coverage: f32) -> vec4f {
    let covered = saturate(coverage);
    let bright = saturate(1.6 * sqrt(dot(color.rgb, vec3f(0.2126, 0.7152, 0.0722))) - 0.3);
    let bent = mix(covered * (2.0 - covered), covered * sqrt(covered), bright);
    return vec4f(color.rgb, 1.0) * color.a * bent;
}
