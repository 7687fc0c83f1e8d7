//! Axis-aligned boxes.

use bytemuck::{Pod, Zeroable};
use glam::{Vec2, Vec3, Vec3A, Vec3Swizzles};

/// A closed axis-aligned box. Collect points or boxes into one to bound them.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Aabb {
    pub min: Vec3,
    pub max: Vec3,
}

impl Aabb {
    /// Holds no point, and leaves any box unchanged in a union.
    pub const EMPTY: Self = Self { min: Vec3::INFINITY, max: Vec3::NEG_INFINITY };

    pub fn new(min: Vec3, max: Vec3) -> Self {
        Self { min, max }
    }

    /// The box over a rectangle in x and z, at all heights.
    pub fn upright(min: Vec2, max: Vec2) -> Self {
        Self::new(Vec3::new(min.x, f32::NEG_INFINITY, min.y), Vec3::new(max.x, f32::INFINITY, max.y))
    }

    pub fn is_empty(&self) -> bool {
        !self.min.cmple(self.max).all()
    }

    pub fn size(&self) -> Vec3 {
        self.max - self.min
    }

    pub fn center(&self) -> Vec3 {
        (self.min + self.max) * 0.5
    }

    pub fn union(self, other: Self) -> Self {
        Self { min: self.min.min(other.min), max: self.max.max(other.max) }
    }

    pub fn grown(self, margin: f32) -> Self {
        Self { min: self.min - margin, max: self.max + margin }
    }

    pub fn contains(&self, point: Vec3) -> bool {
        self.min.cmple(point).all() && point.cmple(self.max).all()
    }

    /// Whether all of `other` lies in this box.
    pub fn holds(&self, other: &Self) -> bool {
        self.contains(other.min) && self.contains(other.max)
    }

    #[inline]
    pub fn intersects(&self, other: &Self) -> bool {
        // One vector comparison, where six branches would mostly be guessed wrong.
        let ([min, max], [other_min, other_max]) = (self.wide(), other.wide());
        (min.cmple(other_max) & other_min.cmple(max)).all()
    }

    /// `[min, max]`, as vectors.
    #[inline]
    pub(super) fn wide(&self) -> [Vec3A; 2] {
        [self.min.into(), self.max.into()]
    }

    /// Zero inside the box.
    pub fn distance_to(&self, point: Vec3) -> f32 {
        (self.min - point).max(point - self.max).max(Vec3::ZERO).length()
    }

    /// From `point` to the nearest point of the box, in x and z.
    pub fn way_in_plan(&self, point: Vec2) -> Vec2 {
        point.clamp(self.min.xz(), self.max.xz()) - point
    }

    pub fn corners(&self) -> [Vec3; 8] {
        std::array::from_fn(|i| Vec3::select(glam::BVec3::new(i & 1 != 0, i & 2 != 0, i & 4 != 0), self.max, self.min))
    }

    /// `[min, max]`, as boxes appear in JSON and in the public API.
    pub fn to_arrays(self) -> [[f32; 3]; 2] {
        [self.min.to_array(), self.max.to_array()]
    }
}

impl FromIterator<Vec3> for Aabb {
    fn from_iter<I: IntoIterator<Item = Vec3>>(points: I) -> Self {
        points.into_iter().map(|point| Self::new(point, point)).collect()
    }
}

impl FromIterator<Aabb> for Aabb {
    fn from_iter<I: IntoIterator<Item = Aabb>>(boxes: I) -> Self {
        boxes.into_iter().fold(Self::EMPTY, Self::union)
    }
}
