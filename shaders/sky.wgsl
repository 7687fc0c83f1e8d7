// The sky, drawn at infinity after everything opaque. It is a grid over the view, coloured at its vertices.

// Squares along each edge; `pass.rs` draws six vertices for each.
const GRID = 16u;
const ZENITH = vec3(0.29, 0.50, 0.82);
const GLOW = vec3(1.0, 0.97, 0.90);
const BELOW = vec3(0.69, 0.73, 0.76);

struct Sky {
    @builtin(position) position: vec4<f32>,
    @location(0) color: vec3<f32>,
}

@vertex
fn sky_vertex(@builtin(vertex_index) index: u32) -> Sky {
    let square = vec2(index / 6u % GRID, index / 6u / GRID);
    let at = vec2<f32>(square + square_corner(index)) * (2.0 / f32(GRID)) - 1.0;
    let ray = normalize(shot.forward.xyz + shot.right.xyz * at.x + shot.up.xyz * at.y);

    let height = max(ray.y, 0.0);
    var color = mix(HAZE, ZENITH, 1.0 - exp(-2.8 * height));
    color = mix(color, GLOW, 0.75 * exp(9.0 * (dot(ray, shot.to_sun.xyz) - 1.0)));
    color = mix(color, BELOW, max(-ray.y, 0.0));
    return Sky(vec4(at, 0.0, 1.0), color);
}

@fragment
fn sky_fragment(in: Sky) -> @location(0) vec4<f32> {
    return vec4(in.color, 1.0);
}
