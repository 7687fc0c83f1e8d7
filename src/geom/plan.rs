//! Geometry seen from above: rectangles, and triangles that can be asked for their height.

use glam::{Vec2, Vec3, Vec3Swizzles};

use super::{Aabb, BoxTree, Triangle};

/// A box in plan.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Rect {
    pub min: Vec2,
    pub max: Vec2,
}

impl Rect {
    pub fn around(center: Vec2, reach: f32) -> Self {
        Self { min: center - reach, max: center + reach }
    }

    pub fn size(self) -> Vec2 {
        (self.max - self.min).max(Vec2::ZERO)
    }

    pub fn area(self) -> f32 {
        self.size().element_product()
    }

    pub fn intersection(self, other: Self) -> Self {
        Self { min: self.min.max(other.min), max: self.max.min(other.max) }
    }

    pub fn touches(self, other: Self) -> bool {
        self.min.cmple(other.max).all() && other.min.cmple(self.max).all()
    }
}

impl From<Aabb> for Rect {
    fn from(bounds: Aabb) -> Self {
        Self { min: bounds.min.xz(), max: bounds.max.xz() }
    }
}

/// Triangles that lie rather than stand, indexed by their place in plan. A place may have any number of heights.
pub(crate) struct HeightIndex {
    triangles: Vec<Triangle>,
    tree: BoxTree,
}

impl HeightIndex {
    pub fn new(triangles: Vec<Triangle>) -> Self {
        Self { tree: BoxTree::new(triangles.iter().map(Triangle::bounds)), triangles }
    }

    /// Calls `visit` with the index and the height of each triangle over or under `at`.
    pub fn for_each_height(&self, at: Vec2, mut visit: impl FnMut(usize, f32)) {
        self.tree.sample_in_plan(Rect::around(at, 0.0), |index| {
            if let Some(height) = self.triangles[index].height_at(at) {
                visit(index, height);
            }
        });
    }

    /// Whether any height at `at` passes `test`.
    pub fn any_height(&self, at: Vec2, test: impl Fn(f32) -> bool) -> bool {
        let mut found = false;
        self.for_each_height(at, |_, height| found |= test(height));
        found
    }
}

/// Points from `a` to `b`, both included, about `step` apart in plan and never more than a few thousand.
pub(crate) fn points_along(a: Vec3, b: Vec3, step: f32) -> impl Iterator<Item = Vec3> {
    let steps = (a.xz().distance(b.xz()) / step).ceil().clamp(1.0, 2048.0) as usize;
    (0..=steps).map(move |i| if i == steps { b } else { a + (b - a) * (i as f32 / steps as f32) })
}

/// The square of the distance from `point` to the segment between two ends.
pub(crate) fn squared_distance_to_segment([from, to]: [Vec2; 2], point: Vec2) -> f32 {
    let share = (point - from).dot(to - from) / from.distance_squared(to).max(f32::MIN_POSITIVE);
    from.lerp(to, share.clamp(0.0, 1.0)).distance_squared(point)
}
