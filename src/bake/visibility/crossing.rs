//! Where the lanes of one beam cross rails.

use glam::{Vec2, Vec3Swizzles};

use super::beams::{BUNDLE, Beams, LANES, Lanes, Ring};
use super::{FAR, least, most, pick};
use crate::store::Rail;

/// One beam of one ring.
#[derive(Clone, Copy)]
pub(super) struct Beam<'a> {
    pub beams: &'a Beams,
    pub ring: &'a Ring,
    pub heading: Vec2,
    /// The offsets of the first and the last lane that matter. What is found for other lanes means nothing.
    pub span: [f32; 2],
}

impl<'a> Beam<'a> {
    #[inline(always)]
    pub fn new(beams: &'a Beams, ring: &'a Ring, number: usize) -> Self {
        Self { beams, ring, heading: ring.headings[number], span: [beams.offsets[0], beams.offsets[LANES - 1]] }
    }
}

/// For each lane, bounds on all the places where its lines cross some rails. A lane that crosses none has `near` >
/// `far`.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub(super) struct Crossing<const IS_TOP: bool> {
    /// The lowest of the places, for rails that a line must pass under to be blocked, and else the highest.
    pub height: Lanes,
    pub near: Lanes,
    pub far: Lanes,
}

pub(super) type Tops = Crossing<true>;
pub(super) type Bottoms = Crossing<false>;

impl<const IS_TOP: bool> Crossing<IS_TOP> {
    pub const NONE: Self =
        Self { height: [if IS_TOP { FAR } else { -FAR }; LANES], near: [FAR; LANES], far: [-FAR; LANES] };

    /// Adds `rail`, which is measured from the cell's centre. Says whether any lane may cross it.
    #[inline(always)]
    pub fn add(&mut self, Beam { beams, ring, heading, span }: Beam, rail: &Rail) -> bool {
        let [from, to] = [rail.from.xz(), rail.to.xz()];
        let (start, end) = (heading.perp_dot(from), heading.perp_dot(to));
        let (start_along, end_along) = (heading.dot(from), heading.dot(to));
        let distance = most(start_along.abs(), end_along.abs()) + rail.radius;
        let reach = beams.stray(ring, distance) + rail.radius;
        let (left, right) = (least(start, end) - reach, most(start, end) + reach);
        if right < span[0] || left > span[1] {
            return false;
        }
        // A rail that runs along the beam is crossed from end to end. The margin in `reach` covers the least width.
        let rate = 1.0 / most((end - start).abs(), 1e-4).copysign(end - start);
        let (spread, lag) = (reach * rate.abs(), beams.lag(ring, distance) + rail.radius);
        let (rise, run) = (rail.to.y - rail.from.y, end_along - start_along);
        for first in (0..LANES).step_by(BUNDLE) {
            if beams.offsets[first] > least(right, span[1]) || beams.offsets[first + BUNDLE - 1] < most(left, span[0]) {
                continue;
            }
            for lane in first..first + BUNDLE {
                let offset = beams.offsets[lane];
                let crosses = (offset >= left) & (offset <= right);
                let share = (offset - start) * rate;
                let (a, b) = (least(most(share - spread, 0.0), 1.0), least(most(share + spread, 0.0), 1.0));
                self.near[lane] =
                    least(self.near[lane], pick(crosses, start_along + least(a * run, b * run) - lag, FAR));
                self.far[lane] = most(self.far[lane], pick(crosses, start_along + most(a * run, b * run) + lag, -FAR));
                self.height[lane] = if IS_TOP {
                    least(self.height[lane], pick(crosses, rail.from.y + least(a * rise, b * rise), FAR))
                } else {
                    most(self.height[lane], pick(crosses, rail.from.y + most(a * rise, b * rise), -FAR))
                };
            }
        }
        true
    }

    #[inline(always)]
    pub fn join(&mut self, other: &Self) {
        for lane in 0..LANES {
            let (own, new) = (self.height[lane], other.height[lane]);
            self.height[lane] = if IS_TOP { least(own, new) } else { most(own, new) };
            self.near[lane] = least(self.near[lane], other.near[lane]);
            self.far[lane] = most(self.far[lane], other.far[lane]);
        }
    }

    #[inline(always)]
    pub fn has(&self, lane: usize) -> bool {
        self.near[lane] <= self.far[lane]
    }
}
