// Two-sided surfaces, with a soft diffuse term and a highlight.

struct Vertex {
    @location(0) position: vec3f,
    @location(1) normal: vec3f,
    @location(2) color: vec4f,
    @location(3) object: u32,
    @location(4) uv: vec2f,
}

struct Fragment {
    @builtin(position) clip: vec4f,
    @location(0) world: vec3f,
    @location(1) normal: vec3f,
    @location(2) color: vec4f,
    @location(3) to_eye: vec3f,
    // Roughness and glow.
    @location(4) @interpolate(flat) surface: vec2f,
    @location(5) uv: vec2f,
}

@group(1) @binding(0) var picture: texture_2d<f32>;

@vertex
fn vertex(builtins: Builtins, in: Vertex) -> Fragment {
    let object = ts_objects[in.object];
    let m = object.world_from_local;
    var out: Fragment;
    out.world = ts_to_world(in.object, in.position);
    out.clip = to_clip(eye_of(builtins), out.world);
    // The cofactor matrix keeps normals square to their surface under any scale.
    out.normal = mat3x3f(cross(m[1].xyz, m[2].xyz), cross(m[2].xyz, m[0].xyz), cross(m[0].xyz, m[1].xyz)) * in.normal;
    out.color = object.color * ts_linear(in.color);
    out.to_eye = eye_position(eye_of(builtins)) - out.world;
    out.surface = vec2f(object.roughness, object.glow);
    out.uv = in.uv;
    return out;
}

@fragment
fn fragment(in: Fragment) -> @location(0) vec4f {
    // The texture repeats. The derivatives are taken before it wraps, or the seam would get the smallest mip level.
    let color = in.color * textureSampleGrad(picture, ts_sampler, fract(in.uv), dpdx(in.uv), dpdy(in.uv));
    let to_eye = normalize(in.to_eye);
    // Which side is seen is judged by the flat face, since a smooth normal turns away before the silhouette.
    let face = cross(dpdx(in.world), dpdy(in.world));
    let side = select(1.0, -1.0, dot(face, to_eye) * dot(face, in.normal) < 0.0);
    let normal = side * in.normal * inverseSqrt(max(dot(in.normal, in.normal), 1e-30));

    let gloss = 1.0 - saturate(in.surface.x);
    var diffuse = ts_frame.ambient.rgb * (0.7 + 0.3 * normal.y);
    var highlight = vec3f(0.0);
    for (var index = 0u; index < ts_frame.light_count; index++) {
        let light = ts_frame.lights[index];
        let offset = light.position.xyz - in.world * light.position.w;
        let to_light = normalize(offset);
        let arriving = light.color.rgb / (1.0 + light.position.w * dot(offset, offset));
        let facing = saturate(dot(normal, to_light));
        diffuse += arriving * facing;
        highlight += arriving * facing * pow(saturate(dot(normal, normalize(to_light + to_eye))), exp2(2.0 + 6.0 * gloss));
    }
    let lit = color.rgb * diffuse + highlight * gloss * gloss * 0.6;
    return vec4f(mix(lit, color.rgb, saturate(in.surface.y)), 1.0) * saturate(in.color.a);
}
