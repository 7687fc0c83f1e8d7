//! Boxes as a point sees them in plan: how far away they are, and in which directions.

use std::f32::consts::{PI, TAU};

use glam::{DVec2, Vec2, Vec2Swizzles, Vec3Swizzles};

use super::Aabb;

/// Added to a box's extent, in metres, so that rounding can only make it larger.
const ROUNDING: f32 = 0.01;

/// A box in plan, from a cell's centre.
#[derive(Clone, Copy)]
pub(crate) struct PolarBox {
    pub center: Vec2,
    pub half: Vec2,
    /// The distances of its nearest and furthest point.
    pub near: f32,
    pub far: f32,
}

impl PolarBox {
    #[inline(always)]
    pub fn new(bounds: &Aabb, origin: DVec2) -> Self {
        let (min, max) =
            ((bounds.min.xz().as_dvec2() - origin).as_vec2(), (bounds.max.xz().as_dvec2() - origin).as_vec2());
        let (center, half) = ((min + max) * 0.5, (max - min) * 0.5 + ROUNDING);
        Self { center, half, near: (center.abs() - half).max(Vec2::ZERO).length(), far: (center.abs() + half).length() }
    }

    /// The middle heading, and the half angle, of the lines that lead to the box from within `radius` of the centre.
    #[inline(always)]
    pub fn headings(&self, radius: f32) -> (f32, f32) {
        (angle_of(self.center), spread_of(self.center, self.half, radius))
    }

    /// Of `beam_count` beams (a power of two), those that hold the [`headings`](Self::headings).
    #[inline(always)]
    pub fn beams(&self, radius: f32, beam_count: usize) -> impl Iterator<Item = usize> + use<> {
        beams_about(self.headings(radius), beam_count)
    }
}

/// How far from the way to its `center` the lines can turn that lead to a rectangle, from within `radius` of the origin.
/// The error of [`angle_of`] is included.
#[inline(always)]
pub(crate) fn spread_of(center: Vec2, half: Vec2, radius: f32) -> f32 {
    // A bound on the arcsine that is tight for small angles.
    let arcsine = |sine: f32| if (0.0..1.0).contains(&sine) { sine + 0.571 * sine * sine * sine } else { PI };
    // By the circle round the rectangle, and by its width and its nearest depth, which suit one that is seen edge-on.
    let inverse = center.length_recip();
    let way = center.abs() * inverse;
    let over_depth = (center.length() - half.dot(way)).recip();
    let by_width = half.dot(way.yx()) * over_depth.abs() + arcsine(radius.max(1e-6) * over_depth);
    (arcsine((radius + half.length()) * inverse).min(by_width) + 1e-3).min(PI)
}

/// Of `beam_count` beams (a power of two), those that hold the headings within `spread` of `middle`.
#[inline(always)]
pub(crate) fn beams_about((middle, spread): (f32, f32), beam_count: usize) -> impl Iterator<Item = usize> {
    // Two whole turns keep the number above zero, where a cast rounds down.
    let beam_at = |angle: f32| (angle * (beam_count as f32 / TAU) + 2.0 * beam_count as f32) as i32;
    let (first, last) = (beam_at(middle - spread), beam_at(middle + spread));
    (first..(last + 1).min(first + beam_count as i32)).map(move |beam| beam as usize & (beam_count - 1))
}

/// As `atan2`, to within 0.0007. Plain arithmetic is quicker than the C library, and the same on every platform.
#[inline(always)]
pub(crate) fn angle_of(direction: Vec2) -> f32 {
    let size = direction.abs();
    let ratio = size.min_element() / size.max_element().max(f32::MIN_POSITIVE);
    let octant = ratio * (0.995_354 + ratio * ratio * (-0.288_679 + ratio * ratio * 0.079_331));
    let quadrant = if size.y > size.x { PI / 2.0 - octant } else { octant };
    (if direction.x < 0.0 { PI - quadrant } else { quadrant }).copysign(direction.y)
}

/// The direction of `angle`. It is the same on every platform.
pub(crate) fn direction_of(angle: f32) -> Vec2 {
    let (sin, cos) = libm::sincos(angle.into());
    DVec2::new(cos, sin).as_vec2()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_line_to_a_rectangle_turns_further_than_its_spread() {
        let mut random = crate::random::Random::new(1);
        for _ in 0..20_000 {
            let mut point = |reach: f32| Vec2::new(random.between(-reach, reach), random.between(-reach, reach));
            let (center, half, from, side) = (point(80.0), point(30.0).abs(), point(1.0), point(1.0).signum());
            for radius in [0.0, 7.0] {
                let turn = center.angle_to(center + half * side - from.normalize() * radius).abs();
                assert!(turn <= spread_of(center, half, radius), "{center} {half} {from}");
            }
        }
        assert!(spread_of(Vec2::X * 300.0, Vec2::new(15.0, 1.0), 7.0) < 0.03);
    }

    #[test]
    fn the_quick_angle_keeps_its_bound() {
        for step in -9999..10_000 {
            let angle = step as f32 * PI / 10_000.0;
            assert!((angle_of(Vec2::from_angle(angle) * 37.0) - angle).abs() < 7e-4, "{angle}");
        }
    }
}
