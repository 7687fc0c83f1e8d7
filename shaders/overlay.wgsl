// Coloured triangles that are already in clip space.

struct Colored {
    @builtin(position) position: vec4<f32>,
    @location(0) color: vec4<f32>,
    // In clip space.
    @location(1) z: f32,
}

@vertex
fn overlay_vertex(@location(0) position: vec4<f32>, @location(1) color: vec4<f32>) -> Colored {
    return Colored(position, color, position.z);
}

@fragment
fn overlay_fragment(in: Colored) -> Pixel {
    return to_pixel(in.color, in.z * in.position.w);
}
