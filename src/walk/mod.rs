//! Being in the city: the camera, walking and collision, paths and tours. No GPU.

mod camera;
mod collision;
mod obstacles;
mod path;
mod rise;
#[cfg(test)]
pub(crate) mod tests;
mod tour;

pub(crate) use camera::{Camera, Pose};
pub(crate) use collision::{Controls, EYE_HEIGHT, Gait, Walker};
pub(crate) use obstacles::{Hit, Obstacles};
pub(crate) use path::{CameraPath, Interpolation, Keyframe, shorter_turn};
pub(crate) use rise::Rise;
pub(crate) use tour::{TOUR_SECONDS, plan_tour};
