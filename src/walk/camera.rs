//! Where the eye is, where it looks, and how much it sees.

use std::f32::consts::FRAC_PI_2;

use glam::{UVec2, Vec2, Vec3, Vec3Swizzles};
use serde::{Deserialize, Serialize};

use crate::cull::{Frustum, Screen};
use crate::geom::Ray;
use crate::occlude::EyeProbe;

/// The near plane's distance, in metres, unless the view is so wide that it must be less.
const NEAR: f32 = 0.01;
/// The furthest that a corner of the near plane may be from the eye. An eye this close to a solid counts as inside it,
/// so the near plane never cuts open a wall that the PVS relies on.
const NEAR_REACH: f32 = EyeProbe::REACH * 0.8;

/// An eye and a direction, with no roll.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Pose {
    pub eye: Vec3,
    /// Radians to the right of −z, seen from above.
    pub yaw: f32,
    /// Radians above the horizon. Straight up and down are allowed; `yaw` then says which way the picture is turned.
    pub pitch: f32,
}

impl Pose {
    /// Along −z if the two points are the same.
    pub fn looking_at(eye: Vec3, look: Vec3) -> Self {
        let to = look - eye;
        let yaw = if to.xz() == Vec2::ZERO { 0.0 } else { to.x.atan2(-to.z) };
        Self { eye, yaw, pitch: to.y.atan2(to.xz().length()) }
    }

    /// Turned right and up by these radians, but not past the vertical.
    pub fn turned(self, right: f32, up: f32) -> Self {
        Self { yaw: self.yaw + right, pitch: (self.pitch + up).clamp(-FRAC_PI_2, FRAC_PI_2), ..self }
    }

    /// The horizontal direction that the pose faces.
    pub fn heading(&self) -> Vec3 {
        Vec3::new(self.yaw.sin(), 0.0, -self.yaw.cos())
    }

    pub fn forward(&self) -> Vec3 {
        self.heading() * self.pitch.cos() + Vec3::Y * self.pitch.sin()
    }

    pub fn right(&self) -> Vec3 {
        self.heading().cross(Vec3::Y)
    }

    pub fn up(&self) -> Vec3 {
        self.right().cross(self.forward())
    }
}

/// A pose with a field of view.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Camera {
    pub pose: Pose,
    /// From the bottom edge to the top, in radians.
    pub fov_y: f32,
    /// Width over height.
    pub aspect: f32,
}

impl Camera {
    pub const DEFAULT_FOV_Y: f32 = 60.0_f32.to_radians();

    /// For a picture of `size` pixels.
    pub fn new(pose: Pose, size: UVec2) -> Self {
        Self { pose, fov_y: Self::DEFAULT_FOV_Y, aspect: size.x.max(1) as f32 / size.y.max(1) as f32 }
    }

    /// The tangents of half the horizontal and half the vertical field of view.
    pub fn half_size(&self) -> Vec2 {
        Vec2::new(self.aspect, 1.0) * (self.fov_y * 0.5).tan()
    }

    /// The distance of the near plane. There is no far plane.
    pub fn near(&self) -> f32 {
        NEAR.min(NEAR_REACH / self.half_size().extend(1.0).length())
    }

    pub fn frustum(&self) -> Frustum {
        Frustum::new(self.pose.eye, self.pose.forward(), self.pose.up(), self.half_size())
    }

    /// For a picture of `size` pixels.
    pub fn screen(&self, size: UVec2) -> Screen {
        Screen::new(self.pose.eye, self.pose.forward(), self.pose.up(), self.half_size(), size)
    }

    /// The ray through a point of the picture, which runs from (0, 0) at the top left to (1, 1).
    pub fn ray(&self, point: Vec2) -> Ray {
        let aside = (point * 2.0 - 1.0) * self.half_size();
        let direction = self.pose.forward() + self.pose.right() * aside.x - self.pose.up() * aside.y;
        Ray { origin: self.pose.eye, direction: direction.normalize() }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_pose_looks_at_its_point_also_straight_down() {
        let eye = Vec3::new(3.0, 9.0, -2.0);
        for to in [Vec3::X, Vec3::NEG_Z, Vec3::NEG_Y, Vec3::Y, Vec3::new(-2.0, 1.0, 3.0)] {
            let pose = Pose::looking_at(eye, eye + to);
            assert!(pose.forward().abs_diff_eq(to.normalize(), 1e-6));
            assert!(pose.up().is_normalized() && pose.up().y > -1e-6);
        }
        assert!(Pose::looking_at(eye, eye).right().abs_diff_eq(Vec3::X, 1e-6));
    }
}
