// Looks up how much of the sun and of the sky reaches a surface. `render/light` says how the maps are laid out.

// One value for each level of a source's maps.
struct Levels {
    width: vec4<f32>,
    lift: vec4<f32>,
    // Counted in tiles from the corner of the level's table.
    eye_x: vec4<f32>,
    eye_y: vec4<f32>,
}

struct Light {
    // The axes of the sun's maps. `across.w` is how far the view's levels of detail stray, for each metre of distance.
    across: vec4<f32>,
    down: vec4<f32>,
    // From a position relative to the eye to the depth in those maps.
    depth: vec4<f32>,
    sun: Levels,
    sky: Levels,
}

@group(2) @binding(0) var<uniform> light: Light;
@group(2) @binding(1) var tables: texture_2d<i32>;
@group(2) @binding(2) var sun_maps: texture_depth_2d_array;
@group(2) @binding(3) var is_nearer_the_sun: sampler_comparison;
@group(2) @binding(4) var sky_maps: texture_2d_array<u32>;

const TEXELS = 256.0;
const BORDER = 4.0;
const SKY_TEXELS = 82.0;
const TABLE = 8;
const REACH = 3.3;
const BLENDED_FROM = 0.7;
const SUN_LEVELS = 4;
const SKY_LEVELS = 2;

// The first level that serves at `distance`, and how much the next is blended in. Each is four times the one before.
fn level_at(levels: Levels, distance: f32) -> vec2<f32> {
    let reaches = distance / (levels.width.x * REACH);
    let level = ceil(0.5 * log2(max(reaches, 1.0)));
    return vec2(level, smoothstep(BLENDED_FROM, 1.0, reaches * exp2(-2.0 * level)));
}

// A surface on one level.
struct Lookup {
    // Lifted off the surface.
    place: vec3<f32>,
    // Negative if the tile has not been drawn.
    layer: i32,
    within_tile: vec2<f32>,
    // The tile's, in metres.
    width: f32,
}

fn look_up(levels: Levels, level: i32, table: i32, axes: mat2x3<f32>, place: vec3<f32>, towards: vec3<f32>) -> Lookup {
    let own = vec4<f32>(vec4(level) == vec4(0, 1, 2, 3));
    let lifted = place + towards * (dot(own, levels.lift) + light.across.w * length(place));
    let eye = vec2(dot(own, levels.eye_x), dot(own, levels.eye_y));
    let width = dot(own, levels.width);
    let at = clamp(eye + lifted * axes / width, vec2(0.0), vec2(f32(TABLE) - 0.001));
    return Lookup(lifted, textureLoad(tables, vec2<i32>(at) + vec2(0, TABLE * table), 0).x, fract(at), width);
}

// Four filtered comparisons. Close by they make a tent that is three texels wide. Where one pixel covers many texels, as
// on a far street, they are also spread over the surface, as far as the tile's border allows.
fn sun_on_level(level: i32, place: vec3<f32>, towards: vec3<f32>, steps: mat2x3<f32>) -> f32 {
    let axes = mat2x3(light.across.xyz, light.down.xyz);
    let it = look_up(light.sun, level, level, axes, place, towards);
    let inner = TEXELS - 2.0 * BORDER;
    let middle = vec3(it.within_tile * inner + BORDER, dot(light.depth, vec4(it.place, 1.0)));
    let spread = steps * mat2x2(0.375, 0.125, -0.125, 0.375);
    let first = vec3(spread[0] * axes * inner / it.width, dot(spread[0], light.depth.xyz));
    let second = vec3(spread[1] * axes * inner / it.width, dot(spread[1], light.depth.xyz));
    let share = min(1.0, (BORDER - 1.5) / max(max(length(first.xy), length(second.xy)), 1e-6));
    let one = first * share + vec3(0.5, 0.5, 0.0);
    let other = second * share + vec3(-0.5, 0.5, 0.0);
    let layer = max(it.layer, 0);
    let lit = compare(middle + one, layer) + compare(middle - one, layer)
        + compare(middle + other, layer) + compare(middle - other, layer);
    return select(0.25 * lit, 1.0, it.layer < 0);
}

fn compare(at: vec3<f32>, layer: i32) -> f32 {
    return textureSampleCompareLevel(sun_maps, is_nearer_the_sun, at.xy / TEXELS, layer, saturate(at.z));
}

// The share of the sky's directions that are open at `height`, given the mean and the variance of the heights at which
// they open. It is Chebyshev's bound, as in Donnelly and Lauritzen, "Variance shadow maps".
fn openness(texel: vec2<i32>, layer: i32, height: f32) -> f32 {
    let opening = bitcast<vec2<f32>>(textureLoad(sky_maps, texel, layer, 0).xy);
    // The bound is raised as far as leaves level, open ground unshaded.
    let below = max(opening.x + 0.85 + 0.4 * sqrt(opening.y) - height, 0.0);
    return opening.y / (opening.y + below * below);
}

fn sky_on_level(level: i32, place: vec3<f32>, towards: vec3<f32>) -> f32 {
    let axes = mat2x3(vec3(1.0, 0.0, 0.0), vec3(0.0, 0.0, 1.0));
    let it = look_up(light.sky, level, SUN_LEVELS + level, axes, place, towards);
    let at = it.within_tile * (SKY_TEXELS - 2.0) + 0.5;
    let first = vec2<i32>(at);
    let layer = max(it.layer, 0);
    // The surface's own height, so that a floor is as bright as the foot of its wall.
    let height = shot.eye.y + place.y;
    let near = vec2(openness(first, layer, height), openness(first + vec2(1, 0), layer, height));
    let far = vec2(openness(first + vec2(0, 1), layer, height), openness(first + 1, layer, height));
    let sides = mix(near, far, fract(at.y));
    return select(mix(sides.x, sides.y, fract(at.x)), 1.0, it.layer < 0);
}

// The share of the sun's light that reaches `place`, which is relative to the eye and faces `towards`. `steps` lead
// to the next pixels.
fn sun_at(place: vec3<f32>, towards: vec3<f32>, steps: mat2x3<f32>) -> f32 {
    let level = level_at(light.sun, length(place));
    var shade = 0.0;
    var weight = 1.0 - level.y;
    for (var number = i32(level.x); number < min(i32(level.x + ceil(level.y)) + 1, SUN_LEVELS); number++) {
        shade += weight * (1.0 - sun_on_level(number, place, towards, steps));
        weight = level.y;
    }
    return 1.0 - shade;
}

fn sky_at(place: vec3<f32>, towards: vec3<f32>) -> f32 {
    let level = level_at(light.sky, length(place));
    var shade = 0.0;
    var weight = 1.0 - level.y;
    for (var number = i32(level.x); number < min(i32(level.x + ceil(level.y)) + 1, SKY_LEVELS); number++) {
        shade += weight * (1.0 - sky_on_level(number, place, towards));
        weight = level.y;
    }
    return 1.0 - shade;
}
