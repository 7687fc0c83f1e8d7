//! Exact tests against the real triangles: whether a tour can walk straight from one point to another.

use glam::{Vec2, Vec3, Vec3Swizzles};

use crate::cull::NearbyTriangles;
use crate::error::Result;
use crate::geom::{Aabb, Ray, Triangle};
use crate::walk::{EYE_HEIGHT, Obstacles};

/// The clearance that the body needs, in metres. Positions are tested at most this far apart, so no triangle can lie
/// unnoticed between two of them.
pub(super) const BODY_RADIUS: f32 = 0.5;
/// The most that the floor rises or falls in a step.
const STEP_HEIGHT: f32 = 0.45;
/// The heights between which the body is tested, in metres above the feet.
const BODY_BOTTOM: f32 = 0.6;
const BODY_TOP: f32 = EYE_HEIGHT + 0.4;

/// The feet at the end of a straight walk. `None` if it meets a wall or a drop, or leaves the view cells.
pub(super) fn walk(from: Vec3, to: Vec2, obstacles: &mut Obstacles) -> Result<Option<Vec3>> {
    let steps = (from.xz().distance(to) / BODY_RADIUS).ceil();
    let mut feet = from;
    for step in 1..=steps as u32 {
        let at = from.xz().lerp(to, step as f32 / steps);
        let down = Ray { origin: Vec3::new(at.x, feet.y + STEP_HEIGHT, at.y), direction: Vec3::NEG_Y };
        let Some(floor) = obstacles.cast(&down, 2.0 * STEP_HEIGHT)? else { return Ok(None) };
        feet = floor.point;
        if obstacles.city().cells().at(feet + Vec3::Y * EYE_HEIGHT).is_none() || !has_room(feet, obstacles)? {
            return Ok(None);
        }
    }
    Ok(Some(feet))
}

pub(super) fn has_room(feet: Vec3, obstacles: &mut Obstacles) -> Result<bool> {
    let mut has_room = true;
    obstacles.touching(&around(feet, BODY_RADIUS), |triangle, _| {
        let nearest = Triangle(triangle.0.map(|corner| corner - feet)).nearest_between(BODY_BOTTOM, BODY_TOP);
        has_room &= nearest.is_none_or(|nearest| nearest.length() >= BODY_RADIUS);
    })?;
    Ok(has_room)
}

/// Where the steep triangles within `reach` cross the height of the waist and of the eye, in x and z.
pub(super) fn walls_near(feet: Vec3, reach: f32, obstacles: &mut Obstacles) -> Result<Vec<[Vec2; 2]>> {
    let mut walls = Vec::new();
    obstacles.touching(&around(feet, reach), |triangle, _| {
        if triangle.normal().y.abs() < 0.7 {
            let sections = [0.8, EYE_HEIGHT].into_iter().filter_map(|height| triangle.section(1, feet.y + height));
            walls.extend(sections.map(|ends| ends.map(|end| end.xz())));
        }
    })?;
    Ok(walls)
}

fn around(feet: Vec3, reach: f32) -> Aabb {
    Aabb::new(feet + Vec3::new(-reach, BODY_BOTTOM, -reach), feet + Vec3::new(reach, BODY_TOP, reach))
}
