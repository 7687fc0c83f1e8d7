//! How the sight lines from a cell are divided up. It is the same for all cells.
//!
//! Seen from above, a line has a heading and an offset from the cell's centre. A *beam* holds the lines of a small
//! range of headings, and its *lanes* divide their offsets. A *ring* is a range of distances from the centre. Each ring
//! has twice the beams of the one before, so that they stay about equally narrow.
//!
//! ```text
//!    cell          sheet
//!   +-----+ - - - - - - - - - - -    lane 0
//!   |  .  | - - - - \ - - - - - -    lane 1    heading -->
//!   +-----+ - - - - -\- - - - - -    lane 2
//! ```
//!
//! At distance t, every line of a lane is within `lane_reach + t · π / beams` of the lane's middle line. Every rail and
//! every box is taken to be that much wider: the inequality on which the promise rests.
//!
//! The alternative is to look from points round the cell's edge, as Wonka et al. do. That follows each line once for
//! every point that it passes, and needs a further argument for eyes inside the cell.

use std::f32::consts::{FRAC_1_SQRT_2, PI, TAU};
use std::ops::Range;

use fearless_simd::f32x8;
use fearless_simd::prelude::*;
use glam::Vec2;

use super::{FAR, ROUNDING};
use crate::geom::direction_of;
use crate::store::{SECTORS, Sampling};

/// Lanes in a beam. More of them lose less at the ends of sheets, and take longer.
pub(super) const LANES: usize = 32;
/// Most rails and boxes lie in a few lanes, so those are taken this many at a time.
pub(super) const BUNDLE: usize = 8;
/// The beams of the first ring.
pub(super) const ROOT_BEAMS: usize = 256;
/// The first ring ends this many times the cell's radius from its centre, but no nearer than this many metres.
const FIRST_RING: f32 = 8.0;
const NEAREST_RING: f32 = 20.0;

/// One value for each lane.
pub(super) type Lanes = [f32; LANES];

/// A range of distances over which the beams are the same.
pub(super) struct Ring {
    pub end: f32,
    /// Each beam's middle heading.
    pub headings: Vec<Vec2>,
    /// Half of a beam's angle, rounded up.
    pub turn: f32,
    /// How many beams the rings before it have.
    pub first_beam: usize,
    /// How often the root beams have been split.
    pub splits: u32,
}

impl Ring {
    /// Which of the occluders' sectors holds `beam`.
    #[inline(always)]
    pub fn sector_of(&self, beam: usize) -> usize {
        (beam >> self.splits) / (ROOT_BEAMS / SECTORS)
    }
}

pub(crate) struct Beams {
    pub(super) sampling: Sampling,
    /// How far from the centre an eye can be.
    pub(super) cell_radius: f32,
    pub(super) offsets: Lanes,
    lanes_per_metre: f32,
    /// How far a line's offset can be from its lane's.
    pub(super) lane_reach: f32,
    pub(super) rings: Vec<Ring>,
}

impl Beams {
    /// `ring_ends` says where each ring but the last ends, as multiples of the first one's radius.
    pub fn new(cell_width: f32, sampling: Sampling, ring_ends: &[f32]) -> Self {
        let cell_radius = cell_width * FRAC_1_SQRT_2 + ROUNDING;
        let (half_width, lane_reach) = match sampling {
            Sampling::WholeCell => (cell_radius, cell_radius / LANES as f32),
            Sampling::Centre => (0.0, cell_radius),
        };
        let first_end = (FIRST_RING * cell_radius).max(NEAREST_RING);
        let ring = |splits: u32| {
            let count = ROOT_BEAMS << splits;
            Ring {
                end: ring_ends.get(splits as usize).map_or(FAR, |times| first_end * times),
                headings: (0..count).map(|beam| direction_of((beam as f32 + 0.5) * TAU / count as f32)).collect(),
                turn: PI / count as f32 + 2e-6,
                first_beam: count - ROOT_BEAMS,
                splits,
            }
        };
        Self {
            sampling,
            cell_radius,
            offsets: std::array::from_fn(|lane| ((2 * lane + 1) as f32 / LANES as f32 - 1.0) * half_width),
            lanes_per_metre: 0.5 / lane_reach,
            lane_reach,
            rings: (0..=ring_ends.len() as u32).map(ring).collect(),
        }
    }

    /// The number of the ring that holds `distance`.
    #[inline(always)]
    pub(super) fn ring_at(&self, distance: f32) -> usize {
        self.rings.iter().position(|ring| distance < ring.end).unwrap_or(self.rings.len() - 1)
    }

    /// How far from its lane's middle a line of `ring` can be, up to `distance` along the beam.
    #[inline(always)]
    pub(super) fn stray(&self, ring: &Ring, distance: f32) -> f32 {
        self.lane_reach + (distance + 0.05 * self.cell_radius) * ring.turn + ROUNDING
    }

    /// How far a distance along such a line can be from that along the beam's middle.
    #[inline(always)]
    pub(super) fn lag(&self, ring: &Ring, distance: f32) -> f32 {
        (self.cell_radius + distance * ring.turn) * ring.turn + distance * 1e-6 + ROUNDING
    }

    /// At least the lanes whose offsets are from `left` to `right`.
    #[inline(always)]
    pub(super) fn lanes_between(&self, left: f32, right: f32) -> Range<usize> {
        if self.sampling == Sampling::Centre {
            return 0..LANES;
        }
        let lane = |offset: f32, more: f32| {
            let lane = (offset - self.offsets[0]) * self.lanes_per_metre + more;
            super::least(super::most(lane, 0.0), LANES as f32) as u8 as usize
        };
        lane(left, 0.99)..lane(right, 1.01)
    }
}

/// For each axis of a rectangle: a line with some offset is between its two edges within `reach` of the distance
/// `middle − rate · offset`.
#[derive(Clone, Copy)]
pub(super) struct Passage {
    middle: Vec2,
    reach: Vec2,
    rate: Vec2,
}

impl Passage {
    #[inline(always)]
    pub fn new(heading: Vec2, center: Vec2, half: Vec2) -> Self {
        // A heading along an axis is turned by a hair, which `stray` covers, so that nothing is divided by zero.
        let inverse = heading.abs().max(Vec2::splat(1e-6)).copysign(heading).recip();
        Self { middle: center * inverse, reach: half * inverse.abs(), rate: heading.perp() * inverse }
    }

    /// Where the lines with those `offsets` enter and leave the rectangle. One misses if it leaves before it enters.
    #[inline(always)]
    pub fn of<S: Simd>(&self, offsets: f32x8<S>) -> [f32x8<S>; 2] {
        let Self { middle, reach, rate } = *self;
        let [x, z] = [offsets * -rate.x + middle.x, offsets * -rate.y + middle.y];
        [(x - reach.x).max(z - reach.y), (x + reach.x).min(z + reach.y)]
    }
}
