//! Walking: following the ground and sliding along walls, against the city's real triangles.
//!
//! The body is an upright cylinder from step height to just above the eye. Whatever is lower is stepped onto.

use glam::{Vec2, Vec3};

use super::{Obstacles, Pose};
use crate::cull::{NearbyTriangles, column};
use crate::error::Result;
use crate::geom::{Aabb, Ray, Triangle};

/// Metres from the floor to the eye.
pub(crate) const EYE_HEIGHT: f32 = 1.7;
const RADIUS: f32 = 0.3;
const STEP_HEIGHT: f32 = 0.5;
const HEAD_ROOM: f32 = 0.1;
/// The longest move between two collision tests, in metres. It is less than the radius, so the body cannot tunnel
/// through a wall.
const STRIDE: f32 = 0.1;
/// The longest time step, in seconds. Longer frames are clamped, so that a stall does not make the walker jump.
const LONGEST_STEP: f32 = 0.25;
const GRAVITY: f32 = 15.0;
const FASTEST_FALL: f32 = 50.0;
/// How quickly the eye catches up after a step up or down, per second.
const EYE_CATCH_UP_RATE: f32 = 14.0;
/// The most that the eye lags behind a step.
const MOST_EYE_LAG: f32 = 0.25;

/// How fast to go.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Gait {
    #[default]
    Walk,
    Run,
}

impl Gait {
    /// On the ground, in metres a second. Flying is five times as fast.
    pub fn speed(self) -> f32 {
        match self {
            Self::Walk => 3.5,
            Self::Run => 10.0,
        }
    }
}

/// What the user holds down. Each direction runs from −1 to 1.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Controls {
    pub forward: f32,
    pub right: f32,
    /// Only for flying.
    pub up: f32,
    pub gait: Gait,
}

/// The user's body: its pose, and the state of walking or flying. To look around or to teleport, set `pose`.
#[derive(Clone, Debug)]
pub(crate) struct Walker {
    pub pose: Pose,
    /// A flier has no weight and passes through walls.
    pub is_flying: bool,
    fall_speed: f32,
    /// How far the eye is above where it belongs, while it catches up with a step.
    eye_lag: f32,
    nearby: Vec<Triangle>,
}

impl Walker {
    /// On foot.
    pub fn new(pose: Pose) -> Self {
        Self { pose, is_flying: false, fall_speed: 0.0, eye_lag: 0.0, nearby: Vec::new() }
    }

    /// Moves on by `seconds`. On foot it stands still while the triangles round it are on their way from a slow file.
    pub fn step(&mut self, controls: &Controls, seconds: f32, obstacles: &mut Obstacles) -> Result<()> {
        let seconds = seconds.clamp(0.0, LONGEST_STEP);
        let reach = controls.gait.speed() * seconds;
        if self.is_flying {
            let motion =
                self.pose.forward() * controls.forward + self.pose.right() * controls.right + Vec3::Y * controls.up;
            self.pose.eye += motion.clamp_length_max(1.0) * reach * 5.0;
            (self.fall_speed, self.eye_lag) = (0.0, 0.0);
            return Ok(());
        }
        let motion =
            (self.pose.heading() * controls.forward + self.pose.right() * controls.right).clamp_length_max(1.0) * reach;
        let mut feet = self.pose.eye - Vec3::Y * (EYE_HEIGHT + self.eye_lag);
        self.nearby.clear();
        let region = column(feet, reach + 2.0 * RADIUS);
        let region =
            Aabb::new(region.min, region.max.with_y(feet.y + EYE_HEIGHT + HEAD_ROOM + STEP_HEIGHT + 2.0 * reach));
        if !obstacles.touching(&region, |triangle, _| self.nearby.push(*triangle))? {
            return Ok(());
        }
        if self.floor_under(feet).is_none() {
            return self.return_to_ground(feet, motion, obstacles);
        }
        let strides = (motion.length() / STRIDE).ceil().max(1.0);
        for _ in 0..strides as u32 {
            feet = self.stride(feet, motion / strides, seconds / strides);
        }
        self.eye_lag = self.eye_lag.clamp(-MOST_EYE_LAG, MOST_EYE_LAG) * (-EYE_CATCH_UP_RATE * seconds).exp();
        if self.eye_lag.abs() < 1e-3 {
            self.eye_lag = 0.0;
        }
        self.pose.eye = feet + Vec3::Y * (EYE_HEIGHT + self.eye_lag);
        Ok(())
    }

