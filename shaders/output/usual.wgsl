// What a fragment gives, where the rasterizer's own depth is exact. `opengl.wgsl` has the same names.

struct Pixel {
    @location(0) color: vec4<f32>,
}

// By `render::samples::FORMATS`. The relief's alpha is zero, so that what is blended leaves it alone.
struct Shaded {
    @location(0) color: vec4<f32>,
    @location(1) relief: vec4<f32>,
}

fn depth_of(position: vec4<f32>) -> f32 {
    return position.z;
}

fn to_pixel(color: vec4<f32>, depth: f32) -> Pixel {
    return Pixel(color);
}

fn to_shaded(color: vec4<f32>, relief: vec4<f32>, depth: f32) -> Shaded {
    return Shaded(color, relief);
}
