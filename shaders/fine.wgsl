// The city's surfaces in the quality `fine`, which lights each pixel.

// Of the sky's light, this much reaches a place that sees no sky, by way of the walls round it.
const BOUNCE = vec3(0.58, 0.50, 0.40);
// Makes up for some of the light that streets lose.
const EXPOSURE = 1.15;
// Streets and creases also take this share of the sun's light. Else nothing would join a sunlit wall to the ground.
const SUN_TAKEN = 0.35;
// Where the sampler is not anisotropic, a texture is read up to this many times along a pixel's footprint.
const MOST_TAPS = 6.0;

// A sliver may not cover its pixel's centre, where its values would be far out of range. `centroid` avoids that.
struct Surface {
    @builtin(position) @invariant position: vec4<f32>,
    // Relative to the eye.
    @location(0) @interpolate(perspective, centroid) place: vec3<f32>,
    // Zero if it is unlit.
    @location(1) @interpolate(perspective, centroid) towards: vec3<f32>,
    // w is one. Mesa's software driver scales all of these a little wrongly, and dividing by w undoes that.
    @location(2) @interpolate(perspective, centroid) color: vec4<f32>,
    @location(3) detail: vec4<f32>,
}

@vertex
fn fine_vertex(@location(0) position: vec3<f32>, @location(1) shading: u32) -> Surface {
    return surface(position, shading, vec4(0.0));
}

@vertex
fn fine_detailed_vertex(
    @location(0) position: vec3<f32>,
    @location(1) shading: u32,
    @location(2) detail: vec4<f32>,
) -> Surface {
    return surface(position, shading, detail);
}

fn surface(position: vec3<f32>, shading: u32, detail: vec4<f32>) -> Surface {
    let towards = normal(shading) * select(shot.to_sun.w, 0.0, shading >> 18u == UNLIT);
    return Surface(project(position), position - shot.eye.xyz, towards, vec4(albedo(shading), 1.0), detail);
}

fn lit(in: Surface, is_front: bool, texel: vec4<f32>) -> Shaded {
    let place = in.place / in.color.w;
    var color = in.color.rgb / in.color.w * mix(texel.rgb, vec3(1.0), shot.tint.a);
    let steps = mat2x3(dpdx(place), dpdy(place));
    var in_creases = 0.0;
    if dot(in.towards, in.towards) > 1e-6 {
        let towards = normalize(select(-in.towards, in.towards, is_front));
        let sky = sky_at(place, towards);
        let ambient = EXPOSURE * sky_light(towards) * mix(BOUNCE, vec3(1.0), sky);
        var sunlight = max(dot(towards, shot.to_sun.xyz), 0.0);
        if sunlight > 0.0 {
            sunlight *= sun_at(place, towards, steps) * mix(1.0 - SUN_TAKEN, 1.0, sky);
        }
        let all_light = ambient + shot.sunlight.rgb * sunlight;
        color *= to_srgb(all_light);
        in_creases = mix(SUN_TAKEN, 1.0, ambient.g / all_light.g);
    }
    // Creases are found in the depth at the pixel's centre, which is exact for a plane.
    let on_surface = shot.to_clip * vec4(place, 1.0);
    let depth = clamp(depth_of(in.position), 0.9 * on_surface.z / on_surface.w, 1.1 * on_surface.z / on_surface.w);
    return to_shaded(vec4(hazed(color, depth), texel.a), vec4(depth * NEARNESS, in_creases, 0.0, 0.0), depth);
}

fn fine_texel(in: Surface) -> vec4<f32> {
    let size = vec2<f32>(textureDimensions(image));
    let steps = mat2x2(dpdx(in.detail.xy), dpdy(in.detail.xy));
    let lengths = vec2(length(steps[0] * size), length(steps[1] * size));
    let longer = select(steps[1], steps[0], lengths.x > lengths.y);
    let shorter = select(steps[0], steps[1], lengths.x > lengths.y);
    let stretch = max(lengths.x, lengths.y) / max(min(lengths.x, lengths.y), 1.0);
    let taps = clamp(round(stretch * shot.sunlight.w), 1.0, MOST_TAPS);
    var sum = vec4(0.0);
    for (var tap = 0.5; tap < taps; tap += 1.0) {
        sum += textureSampleGrad(image, image_sampler, in.detail.xy + longer * (tap / taps - 0.5), longer / taps, shorter);
    }
    return sum / taps * vec4(1.0, 1.0, 1.0, in.detail.z);
}

@fragment
fn fine_fragment(in: Surface, @builtin(front_facing) is_front: bool) -> Shaded {
    return lit(in, is_front, vec4(1.0));
}

@fragment
fn fine_textured_fragment(in: Surface, @builtin(front_facing) is_front: bool) -> Shaded {
    return lit(in, is_front, fine_texel(in));
}

// Alpha decides how many of the pixel's samples are drawn. Close by it is sharpened to an edge one pixel wide. Further
// away a mipmap's alpha is the share of its texels that are not cut out, so a fence keeps its weight.
@fragment
fn fine_masked_fragment(in: Surface, @builtin(front_facing) is_front: bool) -> Shaded {
    let texel = fine_texel(in);
    let over = texel.a - in.detail.w;
    let sharp = 0.5 + over / max(fwidth(texel.a), 1e-4);
    let share = 0.5 + 0.5 * over / max(select(1.0 - in.detail.w, in.detail.w, over < 0.0), 1e-4);
    let texels_a_pixel = fwidth(in.detail.xy) * vec2<f32>(textureDimensions(image));
    let is_far = smoothstep(1.0, 3.0, max(texels_a_pixel.x, texels_a_pixel.y));
    let is_solid = in.detail.w <= 0.0 || (over >= 0.0 && texel.a >= 0.999 * in.detail.z);
    let covered = select(mix(saturate(sharp), share, is_far), 1.0, is_solid);
    // GPUs round alpha to samples in different ways, so that is done here, with another threshold for each of 2×2 pixels.
    let pixel = vec2<u32>(in.position.xy) & vec2(1u);
    let samples = floor(4.0 * covered + (f32(2u * (pixel.x ^ pixel.y) + pixel.y) + 0.5) / 4.0);
    let shaded = lit(in, is_front, vec4(texel.rgb, samples / 4.0));
    if samples == 0.0 {
        discard;
    }
    return shaded;
}

@fragment
fn fine_sky_fragment(in: Sky) -> Shaded {
    return to_shaded(vec4(in.color, 1.0), vec4(0.0), 0.0);
}

@fragment
fn fine_overlay_fragment(in: Colored) -> Shaded {
    return to_shaded(in.color, vec4(0.0), in.z * in.position.w);
}
