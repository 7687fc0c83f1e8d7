//! The view frustum, as four planes through the eye. It has no far plane.

use std::f32::consts::PI;

use glam::{Vec2, Vec3, Vec3Swizzles, Vec4};

use crate::geom::{Aabb, Overlap};

/// Widens the frustum by this share, so that rounding here never drops what the rasterizer would draw.
const SLACK: f32 = 1e-3;

/// A pyramid with its tip at the eye, or a column.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Frustum {
    pub(super) eye: Vec3,
    /// The x, the y and the z of the four inward normals.
    normals: [Vec4; 3],
    /// How far each plane is from the eye.
    distance: f32,
    forward: Vec3,
    up: Vec3,
    half_size: Vec2,
}

impl Frustum {
    /// `half_size` holds the tangents of half the horizontal and half the vertical field of view.
    pub fn new(eye: Vec3, forward: Vec3, up: Vec3, half_size: Vec2) -> Self {
        let (right, half_size) = (forward.cross(up), half_size * (1.0 + SLACK));
        let (across, along) = (forward * half_size.x, forward * half_size.y);
        let normals = by_axis([across + right, across - right, along + up, along - up]);
        Self { eye, normals, distance: 0.0, forward, up, half_size }
    }

    /// All within `half_width` of `middle` along both `axes`. It has no ends.
    pub fn column(middle: Vec3, [right, up]: [Vec3; 2], half_width: f32) -> Self {
        let normals = by_axis([right, -right, up, -up]);
        Self { eye: middle, normals, distance: half_width, forward: Vec3::ZERO, up, half_size: Vec2::ZERO }
    }

    /// Seen from above, the middle heading of its lines and how far they turn from it. It must have no roll.
    pub fn headings(&self) -> (f32, f32) {
        let ahead = self.forward.xz().length() - self.forward.y.abs() * self.half_size.y;
        if ahead > 0.01 { (self.forward.xz().to_angle(), self.half_size.x.atan2(ahead) + SLACK) } else { (0.0, PI) }
    }

    /// The least and the greatest slope of its lines. It must have no roll.
    pub fn slopes(&self) -> [f32; 2] {
        [-1.0, 1.0].map(|sign: f32| {
            let rise = self.forward.y + sign * self.up.y * self.half_size.y;
            let ahead = self.forward.xz().length() - sign * self.forward.y * self.half_size.y;
            // An edge is steepest in its middle, and least steep in its corners.
            rise / if rise * sign > 0.0 { ahead.max(1e-6) } else { ahead.hypot(self.half_size.x) }
        })
    }

    /// False only if no point of the box is in the frustum.
    #[inline]
    pub fn touches(&self, bounds: &Aabb) -> bool {
        self.overlap(bounds) != Overlap::Outside
    }

    /// A box that is outside, but near an edge of the frustum, may count as partly inside.
    #[inline]
    pub fn overlap(&self, bounds: &Aabb) -> Overlap {
        let (min, max) = (bounds.min - self.eye, bounds.max - self.eye);
        let (mut furthest, mut nearest) = (Vec4::splat(self.distance), Vec4::splat(self.distance));
        for (axis, normal) in self.normals.into_iter().enumerate() {
            let (low, high) = (normal * min[axis], normal * max[axis]);
            furthest += low.max(high);
            nearest += low.min(high);
        }
        let is_behind = (self.forward * min).max(self.forward * max).element_sum() < 0.0;
        if is_behind || furthest.min_element() < 0.0 {
            Overlap::Outside
        } else if nearest.min_element() >= 0.0 {
            Overlap::Inside
        } else {
            Overlap::Partly
        }
    }
}

fn by_axis(normals: [Vec3; 4]) -> [Vec4; 3] {
    [0, 1, 2].map(|axis| Vec4::from_array(normals.map(|normal| normal[axis])))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cull::BoxCuller;
    use crate::geom::BoxTree;
    use crate::random::Random;

    #[test]
    fn keeps_every_box_with_a_point_in_view_and_drops_most_others() {
        let mut random = Random::new(4);
        let mut point = |size: f32| Vec3::from_array(std::array::from_fn(|_| random.between(-size, size)));
        for count in [0, 1, 17, 900] {
            let boxes: Vec<Aabb> = (0..count)
                .map(|_| point(100.0))
                .collect::<Vec<_>>()
                .into_iter()
                .map(|min| Aabb::new(min, min + point(9.0).abs()))
                .collect();
            let tree = BoxTree::new(boxes.iter().copied());
            for _ in 0..30 {
                let (eye, forward) = (point(20.0), point(1.0).normalize());
                let up = forward.any_orthonormal_vector();
                let frustum = Frustum::new(eye, forward, up, Vec2::new(0.8, 0.6));
                let mut kept = Vec::new();
                BoxCuller::from(frustum).cull(&tree, |item, _| kept.push(item));
                kept.sort_unstable();
                assert_eq!(kept, (0..count).filter(|&item| frustum.touches(&boxes[item])).collect::<Vec<_>>());
                let in_view = |point: Vec3| {
                    let (to, depth) = (point - eye, forward.dot(point - eye));
                    to.dot(forward.cross(up)).abs() <= 0.8 * depth && to.dot(up).abs() <= 0.6 * depth
                };
                assert!((0..count).all(|item| kept.contains(&item) || !boxes[item].corners().into_iter().any(in_view)));
                assert!(count < 100 || kept.len() < count / 3);
            }
        }
    }
}
