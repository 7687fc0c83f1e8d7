//! Boxes that are turned about the vertical, to fit a wall that runs at an angle.

use glam::{Vec2, Vec3Swizzles};

use super::{Aabb, Triangle};

/// What lies both in `bounds` and over a rectangle that reaches `half` from `center`, along `axis` and across it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct TurnedBox {
    pub bounds: Aabb,
    pub center: Vec2,
    pub axis: Vec2,
    pub half: Vec2,
}

impl From<Aabb> for TurnedBox {
    fn from(bounds: Aabb) -> Self {
        let center = bounds.center().xz();
        Self { bounds, center, axis: Vec2::X, half: (bounds.max.xz() - center).max(center - bounds.min.xz()) }
    }
}

impl TurnedBox {
    /// The smaller of two boxes round `triangles`: one along the axes, and one along their longest edge.
    pub fn around<'a>(triangles: impl Iterator<Item = &'a Triangle> + Clone) -> Self {
        let plain = Self::from(triangles.clone().map(Triangle::bounds).collect::<Aabb>());
        let edges = triangles.clone().flat_map(Triangle::edges).map(|[from, to]| (to - from).xz());
        let longest = edges
            .fold(Vec2::ZERO, |best, edge| if edge.length_squared() > best.length_squared() { edge } else { best });
        let axis = longest.normalize_or(Vec2::X);
        let (min, max) =
            triangles.flat_map(|triangle| triangle.0).fold((Vec2::MAX, Vec2::MIN), |(min, max), corner| {
                let own = corner.xz() - plain.center;
                let own = Vec2::new(own.dot(axis), own.dot(axis.perp()));
                (min.min(own), max.max(own))
            });
        let center = plain.center + axis.rotate(min.midpoint(max));
        // Far from zero, that sum rounds by some millimetres.
        let half = (max - min) * 0.5 + center.abs().max_element() * f32::EPSILON;
        if half.element_product() < plain.half.element_product() { Self { center, axis, half, ..plain } } else { plain }
    }
}
