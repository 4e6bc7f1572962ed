// Blurs and tints the scene behind a quad, so that text can be read on it. ui_quad.wgsl is appended to this file.

const TAPS = 32u;
const BLUR_POINTS = 13.0;
const GOLDEN_ANGLE = 2.39996;

// Averages a spiral of samples. It is turned differently in each pixel, so that a thin line blurs and is not repeated.
fn blurred(eye: u32, pixel: vec2f) -> vec4f {
    let noise = ts_noise(pixel);
    var sum = vec4f(0.0);
    for (var tap = 0u; tap < TAPS; tap++) {
        let angle = f32(tap) * GOLDEN_ANGLE + noise * radians(360.0);
        let reach = pow((f32(tap) + noise) / f32(TAPS), 0.7) * BLUR_POINTS * ts_frame.pixels_per_point;
        sum += scene_color(eye, pixel + reach * vec2f(cos(angle), sin(angle)));
    }
    return sum / f32(TAPS);
}

@fragment
fn fragment(in: Fragment) -> @location(0) vec4f {
    // The scene's texture lacks any panel or passthrough that is behind the quad. There the quad has only its tint.
    let behind = blurred(in.eye, in.clip.xy);
    let background = pow(behind.rgb + (1.0 - behind.a) * ts_linear(in.tint).rgb, vec3f(1.0 / 2.2));
    let foreground = picture_at(in.texel);
    let color = foreground.rgb + (1.0 - foreground.a) * mix(background, in.tint.rgb, in.tint.a);

    let outside = length(max(abs(in.offset) - in.shape.xy + in.shape.z, vec2f(0.0))) - in.shape.z;
    return ts_linear(vec4f(color, 1.0)) * saturate(-outside / max(fwidth(outside), 1e-4));
}
