//! Walls and roofs as the triangles have them, glass included, for choosing a view.

use std::ops::Range;

use glam::{IVec2, Vec3, Vec3Swizzles};
use rustc_hash::FxHashMap;

use crate::geom::{Aabb, BoxTree};
use crate::scene::Scene;
use crate::slice::Piece;

/// The size of an upright triangle that blocks a view, in metres. A narrower one is a post, and a wider one a backdrop.
const LOWEST_WALL: f32 = 2.0;
const WALL_WIDTHS: Range<f32> = 1.0..500.0;

/// For each square metre that a wall passes through, the wall's lowest and highest point.
pub(super) struct Walls(FxHashMap<IVec2, [f32; 2]>);

impl Walls {
    pub fn within(scene: &Scene, pieces: &[&Piece], region: &Aabb) -> Self {
        let mut walls: FxHashMap<IVec2, [f32; 2]> = FxHashMap::default();
        for piece in pieces.iter().filter(|piece| piece.bounds.intersects(region)) {
            for triangle in piece.faces(scene).map(|face| face.triangle) {
                let bounds = triangle.bounds();
                let width = bounds.size().xz().length();
                if bounds.size().y < LOWEST_WALL || !WALL_WIDTHS.contains(&width) || triangle.normal().y.abs() > 0.2 {
                    continue;
                }
                let ([a, b, c], steps) = (triangle.0.map(Vec3::xz), (width * 2.0) as u32);
                for (from, to) in [(a, b), (b, c), (c, a)] {
                    for at in (0..steps).map(|step| from.lerp(to, step as f32 / steps as f32)) {
                        let [low, high] = walls.entry(at.floor().as_ivec2()).or_insert([bounds.min.y, bounds.max.y]);
                        (*low, *high) = (low.min(bounds.min.y), high.max(bounds.max.y));
                    }
                }
            }
        }
        Self(walls)
    }

    pub fn hold(&self, point: Vec3) -> bool {
        self.0.get(&point.xz().floor().as_ivec2()).is_some_and(|&[low, high]| (low..high).contains(&point.y))
    }
}

/// Whether any triangle lies over `point`. `tree` holds the boxes of `pieces`.
pub(super) fn is_covered(scene: &Scene, pieces: &[&Piece], tree: &BoxTree, point: Vec3) -> bool {
    let mut is_covered = false;
    tree.touching(&Aabb::new(point, point.with_y(f32::INFINITY)), |piece| {
        is_covered |= pieces[piece].faces(scene).any(|face| face.triangle.winding_above(point) != 0);
    });
    is_covered
}
