// What differs when both eyes are drawn in one pass. See mono.wgsl.

struct Builtins {
    @builtin(vertex_index) vertex: u32,
    @builtin(view_index) view: u32,
}

fn eye_of(builtins: Builtins) -> u32 {
    return builtins.view;
}
