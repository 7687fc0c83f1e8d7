// Draws a tile of a light map: the depth of what casts shadows and, for the sky's, the horizon of each place.

@vertex
fn caster_vertex(@location(0) position: vec3<f32>) -> @builtin(position) vec4<f32> {
    return project(position);
}

struct MaskedCaster {
    @builtin(position) position: vec4<f32>,
    @location(0) detail: vec4<f32>,
}

@vertex
fn masked_caster_vertex(@location(0) position: vec3<f32>, @location(2) detail: vec4<f32>) -> MaskedCaster {
    return MaskedCaster(project(position), detail);
}

// It takes no mipmap, in which a fence or a crown of leaves would fade away.
@fragment
fn masked_caster_fragment(in: MaskedCaster) {
    if textureSampleLevel(image, image_sampler, in.detail.xy, 0.0).a * in.detail.z < in.detail.w {
        discard;
    }
}

const HEADINGS = 16;
// The slopes that divide the light on level ground into four equal bands.
const SLOPES = vec4(0.38, 0.77, 1.29, 2.65);
// In metres: how far the horizon is looked for, and the most that a tower counts as rising over its foot.
const HORIZON = 22.0;
const HIGHEST = 45.0;

// In metres over the tile's origin. It is the lower of two texels, so that poles and wires hide no sky.
fn height_at(place: vec2<f32>) -> f32 {
    let texel = vec2<i32>(place - 0.5);
    let depth = min(depth_at(texel), depth_at(texel + 1));
    return (depth - 0.5) / shot.to_clip[1].z;
}

// For each of some directions, finds the height from which on the sky is open that way. Gives their mean and variance.
@fragment
fn horizon_fragment(@builtin(position) position: vec4<f32>) -> @location(0) vec2<u32> {
    let place = 0.5 * TEXELS + 2.0 * (position.xy - 0.5 * SKY_TEXELS);
    let texels_a_metre = 0.5 * TEXELS * shot.to_clip[0].x;
    let own = height_at(place);
    var sums = vec2(0.0);
    for (var heading = 0; heading < HEADINGS; heading++) {
        let angle = (f32(heading) + 0.3) * 6.2832 / f32(HEADINGS);
        let along = vec2(cos(angle), sin(angle)) * texels_a_metre;
        var opening = vec4(-HIGHEST);
        for (var distance = 1.0; distance <= HORIZON; distance = 1.2 * distance + 0.7) {
            let rise = height_at(place + along * distance) - own;
            // What is far counts less, so that nothing changes suddenly as it comes within reach.
            let fading = select(1.0, 1.0 - pow(distance / (HORIZON + 2.0), 3.0), rise > 0.0);
            opening = max(opening, fading * rise / (1.0 + max(rise, 0.0) / HIGHEST) - distance * SLOPES);
        }
        sums += vec2(dot(opening, vec4(1.0)), dot(opening, opening));
    }
    let moments = sums / f32(4 * HEADINGS);
    return bitcast<vec2<u32>>(vec2(shot.eye.y + own + moments.x, max(moments.y - moments.x * moments.x, 0.25)));
}
