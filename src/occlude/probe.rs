//! Tells the viewer when an eye is where no PVS holds: underground, in a solid, or pressed against a face. It applies the bake's
//! own rule to the stored triangles, so the two cannot disagree.

use glam::Vec3;

use crate::geom::Triangle;
use crate::slice::ShellTag;
use crate::store::EYE_CLEARANCE;

const GROUND: u32 = 1;
const FLIPPED: u32 = 2;
const SOLID: u32 = 4;
/// The ground is looked for at these places round the eye, so that a sealed crack above it counts as ground.
const PLACES: [Vec3; 4] =
    [Vec3::ZERO, Vec3::new(0.2, 0.0, 0.05), Vec3::new(-0.14, 0.0, 0.15), Vec3::new(-0.06, 0.0, -0.2)];

impl ShellTag {
    /// For a triangle of the ground. It `is_flipped` if its back is to the air.
    pub(super) fn ground(is_flipped: bool) -> Self {
        Self { code: GROUND | if is_flipped { FLIPPED } else { 0 }, bottom: 0 }
    }

    /// For a triangle of a [solid](super::Solids).
    pub(crate) fn in_solid(self) -> Self {
        Self { code: self.code | SOLID, ..self }
    }

    pub(crate) fn is_in_solid(self) -> bool {
        self.code & SOLID != 0
    }
}

/// Feed it every triangle that is within [`EYE_CLEARANCE`] of the eye, seen from above, but for those far below it.
pub(crate) struct EyeProbe {
    eye: Vec3,
    windings: [i32; PLACES.len()],
    solids: i32,
    is_cramped: bool,
}

impl EyeProbe {
    /// An eye this close to a face, in metres, is too close from any side: the near plane may cut the face open.
    pub const REACH: f32 = 0.05;

    pub fn new(eye: Vec3) -> Self {
        Self { eye, windings: [0; PLACES.len()], solids: 0, is_cramped: false }
    }

    pub fn add(&mut self, triangle: &Triangle, tag: ShellTag) {
        if tag.code & GROUND != 0 {
            for (winding, place) in self.windings.iter_mut().zip(PLACES) {
                *winding += triangle.winding_above(self.eye + place) * if tag.code & FLIPPED != 0 { -1 } else { 1 };
            }
        }
        if tag.is_in_solid() {
            self.solids += triangle.winding_above(self.eye);
        }
        if triangle.bounds().distance_to(self.eye) <= EYE_CLEARANCE + Self::REACH {
            let around = Triangle(triangle.0.map(|corner| corner - self.eye));
            self.is_cramped |= around.closest_point(Vec3::ZERO).length() <= Self::REACH
                || around.nearest_between(-Self::REACH, Self::REACH).is_some_and(|it| it.length() < EYE_CLEARANCE);
        }
    }

    /// Whether a face is too close, or the eye is shut in a solid.
    pub fn is_cramped(&self) -> bool {
        self.is_cramped || self.solids > 0
    }

    pub fn is_underground(&self) -> bool {
        self.windings.iter().any(|&winding| winding > 0)
    }
}