    /// With nothing underfoot: comes up from under the ground or, beyond the city's edge, hovers.
    fn return_to_ground(&mut self, feet: Vec3, motion: Vec3, obstacles: &mut Obstacles) -> Result<()> {
        let above = obstacles.cast(&Ray { origin: feet, direction: Vec3::Y }, f32::INFINITY)?;
        self.pose.eye = above.map_or(self.pose.eye + motion, |hit| hit.point + Vec3::Y * EYE_HEIGHT);
        (self.fall_speed, self.eye_lag) = (0.0, 0.0);
        Ok(())
    }

    fn stride(&mut self, from: Vec3, motion: Vec3, seconds: f32) -> Vec3 {
        // The edge of the world stops a walker as a wall does.
        let tries =
            [motion, motion * Vec3::X, motion * Vec3::Z].into_iter().filter_map(|motion| self.slide(from, motion));
        let Some((mut feet, floor)) = tries.chain([from]).find_map(|to| Some((to, self.floor_under(to)?))) else {
            return from;
        };
        if self.fall_speed == 0.0 && feet.y - floor <= STEP_HEIGHT {
            self.eye_lag += feet.y - floor;
            feet.y = floor;
        } else {
            self.fall_speed = (self.fall_speed + GRAVITY * seconds).min(FASTEST_FALL);
            feet.y -= self.fall_speed * seconds;
            if feet.y <= floor {
                (feet.y, self.fall_speed) = (floor, 0.0);
            }
        }
        feet
    }

    /// Where a move ends once the walls have pushed back. `None` if it only wedges the body in further.
    fn slide(&self, from: Vec3, motion: Vec3) -> Option<Vec3> {
        let mut to = from + motion;
        for _ in 0..4 {
            let Some(push) = self.deepest_push(to) else { return Some(to) };
            to += Vec3::new(push.x, 0.0, push.y).clamp_length_max(STRIDE);
        }
        let depth = |feet: Vec3| self.deepest_push(feet).map_or(0.0, Vec2::length);
        (depth(to) <= depth(from).max(0.02)).then_some(to)
    }

    /// The move in x and z that frees the body from the triangle that reaches furthest into it.
    fn deepest_push(&self, feet: Vec3) -> Option<Vec2> {
        let body =
            Aabb::new(Vec3::new(-RADIUS, STEP_HEIGHT, -RADIUS), Vec3::new(RADIUS, EYE_HEIGHT + HEAD_ROOM, RADIUS));
        let around_feet = self.nearby.iter().map(|triangle| Triangle(triangle.0.map(|corner| corner - feet)));
        let nearest = (around_feet.filter(|triangle| triangle.bounds().intersects(&body)))
            .filter_map(|triangle| triangle.nearest_between(body.min.y, body.max.y))
            .min_by(|a, b| a.length_squared().total_cmp(&b.length_squared()))?;
        (nearest.length() < RADIUS - 1e-3).then(|| -nearest.normalize_or(Vec2::X) * (RADIUS - nearest.length()))
    }

    /// The highest surface under the feet that is at most a step above them. Several rays are cast a few centimetres
    /// apart, so that the walker does not fall through a crack.
    fn floor_under(&self, feet: Vec3) -> Option<f32> {
        let top = feet.y + STEP_HEIGHT;
        let offsets =
            [Vec3::ZERO, Vec3::new(0.07, 0.0, 0.03), Vec3::new(-0.03, 0.0, 0.07), Vec3::new(-0.05, 0.0, -0.05)];
        let rays = offsets.map(|offset| Ray { origin: feet.with_y(top) + offset, direction: Vec3::NEG_Y });
        let under = column(feet, 0.1);
        (self.nearby.iter().filter(|triangle| triangle.bounds().intersects(&under)))
            .flat_map(|triangle| rays.iter().filter_map(|ray| ray.hits(triangle)))
            .map(|drop| top - drop)
            .max_by(f32::total_cmp)
    }
}
