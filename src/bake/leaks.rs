//! Sight lines that leak past the occluders, as under the ground. Occluders take the ground to go down for ever, and would call them blocked.
//! But up to the first mouth that it enters such a line is an ordinary one, so that mouth is found visible; and
//! everything in the cone behind a visible mouth is kept, whatever stands in between. A line that rises into a bell is
//! treated alike, but ends within the bell's box.

use std::f32::consts::{PI, TAU};

use glam::{DVec2, Vec2, Vec3Swizzles};
use rustc_hash::FxHashMap;

use crate::scene::{Aabb, BoxTree};
use crate::store::{Mouth, Portals};

/// Visible mouths share a cone if they lie in the same one of this many directions, at about the same distance.
const SECTORS: f32 = 48.0;
/// Added to every extent, in metres, for rounding.
const ROUNDING: f32 = 0.01;

/// A box in plan, from a cell's centre.
#[derive(Clone, Copy)]
pub(super) struct Footprint {
    pub center: Vec2,
    pub half: Vec2,
    /// The distances of its nearest and furthest point.
    pub near: f32,
    pub far: f32,
}

impl Footprint {
    #[inline(always)]
    pub fn new(bounds: &Aabb, origin: DVec2) -> Self {
        let (min, max) =
            ((bounds.min.xz().as_dvec2() - origin).as_vec2(), (bounds.max.xz().as_dvec2() - origin).as_vec2());
        let (center, half) = ((min + max) * 0.5, (max - min) * 0.5 + ROUNDING);
        Self { center, half, near: (center.abs() - half).max(Vec2::ZERO).length(), far: (center.abs() + half).length() }
    }

    /// The middle heading, and the half angle, of the lines that lead to the box from within `radius` of the centre.
    #[inline(always)]
    pub fn headings(&self, radius: f32) -> (f32, f32) {
        let sine = (radius + self.half.length()) / self.center.length();
        // A bound on the arcsine that is tight for small angles, plus the error of `angle_of`.
        (angle_of(self.center), if sine < 1.0 { sine + 0.571 * sine * sine * sine + 1e-3 } else { PI })
    }

    /// Within one of `bins` beams a line turns by up to π / `bins`, which moves a point of the box by up to this.
    #[inline(always)]
    pub fn turn(&self, bins: usize) -> f32 {
        self.far * (PI / bins as f32 + 1e-6)
    }

    /// Of `bins` beams (a power of two), those that hold the [`headings`](Self::headings).
    #[inline(always)]
    pub fn beams(&self, radius: f32, bins: usize) -> impl Iterator<Item = usize> + use<> {
        let (middle, spread) = self.headings(radius);
        let bin_at = |angle: f32| (angle * (bins as f32 / TAU)).floor() as i32;
        let (first, last) = (bin_at(middle - spread), bin_at(middle + spread));
        (first..(last + 1).min(first + bins as i32)).map(move |bin| bin as usize & (bins - 1))
    }
}

/// As `atan2`, to within 0.0007. Plain arithmetic is quicker than the C library, and the same on every platform.
#[inline(always)]
fn angle_of(direction: Vec2) -> f32 {
    let size = direction.abs();
    let ratio = size.min_element() / size.max_element().max(f32::MIN_POSITIVE);
    let octant = ratio * (0.995_354 + ratio * ratio * (-0.288_679 + ratio * ratio * 0.079_331));
    let quadrant = if size.y > size.x { PI / 2.0 - octant } else { octant };
    (if direction.x < 0.0 { PI - quadrant } else { quadrant }).copysign(direction.y)
}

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
    mouths: Footprint,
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
        let mouths = Footprint::new(bounds, origin);
        let rise = bounds.max.y - cell.min.y + ROUNDING;
        let run = if rise > 0.0 { (mouths.near - cell_radius).max(1e-3) } else { mouths.far + cell_radius };
        Self { origin, cell_radius, mouths, top: bounds.max.y, slope: rise / run }
    }

    /// Whether a line of the cone may reach `bounds`.
    fn touches(&self, bounds: &Aabb) -> bool {
        let (target, mouths) = (Footprint::new(bounds, self.origin), &self.mouths);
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_quick_angle_keeps_its_bound() {
        for step in -9999..10_000 {
            let angle = step as f32 * PI / 10_000.0;
            assert!((angle_of(Vec2::from_angle(angle) * 37.0) - angle).abs() < 7e-4, "{angle}");
        }
    }
}
