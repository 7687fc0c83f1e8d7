// Finishes a picture of `fine`: darkens corners and window reveals, which are too small for the sky's map.
//
// Two points on opposite sides of a pixel make an angle there, which is straight on any plane and narrows in a crease.
// That needs no normal. Each of 3×3 pixels tries other points, and takes the mean of all nine, so there is no noise.

const PAIRS = 5;
// In metres: how far the points are from the pixel, from what depth on one is no longer part of the same crease, and
// between what distances creases fade. Further away they are narrower than a pixel, and would flicker.
const RADIUS = 0.55;
const DEEPEST = 1.6;
const FADING = vec2(45.0, 110.0);
// The points are no further out than this share of the picture's height.
const WIDEST = 0.07;
const STRENGTH = 1.7;
// For lines that have no direction.
const GOLDEN_ANGLE = 1.2;
const NINE_TURNS = vec2(cos(9.0 * GOLDEN_ANGLE), sin(9.0 * GOLDEN_ANGLE));

struct Finished {
    @location(0) color: vec4<f32>,
    @builtin(frag_depth) depth: f32,
}

fn nearness_at(pixel: vec2<i32>) -> f32 {
    return textureLoad(second_picture, pixel, 0).x;
}

// From zero on a plane to one in a slot.
fn crease(pixel: vec2<i32>, nearness: f32, distance: f32) -> f32 {
    let size = vec2<i32>(textureDimensions(second_picture));
    let metres_a_pixel = distance * 2.0 * length(shot.up.xyz) / f32(size.y);
    let radius = min(RADIUS / metres_a_pixel, WIDEST * f32(size.y));
    // Near the picture's edge both points of a pair come in, so that they stay opposite.
    let room = vec2<f32>(min(pixel, size - 1 - pixel));
    let turn = f32(pixel.x % 3 + 3 * (pixel.y % 3));
    var heading = vec2(cos(turn * GOLDEN_ANGLE), sin(turn * GOLDEN_ANGLE));
    var sum = 0.0;
    for (var pair = 0; pair < PAIRS; pair++) {
        let offset = round(clamp(heading * (0.75 + radius * (f32(pair) + (turn + 0.5) / 9.0) / f32(PAIRS)), -room, room));
        // Toward the eye, in metres, less what the rounding of a half float may have added.
        let ends = vec2(nearness_at(pixel + vec2<i32>(offset)), nearness_at(pixel - vec2<i32>(offset)));
        let rise = (ends / nearness - 1.001) * distance;
        let run = dot(offset, offset) * metres_a_pixel * metres_a_pixel + 1e-9;
        let cosine = (rise.x * rise.y - run) * inverseSqrt((rise.x * rise.x + run) * (rise.y * rise.y + run));
        let narrowing = max(sqrt(max(0.5 + 0.5 * cosine, 0.0)) - 0.04, 0.0);
        sum += select(0.0, narrowing * (1.0 - smoothstep(RADIUS, DEEPEST, max(rise.x, rise.y))), rise.x + rise.y > 0.0);
        heading = mat2x2(NINE_TURNS.x, NINE_TURNS.y, -NINE_TURNS.y, NINE_TURNS.x) * heading;
    }
    return sum / f32(PAIRS);
}

// Gives the nearness again, and the share of the light that is taken. That is negative where none may be.
@fragment
fn creases_fragment(@builtin(position) position: vec4<f32>) -> @location(0) vec4<f32> {
    let pixel = vec2<i32>(position.xy);
    let relief = textureLoad(second_picture, pixel, 0).xy;
    let distance = shot.to_clip[3].z * NEARNESS / max(relief.x, 1e-9);
    let share = relief.y * (1.0 - smoothstep(FADING.x, FADING.y, distance));
    var taken = -1.0;
    if share > 0.0 {
        taken = share * STRENGTH * crease(pixel, relief.x, distance);
    }
    return vec4(relief.x, taken, 0.0, 1.0);
}

@fragment
fn finish_fragment(@builtin(position) position: vec4<f32>) -> Finished {
    let pixel = vec2<i32>(position.xy - vec2(shot.right.w, shot.up.w));
    let last = vec2<i32>(textureDimensions(second_picture)) - 1;
    let own = textureLoad(second_picture, pixel, 0).xy;
    var taken = 0.0;
    for (var other = 0; other < 9 && own.y >= 0.0; other++) {
        let at = clamp(pixel + vec2(other % 3, other / 3) - 1, vec2(0), last);
        taken += max(textureLoad(second_picture, at, 0).y, 0.0) / 9.0;
    }
    let color = textureLoad(first_picture, pixel, 0).rgb * to_srgb(vec3(1.0 - min(taken, 0.75)));
    return Finished(vec4(color, 1.0), own.x / NEARNESS);
}
