// The camera and the daylight, shared by every shader. Colours are linear until `to_srgb`.

struct Shot {
    // From a position relative to the eye to clip space. Subtracting the eye first keeps far-off cities steady.
    to_clip: mat4x4<f32>,
    // w: the haze's scale, such that a fragment at depth z is half hazed where z * w is one.
    eye: vec4<f32>,
    // The ray through the middle of the view, and the steps from there to its right and top edges. Their w are the x
    // and the y of the view's first pixel.
    forward: vec4<f32>,
    right: vec4<f32>,
    up: vec4<f32>,
    // An sRGB colour, and how much of it replaces the surface's own.
    tint: vec4<f32>,
    // w: zero for a photograph, which has its light in it.
    to_sun: vec4<f32>,
    // w: one if the sampler is not anisotropic.
    sunlight: vec4<f32>,
    to_fill: vec4<f32>,
}

@group(0) @binding(0) var<uniform> shot: Shot;

// What a pass over a whole picture reads.
@group(1) @binding(0) var first_picture: texture_2d<f32>;
@group(1) @binding(1) var second_picture: texture_2d<f32>;
@group(1) @binding(2) var nearest: sampler;

// Scales a depth, so that a half float holds it well up to 80 km.
const NEARNESS = 512.0;
// sRGB, as it is mixed into finished colours. The sky has this colour at the horizon.
const HAZE = vec3(0.80, 0.85, 0.90);

// A power of two stands in for sRGB's curve: it is used both ways, and only light is affected by the difference.
fn to_srgb(color: vec3<f32>) -> vec3<f32> {
    return sqrt(color);
}

fn project(position: vec3<f32>) -> vec4<f32> {
    return shot.to_clip * vec4(position - shot.eye.xyz, 1.0);
}

// The corner of the unit square at which a vertex lies, where six vertices make a square's two triangles.
fn square_corner(vertex: u32) -> vec2<u32> {
    return (vec2(0x1au, 0x34u) >> vec2(vertex % 6u)) & vec2(1u);
}

// One triangle that covers the picture.
@vertex
fn cover_vertex(@builtin(vertex_index) index: u32) -> @builtin(position) vec4<f32> {
    return vec4(vec2<f32>(square_corner(index)) * 4.0 - 1.0, 0.0, 1.0);
}

// One texel of `second_picture`, if that is a depth buffer. OpenGL ES reads those only through a sampler.
fn depth_at(texel: vec2<i32>) -> f32 {
    let size = vec2<f32>(textureDimensions(second_picture));
    return textureSampleLevel(second_picture, nearest, (vec2<f32>(texel) + 0.5) / size, 0.0).x;
}

// The bits of a depth as a colour, since OpenGL cannot copy a depth buffer.
@fragment
fn depth_bits_fragment(@builtin(position) position: vec4<f32>) -> @location(0) vec4<f32> {
    let bits = bitcast<u32>(depth_at(vec2<i32>(position.xy)));
    return vec4<f32>((vec4(bits) >> vec4(0u, 8u, 16u, 24u)) & vec4(255u)) / 255.0;
}
