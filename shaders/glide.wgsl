// Moves each sprite a share of the way from where it is shown to where it belongs.

// As in src/render/commands.rs. Its position is three numbers, since a vector would be padded.
struct Sprite {
    x: f32,
    y: f32,
    z: f32,
    rest: array<u32, 5>,
}

struct Stride {
    share: f32,
    count: u32,
    // Those from here on are new, and have nowhere to come from.
    placed: u32,
}

@group(0) @binding(0) var<uniform> stride: Stride;
@group(0) @binding(1) var<storage, read> goals: array<Sprite>;
@group(0) @binding(2) var<storage, read_write> shown: array<Sprite>;

@compute @workgroup_size(64)
fn compute(@builtin(global_invocation_id) id: vec3u) {
    if id.x >= stride.count {
        return;
    }
    var sprite = goals[id.x];
    if id.x < stride.placed && stride.share < 1.0 {
        sprite.x = mix(shown[id.x].x, sprite.x, stride.share);
        sprite.y = mix(shown[id.x].y, sprite.y, stride.share);
        sprite.z = mix(shown[id.x].z, sprite.z, stride.share);
    }
    shown[id.x] = sprite;
}
