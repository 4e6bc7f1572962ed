// Moves each sprite a share of the way from its current position to its target.

// This matches crates/engine/src/render/commands.rs. The position is three numbers, since a vector would be padded.
struct Sprite {
    x: f32,
    y: f32,
    z: f32,
    rest: array<u32, 5>,
}

struct TweenStep {
    share: f32,
    count: u32,
    // The sprites from this index on are new, and start at their targets.
    placed: u32,
}

@group(0) @binding(0) var<uniform> tween: TweenStep;
@group(0) @binding(1) var<storage, read> targets: array<Sprite>;
@group(0) @binding(2) var<storage, read_write> current: array<Sprite>;

@compute @workgroup_size(64)
fn compute(@builtin(global_invocation_id) id: vec3u) {
    if id.x >= tween.count {
        return;
    }
    var sprite = targets[id.x];
    if id.x < tween.placed && tween.share < 1.0 {
        sprite.x = mix(current[id.x].x, sprite.x, tween.share);
        sprite.y = mix(current[id.x].y, sprite.y, tween.share);
        sprite.z = mix(current[id.x].z, sprite.z, tween.share);
    }
    current[id.x] = sprite;
}
