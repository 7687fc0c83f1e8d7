//! Colours a merged wall. Windows blend into it, as they do in a distant picture, but a wide band of another colour
//! stays: the region is cut in two wherever the means of the two sides differ most.

use glam::{Vec2, Vec3, Vec4, Vec4Swizzles};

use super::region::{Region, edges};

/// A band is at least this many errors wide, and differs from the rest by this much in some channel of sRGB.
const NARROWEST: f32 = 4.0;
const LEAST_DIFFERENCE: f32 = 0.1;
const MOST_CUTS_DEEP: u32 = 3;
/// The places that are tried for a cut, and the most samples of one triangle.
const PLACES: usize = 64;
const MOST_SAMPLES: f32 = 32.0;

/// A triangle in the plane, with its sRGB colour.
pub(super) struct Paint {
    pub corners: [Vec2; 3],
    pub color: Vec3,
    pub area: f32,
}

/// A place, with a colour times its weight, and that weight.
#[derive(Clone, Copy)]
struct Sample(Vec2, Vec4);

/// Triangles that tile `region`, each with the mean colour of the `paints` about it.
pub(super) fn paint(region: &Region, paints: &[Paint], error: f32) -> Vec<([Vec2; 3], Vec3)> {
    let mut samples: Vec<Sample> = Vec::with_capacity(paints.len());
    for &Paint { corners: [a, b, c], color, area } in paints {
        let count = (a.distance(b).max(a.distance(c)) / (NARROWEST * error) + 1.0).min(MOST_SAMPLES) as u32;
        // Steps by the plastic number's powers spread evenly over a square, whose far half is folded back.
        let shares = (0..count).map(|step| (Vec2::new(0.754_877_7, 0.569_840_3) * step as f32 + 0.33).fract());
        let shares = shares.map(|share| if share.element_sum() > 1.0 { 1.0 - share } else { share });
        let weighted = color.extend(1.0) * (area / count as f32);
        samples.extend(shares.map(|share| Sample(a + (b - a) * share.x + (c - a) * share.y, weighted)));
    }
    let mut triangles: Vec<([Vec2; 3], Vec3)> = Vec::new();
    paint_zone(&region.pieces, &samples, NARROWEST * error, MOST_CUTS_DEEP, &mut triangles);
    triangles
}

fn mean(sum: Vec4) -> Vec3 {
    sum.xyz() / sum.w.max(f32::MIN_POSITIVE)
}

fn paint_zone(
    pieces: &[Vec<Vec2>],
    samples: &[Sample],
    narrowest: f32,
    cuts: u32,
    triangles: &mut Vec<([Vec2; 3], Vec3)>,
) {
    let best = (0..2).filter(|_| cuts > 0).filter_map(|axis| Some((best_cut(samples, axis, narrowest)?, axis)));
    let Some(((_, place), axis)) = best.max_by(|a, b| a.0.0.total_cmp(&b.0.0)) else {
        let color = mean(samples.iter().map(|sample| sample.1).sum());
        for piece in pieces {
            triangles.extend(piece[1..].windows(2).map(|pair| ([piece[0], pair[0], pair[1]], color)));
        }
        return;
    };
    for sign in [1.0, -1.0] {
        let depth = |point: Vec2| (point[axis] - place) * sign;
        let own: Vec<Sample> = samples.iter().copied().filter(|sample| depth(sample.0) >= 0.0).collect();
        let pieces: Vec<Vec<Vec2>> =
            pieces.iter().map(|piece| clipped(piece, depth)).filter(|it| it.len() >= 3).collect();
        paint_zone(&pieces, &own, narrowest, cuts - 1, triangles);
    }
}

/// How much of the colours' variance a cut across `axis` explains, and its place. `None` if no cut is worth it.
fn best_cut(samples: &[Sample], axis: usize, narrowest: f32) -> Option<(f32, f32)> {
    let (low, high) =
        samples.iter().fold((f32::MAX, f32::MIN), |(low, high), it| (low.min(it.0[axis]), high.max(it.0[axis])));
    if high - low < 2.0 * narrowest {
        return None;
    }
    let (width, mut sums) = ((high - low) / PLACES as f32, [Vec4::ZERO; PLACES]);
    samples.iter().for_each(|it| sums[(((it.0[axis] - low) / width) as usize).min(PLACES - 1)] += it.1);
    let (all, mut before): (Vec4, Vec4) = (sums.iter().sum(), Vec4::ZERO);
    let cuts = sums.iter().zip(1..).filter_map(|(&sum, number)| {
        before += sum;
        let (place, after) = (low + width * number as f32, all - before);
        let difference = mean(before) - mean(after);
        let is_wide = place - low >= narrowest && high - place >= narrowest && before.w.min(after.w) > 0.01 * all.w;
        (is_wide && difference.abs().max_element() > LEAST_DIFFERENCE)
            .then(|| (before.w * after.w / all.w * difference.length_squared(), place))
    });
    cuts.max_by(|a, b| a.0.total_cmp(&b.0))
}

/// The part of a convex `piece` where `depth` is not negative.
fn clipped(piece: &[Vec2], depth: impl Fn(Vec2) -> f32) -> Vec<Vec2> {
    let mut kept: Vec<Vec2> = Vec::new();
    for [from, to] in edges(piece) {
        kept.extend((depth(from) * depth(to) < 0.0).then(|| from.lerp(to, depth(from) / (depth(from) - depth(to)))));
        kept.extend((depth(to) >= 0.0).then_some(to));
    }
    kept
}
