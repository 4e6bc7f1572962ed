// What differs when one view is drawn. See stereo.wgsl.

struct Builtins {
    @builtin(vertex_index) vertex: u32,
}

fn eye_of(builtins: Builtins) -> u32 {
    return 0u;
}
