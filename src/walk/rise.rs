//! The camera's way from a street up to where the culling for that street can be seen.

use glam::Vec3Swizzles;

use super::Pose;
use crate::geom::Aabb;
use crate::store::City;

/// In metres: how far the camera moves back and up, and how far ahead of the street's eye it then looks.
const BACK: f32 = 45.0;
const UP: f32 = 75.0;
const AHEAD: f32 = 45.0;

#[derive(Clone, Copy)]
pub(crate) struct Rise {
    from: Pose,
    to: Pose,
}

impl Rise {
    /// It ends well above whatever stands behind `from`.
    pub fn new(city: &City, from: Pose) -> Self {
        let behind = from.eye - from.heading() * BACK;
        let column = Aabb::upright(behind.xz() - 10.0, behind.xz() + 10.0);
        let under = city.objects().iter().filter(|object| object.bounds.intersects(&column));
        // A dome of sky begins far above the eye, and is not to be left.
        let under = under.filter(|object| object.bounds.min.y < from.eye.y + UP);
        let height = under.map(|object| object.bounds.max.y + 30.0).fold(from.eye.y + UP, f32::max);
        Self { from, to: Pose::looking_at(behind.with_y(height), from.eye + from.heading() * AHEAD) }
    }

    /// The pose after `share` of the time.
    pub fn at(&self, share: f32) -> Pose {
        let (Self { from, to }, eased) = (self, share * share * (3.0 - 2.0 * share));
        // It rises before it draws back, to stay out of the house behind.
        let eye = from.eye.lerp(to.eye, eased * eased).with_y(from.eye.y + (to.eye.y - from.eye.y) * eased);
        Pose { eye, yaw: from.yaw, pitch: from.pitch + (to.pitch - from.pitch) * eased }
    }
}
