// The city's surfaces in the quality `plain`. Light is computed per vertex, which leaves a fragment only its texture and
// the haze.

@group(1) @binding(0) var image: texture_2d<f32>;
@group(1) @binding(1) var image_sampler: sampler;

const SKY_LIGHT = vec3(0.40, 0.45, 0.55);
const GROUND_LIGHT = vec3(0.29, 0.26, 0.23);
const FILL = vec3(0.075, 0.07, 0.065);
const UNLIT = 0x3fffu;

// The packing is that of `slice::Vertex`.
fn albedo(shading: u32) -> vec3<f32> {
    let own = vec3<f32>(vec3<i32>(vec3(shading, shading >> 6u, shading >> 12u) & vec3(63u))) * (1.0 / 63.0);
    return mix(own, shot.tint.rgb, shot.tint.a);
}

fn normal(shading: u32) -> vec3<f32> {
    let folded = vec2<f32>(vec2<i32>(vec2((shading >> 18u) & 127u, shading >> 25u))) * (1.0 / 63.0) - 1.0;
    let y = 1.0 - abs(folded.x) - abs(folded.y);
    let under = min(y, 0.0);
    let xz = folded + select(vec2(-under), vec2(under), folded >= vec2(0.0));
    return normalize(vec3(xz.x, y, xz.y));
}

fn sky_light(towards: vec3<f32>) -> vec3<f32> {
    return mix(GROUND_LIGHT, SKY_LIGHT, towards.y * 0.5 + 0.5) + FILL * dot(towards, shot.to_fill.xyz);
}

fn shade(shading: u32, towards: vec3<f32>) -> vec3<f32> {
    let all_light = sky_light(towards) + shot.sunlight.rgb * max(dot(towards, shot.to_sun.xyz), 0.0);
    return albedo(shading) * select(to_srgb(all_light), vec3(1.0), shading >> 18u == UNLIT);
}

fn hazed(color: vec3<f32>, depth: f32) -> vec3<f32> {
    return mix(color, HAZE, 1.0 / (1.0 + depth * shot.eye.w));
}

struct OneSided {
    @builtin(position) @invariant position: vec4<f32>,
    @location(0) color: vec3<f32>,
}

@vertex
fn one_sided_vertex(@location(0) position: vec3<f32>, @location(1) shading: u32) -> OneSided {
    return OneSided(project(position), shade(shading, normal(shading)));
}

@fragment
fn one_sided_fragment(in: OneSided) -> Pixel {
    return to_pixel(vec4(hazed(in.color, depth_of(in.position)), 1.0), depth_of(in.position));
}

struct TwoSided {
    @builtin(position) @invariant position: vec4<f32>,
    @location(0) front: vec3<f32>,
    @location(1) back: vec3<f32>,
}

@vertex
fn two_sided_vertex(@location(0) position: vec3<f32>, @location(1) shading: u32) -> TwoSided {
    let towards = normal(shading);
    return TwoSided(project(position), shade(shading, towards), shade(shading, -towards));
}

@fragment
fn two_sided_fragment(in: TwoSided, @builtin(front_facing) is_front: bool) -> Pixel {
    return to_pixel(vec4(hazed(select(in.back, in.front, is_front), depth_of(in.position)), 1.0), depth_of(in.position));
}

struct Detailed {
    @builtin(position) @invariant position: vec4<f32>,
    @location(0) front: vec3<f32>,
    @location(1) back: vec3<f32>,
    // u, v, alpha, and the alpha below which a mask cuts out.
    @location(2) detail: vec4<f32>,
}

@vertex
fn detailed_vertex(
    @location(0) position: vec3<f32>,
    @location(1) shading: u32,
    @location(2) detail: vec4<f32>,
) -> Detailed {
    let towards = normal(shading);
    return Detailed(project(position), shade(shading, towards), shade(shading, -towards), detail);
}

fn textured(in: Detailed, is_front: bool) -> vec4<f32> {
    let texel = textureSample(image, image_sampler, in.detail.xy);
    let color = select(in.back, in.front, is_front) * mix(texel.rgb, vec3(1.0), shot.tint.a);
    return vec4(hazed(color, depth_of(in.position)), texel.a * in.detail.z);
}

@fragment
fn textured_fragment(in: Detailed, @builtin(front_facing) is_front: bool) -> Pixel {
    return to_pixel(vec4(textured(in, is_front).rgb, 1.0), depth_of(in.position));
}

@fragment
fn masked_fragment(in: Detailed, @builtin(front_facing) is_front: bool) -> Pixel {
    let color = textured(in, is_front);
    if color.a < in.detail.w {
        discard;
    }
    return to_pixel(vec4(color.rgb, 1.0), depth_of(in.position));
}

@fragment
fn blended_fragment(in: Detailed, @builtin(front_facing) is_front: bool) -> Pixel {
    return to_pixel(textured(in, is_front), depth_of(in.position));
}
