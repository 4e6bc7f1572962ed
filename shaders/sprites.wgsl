// A sprite is a quad that faces the viewer. It writes depth, so it cannot blend: its rounded edge is smoothed by
// leaving out some of each pixel's four samples.

@group(1) @binding(0) var sprite_sheet: texture_2d<f32>;

struct Sprite {
    @location(0) position: vec3f,
    @location(1) size: f32,
    @location(2) color: vec4f,
    @location(3) picture: u32,
    @location(4) tile: vec2u,
    @location(5) object: u32,
}

struct Fragment {
    @builtin(position) clip: vec4f,
    // The position in the quad, from -1 to 1, with Y down.
    @location(0) corner: vec2f,
    @location(1) @interpolate(flat) color: vec3f,
    // The picture's corner in the sheet and its size, in pixels. A ball has no size.
    @location(2) @interpolate(flat) tile: vec4f,
}

const FRAME = 0.13;

@vertex
fn vertex(builtins: Builtins, sprite: Sprite) -> Fragment {
    var out: Fragment;
    let grid = textureDimensions(sprite_sheet) / max(sprite.tile, vec2u(1u));
    var shape = vec2f(1.0);
    if all(sprite.tile > vec2u(0u)) && sprite.picture < grid.x * grid.y {
        out.tile = vec4f(vec2f(vec2u(sprite.picture % grid.x, sprite.picture / grid.x) * sprite.tile), vec2f(sprite.tile));
        shape = out.tile.zw / max(out.tile.z, out.tile.w);
    }
    // The quad is level, so that a tilt of the head does not turn the pictures.
    let eye = eye_of(builtins);
    let centre = ts_to_world(sprite.object, sprite.position);
    let right = normalize(ts_frame.eyes[eye].direction_from_clip[0].xyz * vec3f(1.0, 1e-4, 1.0));
    let down = normalize(cross(right, eye_position(eye) - centre));
    out.corner = 2.0 * ts_quad_corner(builtins.vertex) - 1.0;
    let offset = out.corner * shape * sprite.size / 2.0 * length(ts_objects[sprite.object].world_from_local[1].xyz);
    out.clip = to_clip(eye, centre + right * offset.x + down * offset.y);
    out.color = ts_linear(sprite.color).rgb;
    return out;
}

// Samples a picture. Its pixels are data, so a magnified one stays a square with antialiased sides.
fn picture_at(tile: vec4f, place: vec2f, pixel: vec2f) -> vec3f {
    let at = place * tile.zw - 0.5;
    let share = saturate((fract(at) - 0.5) / min(pixel * tile.zw, vec2f(1.0)) + 0.5);
    let low = vec2u(tile.xy + clamp(floor(at), vec2f(0.0), tile.zw - 1.0));
    let high = vec2u(tile.xy + clamp(floor(at) + 1.0, vec2f(0.0), tile.zw - 1.0));
    let top = mix(textureLoad(sprite_sheet, low, 0), textureLoad(sprite_sheet, vec2u(high.x, low.y), 0), share.x);
    let bottom = mix(textureLoad(sprite_sheet, vec2u(low.x, high.y), 0), textureLoad(sprite_sheet, high, 0), share.x);
    return mix(top, bottom, share.y).rgb;
}

@fragment
fn fragment(in: Fragment) -> @location(0) vec4f {
    let pixel = max(fwidth(in.corner), vec2f(1e-6));
    var outside = length(in.corner) - 1.0;
    let normal = vec3f(in.corner, sqrt(saturate(1.0 - dot(in.corner, in.corner))));
    var color = in.color * (0.42 + 0.62 * saturate(dot(normal, vec3f(-0.36, -0.48, 0.8))));
    if in.tile.z > 0.0 {
        outside = length(max(abs(in.corner) - 1.0 + FRAME * 1.5, vec2f(0.0))) - FRAME * 1.5;
        // A frame under two pixels wide would lose its hue, above all on white.
        let inner = in.corner / (1.0 - clamp(2.0 * pixel.x, FRAME, 0.24));
        let edge = saturate((abs(inner) - 1.0) / pixel + 0.5);
        color = mix(picture_at(in.tile, inner / 2.0 + 0.5, pixel / 2.0), in.color, max(edge.x, edge.y));
    }
    return vec4f(color, saturate(0.5 - outside / max(pixel.x, pixel.y)));
}
