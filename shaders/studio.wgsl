// The sky and the floor, traced for each pixel of one triangle that covers the screen.

struct Studio {
    zenith: vec4f,
    horizon: vec4f,
    floor: vec4f,
    // The floor around the table, where the light falls.
    pool: vec4f,
    grid: vec4f,
    floor_height: f32,
}

@group(1) @binding(0) var<uniform> studio: Studio;

struct Fragment {
    @builtin(position) clip: vec4f,
    @location(0) direction: vec3f,
    @location(1) @interpolate(flat) eye: vec3f,
}

@vertex
fn vertex(builtins: Builtins) -> Fragment {
    let eye = eye_of(builtins);
    var out: Fragment;
    out.clip = ts_screen_corner(builtins);
    out.direction = (ts_frame.eyes[eye].direction_from_clip * out.clip).xyz;
    out.eye = eye_position(eye);
    return out;
}

// Returns the coverage of lines a pixel wide, which fade before they come close enough together to shimmer.
fn grid(cell: vec2f) -> f32 {
    let per_pixel = fwidth(cell);
    let lines = saturate(1.0 - abs(fract(cell - 0.5) - 0.5) / (per_pixel * max(ts_frame.pixels_per_point, 1.0)));
    let shown = lines * saturate(1.0 - 6.0 * per_pixel);
    return max(shown.x, shown.y);
}

@fragment
fn fragment(in: Fragment) -> @location(0) vec4f {
    let direction = normalize(in.direction);
    let reach = max(in.eye.y - studio.floor_height, 0.0) / max(-direction.y, 1e-4);
    let on_floor = in.eye.xz + direction.xz * reach;
    let from_table = dot(on_floor, on_floor);

    var ground = mix(studio.floor.rgb, studio.pool.rgb, exp(-from_table / 7.0));
    ground = mix(ground, studio.grid.rgb, grid(on_floor * 2.0) * exp(-from_table / 30.0));
    let shadow = exp(-pow(length(on_floor / vec2f(0.8, 0.55)), 3.0));
    ground *= 1.0 - 0.3 * shadow;
    ground = mix(studio.horizon.rgb, ground, smoothstep(0.0, 0.3, -direction.y));
    let sky = mix(studio.horizon.rgb, studio.zenith.rgb, smoothstep(0.0, 0.55, direction.y));
    let color = select(sky, ground, direction.y < 0.0);

    // A step of noise on the output's own scale hides the banding of such gentle gradients.
    let noise = ts_noise(in.clip.xy) - 0.5;
    return vec4f(color + noise * sqrt(color) * (2.0 / 255.0), 1.0);
}
