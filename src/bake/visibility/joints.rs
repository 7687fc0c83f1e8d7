//! Fuses two sheets sideways. Each gives up the lanes in which one of its ends lies, which would open a slit between
//! houses that touch or overlap. But if the ends are in overlapping order along every heading of the beam, a line of
//! those lanes meets one sheet or the other.
//!
//! ```text
//!        ------+ b
//!   - - - - - -|- - - -     seen from above, the heading upward: a lane that holds both ends
//!            a +------
//! ```

use glam::Vec2;

use super::crossing::Beam;
use super::{FAR, ROUNDING, least, most};
use crate::store::Sheet;

/// A sheet's two ends as one beam sees them, from the cell's centre.
#[derive(Clone, Copy)]
pub(super) struct Ends {
    /// The left and the right one.
    points: [Vec2; 2],
    offsets: [f32; 2],
    radius: f32,
    /// How far inside an end a lane must be for all its lines to be inside.
    margin: f32,
}

impl Ends {
    /// `None` if the sheet turns its back to the beam, and can be seen through from there.
    #[inline(always)]
    pub fn new(beam: Beam, sheet: &Sheet, center: Vec2) -> Option<Self> {
        let mut points = sheet.ends.map(|end| end - center);
        if sheet.is_two_sided != 0 && beam.heading.perp_dot(points[1] - points[0]) < 0.0 {
            points.swap(0, 1);
        }
        let offsets = points.map(|end| beam.heading.perp_dot(end));
        let distance = most(beam.heading.dot(points[0]).abs(), beam.heading.dot(points[1]).abs());
        let margin = beam.beams.stray(beam.ring, distance + sheet.end_radius) + sheet.end_radius;
        (offsets[0] < offsets[1]).then_some(Self { points, offsets, radius: sheet.end_radius, margin })
    }

    /// The offsets of the lanes that have only lines between the ends.
    #[inline(always)]
    pub fn inner(&self) -> [f32; 2] {
        [self.offsets[0] + self.margin, self.offsets[1] - self.margin]
    }

    /// Those of the lanes that may have any.
    #[inline(always)]
    pub fn outer(&self) -> [f32; 2] {
        [self.offsets[0] - self.margin, self.offsets[1] + self.margin]
    }

    /// Those of the lanes that may hold one of the ends.
    #[inline(always)]
    pub fn rim(&self, end: usize) -> [f32; 2] {
        [self.offsets[end] - self.margin, self.offsets[end] + self.margin]
    }

    /// The part of that rim in which each line is between these ends or those of `next`, if there is one.
    /// Lanes that `next` blocks alone are left out of it.
    #[inline(always)]
    pub fn joint(&self, end: usize, next: &Self, beam: Beam, weld: f32) -> Option<[f32; 2]> {
        let [left, right] = if end == 0 { [next, self] } else { [self, next] };
        let (between, slack) = (left.points[1] - right.points[0], left.radius + right.radius);
        let (apart, rim) = (between.length(), self.rim(end));
        let overlaps = beam.heading.perp_dot(between) >= apart * beam.ring.turn + slack + ROUNDING;
        let lanes = [most(rim[0], left.inner()[0]), least(rim[1], right.inner()[1])];
        let not_alone = if end == 0 { [left.inner()[1], FAR] } else { [-FAR, right.inner()[0]] };
        ((overlaps || apart + slack <= weld) && lanes[0] < lanes[1])
            .then(|| [most(lanes[0], not_alone[0]), least(lanes[1], not_alone[1])])
    }
}
