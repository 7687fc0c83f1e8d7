//! Which column and row of a panorama a line is in.
//!
//! Neither is an angle, which would be slow to compute. A heading is measured along the edge of the square |x| + |z| = 1,
//! and a slope in the same way. So a texel is twice as large toward the diagonals as along the axes.

use std::f32::consts::PI;

use fearless_simd::f32x8;
use fearless_simd::prelude::*;
use glam::{Vec2, Vec3, Vec4, Vec4Swizzles};

use super::FAR;
use crate::geom::Aabb;
use crate::store::Rail;

/// Round the whole compass, and from straight down to straight up. In the usual picture a texel has about 4×5 pixels.
/// Twice as many each way cull 1% more.
pub(super) const COLUMNS: usize = 1024;
const ROWS: f32 = 256.0;
/// Half of the widest column's angle, rounded up.
pub(super) const TURN: f32 = 4.0 / COLUMNS as f32 + 2e-6;
/// A box is made larger by this many texels, for rounding and for the rasterizer's snapping.
const MARGIN: f32 = 0.15;
/// Added to every extent, in metres, for the rounding of positions.
pub(super) const ROUNDING: f32 = 0.01;

/// The texels that hold some lines.
#[derive(Clone, Copy)]
pub(super) struct Extent {
    /// The first and the last. They are not negative, and count on past a whole turn.
    pub columns: [i32; 2],
    /// The lowest and the highest, with a fraction.
    pub rows: Vec2,
    /// No line ends nearer than this, in plan.
    pub near: f32,
}

/// Column zero begins at −z, and the next quarter of them at +x.
#[inline(always)]
fn columns_of(x: Vec4, z: Vec4) -> Vec4 {
    let share = z / (x.abs() + z.abs());
    Vec4::select(x.cmpge(Vec4::ZERO), 1.0 + share, 3.0 - share) * (COLUMNS / 4) as f32
}

/// The heading at which `column` begins.
pub(super) fn heading_of(column: usize) -> Vec2 {
    let quarters = (column % COLUMNS) as f32 / (COLUMNS / 4) as f32;
    let (z, sign) = if quarters < 2.0 { (quarters - 1.0, 1.0) } else { (3.0 - quarters, -1.0) };
    Vec2::new(sign * (1.0 - z.abs()), z).normalize()
}

#[inline(always)]
fn rows_of(rise: Vec2, run: Vec2) -> Vec2 {
    (rise / (run + rise.abs()) + 1.0) * (0.5 * ROWS) + Vec2::new(-MARGIN, MARGIN)
}

/// As [`rows_of`], with no margin, and counted from `first_row`.
#[inline(always)]
pub(super) fn rows_of_slopes<S: Simd>(slope: f32x8<S>, first_row: f32) -> f32x8<S> {
    (slope / (slope.abs() + 1.0) + 1.0) * (0.5 * ROWS) - first_row
}

#[inline(always)]
fn whole_columns(first: f32, last: f32) -> [i32; 2] {
    // A whole turn keeps the number above zero, where a cast rounds down.
    [(first + (COLUMNS as f32 - MARGIN)) as i32, (last + (COLUMNS as f32 + MARGIN)) as i32]
}

impl Extent {
    const ALL_COLUMNS: [i32; 2] = [0, COLUMNS as i32 - 1];

    /// Of the lines that are within `spread` of the heading `middle`, and between two `slopes`.
    pub fn of_view((middle, spread): (f32, f32), slopes: [f32; 2]) -> Self {
        let [first, last] = [middle - spread, middle + spread].map(Vec2::from_angle);
        let ends = columns_of(Vec4::new(first.x, last.x, 1.0, 1.0), Vec4::new(first.y, last.y, 0.0, 0.0));
        let last = if ends.y < ends.x { ends.y + COLUMNS as f32 } else { ends.y };
        Self {
            columns: if spread < 0.9 * PI { whole_columns(ends.x, last) } else { Self::ALL_COLUMNS },
            rows: rows_of(Vec2::from(slopes).clamp(Vec2::splat(-FAR), Vec2::splat(FAR)), Vec2::ONE),
            near: 0.0,
        }
    }

    /// Of the lines from `eye` to `bounds`.
    #[inline(always)]
    pub fn of_box(bounds: &Aabb, eye: Vec3) -> Self {
        let (min, max) = (bounds.min - eye - ROUNDING, bounds.max - eye + ROUNDING);
        let plan = Vec4::new(min.x, min.z, max.x, max.z);
        let (nearest, furthest) = (plan.xy().max(-plan.zw()).max(Vec2::ZERO), (-plan.xy()).max(plan.zw()));
        let (near, far) = (nearest.length(), furthest.length());
        let rise = Vec2::new(min.y.max(-Rail::OUT_OF_REACH), max.y);
        let rows =
            rows_of(rise, Vec2::new(if rise.x < 0.0 { near } else { far }, if rise.y > 0.0 { near } else { far }));
        if near == 0.0 {
            return Self { columns: Self::ALL_COLUMNS, rows, near };
        }
        let mut corners = columns_of(plan.xzxz(), plan.yyww());
        if min.x < 0.0 && max.x >= 0.0 && max.z < 0.0 {
            corners += Vec4::new(0.0, COLUMNS as f32, 0.0, COLUMNS as f32);
        }
        Self { columns: whole_columns(corners.min_element(), corners.max_element()), rows, near }
    }
}

#[cfg(all(test, feature = "viewer"))]
mod tests {
    use glam::{UVec2, Vec3Swizzles};

    use super::*;
    use crate::random::Random;
    use crate::walk::{Camera, Pose};

    /// Finds the column by the headings that sheets are drawn with.
    fn holds(extent: &Extent, line: Vec3) -> bool {
        let is_in = |column: i32| {
            heading_of(column as usize).perp_dot(line.xz()) >= 0.0
                && heading_of(column as usize + 1).perp_dot(line.xz()) <= 0.0
        };
        let row = (line.y / (line.xz().length() + line.y.abs()) + 1.0) * 0.5 * ROWS;
        (extent.columns[0]..=extent.columns[1]).any(is_in) && (extent.rows.x..=extent.rows.y).contains(&row)
    }

    #[test]
    fn an_extent_holds_every_line_of_its_box_or_view_and_few_others() {
        let (mut random, mut columns) = (Random::new(1), 0);
        for _ in 0..3000 {
            let mut point = |reach: f32| Vec3::from_array([(); 3].map(|()| random.between(-reach, reach)));
            let (eye, min, size, share) =
                (point(5.0), point(40.0), point(20.0).abs(), point(2.0).clamp(Vec3::ZERO, Vec3::ONE));
            let extent = Extent::of_box(&Aabb::new(min, min + size), eye);
            assert!(
                holds(&extent, min + size * share - eye) && extent.near <= (min + size * share - eye).xz().length()
            );
            columns += extent.columns[1] - extent.columns[0];

            let pose = Pose { eye, yaw: random.between(-7.0, 7.0), pitch: random.between(-1.57, 1.57) };
            let camera = Camera::new(pose, UVec2::new(1 + random.below(3000) as u32, 500));
            let extent = Extent::of_view(camera.frustum().headings(), camera.frustum().slopes());
            assert!(holds(&extent, camera.ray(share.xy()).direction), "{camera:?} {share}");
        }
        assert!(columns < 3000 * 130, "{columns}");
        assert!((0..COLUMNS).all(|column| heading_of(column).distance(heading_of(column + 1)) < 2.0 * TURN));
    }
}
