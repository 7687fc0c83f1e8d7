// What a fragment gives in OpenGL. That puts depth between −1 and 1, where a reversed one loses its precision: its steps
// are 4 cm at 100 m. So each fragment writes its own, which costs the early depth test.

struct Pixel {
    @location(0) color: vec4<f32>,
    @builtin(frag_depth) depth: f32,
}

struct Shaded {
    @location(0) color: vec4<f32>,
    @location(1) relief: vec4<f32>,
    @builtin(frag_depth) depth: f32,
}

fn depth_of(position: vec4<f32>) -> f32 {
    return shot.to_clip[3].z * position.w;
}

fn to_pixel(color: vec4<f32>, depth: f32) -> Pixel {
    return Pixel(color, depth);
}

fn to_shaded(color: vec4<f32>, relief: vec4<f32>, depth: f32) -> Shaded {
    return Shaded(color, relief, depth);
}
