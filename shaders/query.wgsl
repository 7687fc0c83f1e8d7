// The box of an occlusion query: its three faces that are turned to the eye, as 18 vertices. The box is the instance.

@vertex
fn query_vertex(
    @builtin(vertex_index) index: u32,
    @location(0) low: vec3<f32>,
    @location(1) high: vec3<f32>,
) -> @builtin(position) vec4<f32> {
    let corner = square_corner(index) == vec2(1u);
    let axis = vec3(0u, 1u, 2u);
    let is_normal = axis == vec3(index / 6u);
    let is_first = axis == vec3((index / 6u + 1u) % 3u);
    let across = select(select(low, high, corner.y), select(low, high, corner.x), is_first);
    let position = select(across, select(high, low, shot.eye.xyz < low), is_normal);
    // An eye between two opposite faces sees neither from the front.
    let is_between = any(is_normal & (shot.eye.xyz >= low) & (shot.eye.xyz <= high));
    return project(select(position, low, is_between));
}

@fragment
fn query_fragment(@builtin(position) position: vec4<f32>) -> Pixel {
    return to_pixel(vec4(0.0), depth_of(position));
}
