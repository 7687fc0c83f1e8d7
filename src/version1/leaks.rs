//! Sight lines that leak past the occluders, as under the ground. Occluders take the ground to go down for ever, and would call them blocked.
//! But up to the first mouth that it enters such a line is an ordinary one, so that mouth is found visible; and
//! everything in the cone behind a visible mouth is kept, whatever stands in between. A line that rises into a bell is
//! treated alike, but ends within the bell's box.

use std::f32::consts::{PI, TAU};

use glam::{DVec2, Vec2, Vec3Swizzles};
use rustc_hash::FxHashMap;

use super::columns::{Mouth, Portals};
use crate::geom::{Aabb, BoxTree, PolarBox, angle_of};

/// Visible mouths share a cone if they lie in the same one of this many directions, at about the same distance.
const SECTORS: f32 = 48.0;
/// Added to every extent, in metres, for rounding.
const ROUNDING: f32 = 0.01;

/// A city's portals, ready to be searched.
pub(crate) struct PortalIndex {
    portals: Portals,
    mouths: BoxTree,
    lids: BoxTree,
}

/// Where sight from one cell may be, though the occluders say otherwise.
pub(crate) struct Leaks {
    cones: Vec<Cone>,
    /// The parts of bells that it may reach.
    pub pockets: Vec<Aabb>,
}

impl Leaks {
    /// Whether a line that has passed a mouth may reach `bounds`.
    pub fn get_under_ground_to(&self, bounds: &Aabb) -> bool {
        self.cones.iter().any(|cone| cone.touches(bounds))
    }
}

/// The lines from a cell through some mouths, beyond those mouths.
struct Cone {
    origin: DVec2,
    cell_radius: f32,
    mouths: PolarBox,
    top: f32,
    /// No line rises faster.
    slope: f32,
}

fn lid_of(bell: &Aabb) -> Aabb {
    Aabb::new(bell.min, bell.max.with_y(bell.min.y))
}

impl PortalIndex {
    pub fn new(portals: Portals) -> Self {
        let (mouths, lids) = (
            BoxTree::new(portals.mouths.iter().map(|mouth| mouth.bounds)),
            BoxTree::new(portals.bells.iter().map(lid_of)),
        );
        Self { portals, mouths, lids }
    }

    /// `may_see` says whether any of a box may be visible from `cell`.
    pub fn leaks(&self, cell: &Aabb, mut may_see: impl FnMut(&Aabb) -> bool) -> Leaks {
        let mut pockets: Vec<Aabb> = Vec::new();
        // Only an eye below a lid can look up through it, and then no more steeply than the cone allows.
        let may_enter = |lids: &Aabb| lids.max.y >= cell.min.y - ROUNDING && may_see(lids);
        self.lids.search(may_enter, |bell| {
            let bell = self.portals.bells[bell];
            let rise = Cone::new(cell, &lid_of(&bell)).slope.max(0.0) * bell.size().xz().length();
            pockets.push(Aabb::new(bell.min, bell.max.with_y(bell.max.y.min(bell.min.y + rise))).grown(ROUNDING));
        });
        Leaks { cones: self.cones(cell, may_see), pockets }
    }

    fn cones(&self, cell: &Aabb, mut may_see: impl FnMut(&Aabb) -> bool) -> Vec<Cone> {
        let (center, half) = (cell.center().xz(), cell.size().xz() * 0.5);
        let mut groups: FxHashMap<[i32; 2], Aabb> = FxHashMap::default();
        let may_see = |bounds: &Aabb| may_see(&Aabb::new(bounds.min.with_y(-1e7), bounds.max));
        self.mouths.search(may_see, |mouth| {
            let Mouth { bounds, point, outward } = self.portals.mouths[mouth];
            // Only an eye on the outer side can look in. That rules out the whole rim of a convex terrain.
            if outward.dot(center - point) + outward.abs().dot(half) > -0.1 {
                let toward: Vec2 = bounds.center().xz() - center;
                let key = [
                    (angle_of(toward) * SECTORS / TAU).floor() as i32,
                    (toward.length_squared() as u64).max(1).ilog2() as i32,
                ];
                groups.entry(key).and_modify(|group| *group = group.union(bounds)).or_insert(bounds);
            }
        });
        groups.values().map(|mouths| Cone::new(cell, mouths)).collect()
    }
}

impl Cone {
    fn new(cell: &Aabb, bounds: &Aabb) -> Self {
        let (origin, cell_radius) = (cell.center().xz().as_dvec2(), cell.size().xz().length() * 0.5 + ROUNDING);
        let mouths = PolarBox::new(bounds, origin);
        let rise = bounds.max.y - cell.min.y + ROUNDING;
        let run = if rise > 0.0 { (mouths.near - cell_radius).max(1e-3) } else { mouths.far + cell_radius };
        Self { origin, cell_radius, mouths, top: bounds.max.y, slope: rise / run }
    }

    /// Whether a line of the cone may reach `bounds`.
    fn touches(&self, bounds: &Aabb) -> bool {
        let (target, mouths) = (PolarBox::new(bounds, self.origin), &self.mouths);
        // Outside the cell's circle a line only gets further from the centre. The run from a mouth to the box is at
        // least the difference of their distances, and at most that plus the circle's width.
        let run = if self.slope > 0.0 {
            target.far - mouths.near + 2.0 * self.cell_radius
        } else {
            (target.near - mouths.far).max(0.0)
        };
        if (mouths.near > self.cell_radius && target.far < mouths.near)
            || bounds.min.y > self.top + self.slope * run + 2.0 * ROUNDING
        {
            return false;
        }
        let ((heading, spread), (own_heading, own_spread)) =
            (target.headings(self.cell_radius), mouths.headings(self.cell_radius));
        ((heading - own_heading + PI).rem_euclid(TAU) - PI).abs() <= spread + own_spread
    }
}
