//! Plans a walk through a city's streets, or [`indoors`] where one building is all there is. The same city always gets the same walk.
//!
//! 1. [`route`] chooses a sequence of view cells. It searches with the coarse [`occluders`], and checks only the result
//!    against the real triangles ([`footing`]), so little of a large city is read.
//! 2. [`band`] smooths the route.
//! 3. [`gaze`] chooses the view direction and the speed along it.

mod band;
mod footing;
mod gaze;
mod indoors;
mod occluders;
mod route;

use std::f32::consts::TAU;
use std::sync::Arc;

use glam::{Vec3, Vec3Swizzles};

use super::{CameraPath, Interpolation, Keyframe, Obstacles, Pose};
use crate::error::{InFile, Result};
use crate::geom::Aabb;
use crate::occlude::WIDEST_BUILDING;
use crate::store::City;

/// The default length of a tour.
pub(crate) const TOUR_SECONDS: f32 = 120.0;
/// Metres a second. Faster than walking, since a tour is made to be watched.
const SPEED: f32 = 5.0;
const SPEED_INDOORS: f32 = 1.4;
/// A city with less street than this, in metres, has no street tour.
const SHORTEST_WALK: f32 = 20.0;

pub(crate) struct Tour {
    pub path: CameraPath,
    /// Whether it circles the model from the air, because there is nowhere to walk.
    pub is_circling: bool,
}

/// A walk of `seconds` from the city's start, or less if the streets give out.
pub(crate) fn plan_tour(city: &Arc<City>, seconds: f32) -> Result<Tour> {
    let (mut occluders, mut obstacles) = (occluders::OccluderMap::new(city), Obstacles::new(city)?);
    let is_one_building = built_up(city).size().xz().max_element() <= WIDEST_BUILDING;
    let mut eyes: Vec<Vec3> = Vec::new();
    let mut speed = SPEED;
    for is_indoors in [is_one_building, !is_one_building] {
        if eyes.is_empty() {
            speed = if is_indoors { SPEED_INDOORS } else { SPEED };
            // Smoothing shortens the route, and the gaze needs some of it beyond the end.
            let metres = (seconds * 1.3 + 12.0) * speed;
            eyes = match is_indoors {
                true => indoors::eyes(&mut obstacles, is_one_building.then(|| built_up(city)), metres)?,
                false => in_streets(&mut occluders, &mut obstacles, metres)?,
            };
        }
    }
    let is_circling = eyes.is_empty();
    let keyframes = if is_circling { orbit(city, seconds) } else { gaze::keyframes(&eyes, speed, &mut occluders)? };
    let whole = CameraPath::new(Interpolation::Spline, keyframes).in_file(city.name())?;
    let end = Keyframe { time: seconds.min(whole.seconds()), pose: whole.sample(seconds) };
    let before_end = whole.keyframes().iter().copied().take_while(|keyframe| keyframe.time < end.time);
    let path = CameraPath::new(Interpolation::Spline, before_end.chain([end]).collect()).in_file(city.name())?;
    Ok(Tour { path, is_circling })
}

/// Eye positions along about `metres` of street. Empty if there is too little.
fn in_streets(occluders: &mut occluders::OccluderMap<'_>, obstacles: &mut Obstacles, metres: f32) -> Result<Vec<Vec3>> {
    let route = route::find(occluders, obstacles, metres)?;
    let length: f32 = route.windows(2).map(|pair| pair[0].distance(pair[1])).sum();
    if length < SHORTEST_WALK { Ok(Vec::new()) } else { band::smooth(&route, obstacles) }
}

/// The box round the structures; round everything, if there are none.
fn built_up(city: &City) -> Aabb {
    let built: Aabb = city.objects().iter().filter(|object| !object.is_ground()).map(|object| object.bounds).collect();
    [built, city.bounds()].into_iter().find(|bounds| !bounds.is_empty()).unwrap_or(Aabb::new(Vec3::ZERO, Vec3::ZERO))
}

/// Keyframes that circle the buildings from above their top, once every half minute.
fn orbit(city: &City, seconds: f32) -> Vec<Keyframe> {
    const TURN_SECONDS: f32 = 30.0;
    let bounds = built_up(city);
    let radius = bounds.size().length().clamp(3.0, 1500.0);
    let first = (city.summary().start.eye - bounds.center()).xz().to_angle();
    let keyframe = |time: f32| {
        let (sin, cos) = (first + time / TURN_SECONDS * TAU).sin_cos();
        let eye = (bounds.center() + Vec3::new(cos, 0.0, sin) * radius).with_y(bounds.max.y + 0.2 * radius);
        Keyframe { time, pose: Pose::looking_at(eye, bounds.center()) }
    };
    (0..=seconds.ceil() as u32).map(|second| keyframe(second as f32)).collect()
}
