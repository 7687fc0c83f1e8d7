//! A tour through rooms, which are too small and too winding for the view cells to guide it.

use glam::{Vec2, Vec3, Vec3Swizzles};

use super::gaze::blurred;
use crate::cull::NearbyTriangles;
use crate::error::Result;
use crate::geom::{Aabb, Triangle};
use crate::occlude::{WIDEST_BUILDING, walk_indoors};
use crate::walk::{EYE_HEIGHT, Obstacles};

/// Eye positions are about this many metres apart.
const STRIDE: f32 = 0.4;

/// Eye positions along about `metres` of a walk through `building`, or through the rooms round the start. Empty if
/// there are none.
pub(super) fn eyes(obstacles: &mut Obstacles, building: Option<Aabb>, metres: f32) -> Result<Vec<Vec3>> {
    let start = obstacles.city().summary().start.eye - Vec3::Y * EYE_HEIGHT;
    let area = building.unwrap_or(Aabb::new(start, start).grown(0.25 * WIDEST_BUILDING));
    let (mut triangles, reach) = (Vec::<Triangle>::new(), Vec2::splat(0.75 * WIDEST_BUILDING));
    let around = Aabb::upright(area.center().xz() - reach, area.center().xz() + reach);
    obstacles.touching(&around, |triangle, _| triangles.push(*triangle))?;
    let cells = obstacles.city().cells();
    let route = walk_indoors(&triangles, &area, start, metres, |feet| cells.at(feet + Vec3::Y * EYE_HEIGHT).is_some());
    // A little blur takes out the grid's zigzag, and more of it the steps of a stair.
    let along = |axis: usize, rounds: u32| blurred(&route.iter().map(|feet| feet[axis]).collect::<Vec<f32>>(), rounds);
    let [x, y, z] = [along(0, 3), along(1, 8), along(2, 3)];
    let mut eyes: Vec<Vec3> = (0..route.len()).map(|at| Vec3::new(x[at], y[at] + EYE_HEIGHT, z[at])).collect();
    eyes.dedup_by(|next, last| next.distance(*last) < STRIDE);
    Ok(eyes)
}
