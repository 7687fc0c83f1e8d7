//! Where the lanes of one beam cross rails.

use fearless_simd::prelude::*;
use fearless_simd::{f32x8, mask32x8};
use glam::{Vec2, Vec3Swizzles};

use super::beams::{Beams, LANES, Lanes, Ring};
use super::bundle::Bundle;
use super::{FAR, least, most};
use crate::store::{Rail, RailKind};

/// One beam of one ring.
#[derive(Clone, Copy)]
pub(super) struct Beam<'a> {
    pub beams: &'a Beams,
    pub ring: &'a Ring,
    pub number: usize,
    pub heading: Vec2,
    /// The offsets of the first and the last lane that matter. What is found for other lanes means nothing.
    pub span: [f32; 2],
}

impl<'a> Beam<'a> {
    #[inline(always)]
    pub fn new(beams: &'a Beams, ring: &'a Ring, number: usize) -> Self {
        Self { beams, ring, number, heading: ring.headings[number], span: [beams.offsets[0], beams.offsets[LANES - 1]] }
    }
}

/// A rail as one beam sees it.
#[derive(Clone, Copy)]
pub(super) struct Cut {
    pub kind: RailKind,
    /// The offsets of the lanes that may cross it.
    left: f32,
    right: f32,
    /// A lane crosses within `spread` of the share `(offset − start) · rate` of the rail's length.
    start: f32,
    rate: f32,
    spread: f32,
    /// The distance and the height of the rail's start, and how much greater they are at its end.
    distance: f32,
    run: f32,
    height: f32,
    rise: f32,
    lag: f32,
}

impl Cut {
    /// `rail` is measured from the cell's centre. `None` if no lane that matters crosses it.
    #[inline(always)]
    pub fn new(Beam { beams, ring, heading, span, .. }: Beam, rail: &Rail) -> Option<Self> {
        let [from, to] = [rail.from.xz(), rail.to.xz()];
        let (start, end) = (heading.perp_dot(from), heading.perp_dot(to));
        let (distance, end_distance) = (heading.dot(from), heading.dot(to));
        let furthest = most(distance.abs(), end_distance.abs()) + rail.radius;
        let reach = beams.stray(ring, furthest) + rail.radius;
        let (left, right) = (least(start, end) - reach, most(start, end) + reach);
        if (right < span[0]) | (left > span[1]) {
            return None;
        }
        // A rail that runs along the beam is crossed from end to end. The margin in `reach` covers the least width.
        let rate = 1.0 / most((end - start).abs(), 1e-4).copysign(end - start);
        Some(Self {
            kind: rail.kind,
            left,
            right,
            start,
            rate,
            spread: reach * rate.abs(),
            distance,
            run: end_distance - distance,
            height: rail.from.y,
            rise: rail.to.y - rail.from.y,
            lag: beams.lag(ring, furthest) + rail.radius,
        })
    }

    /// Whether any of the lanes with offsets from `left` to `right` may cross it.
    #[inline(always)]
    pub fn lies_in(&self, [left, right]: [f32; 2]) -> bool {
        (self.left <= right) & (self.right >= left)
    }
}

/// For each lane of a bundle, bounds on all the places where its lines cross some rails. A lane that crosses none has
/// `near` > `far`.
#[derive(Clone, Copy)]
pub(super) struct Crossing<S: Simd> {
    pub low: f32x8<S>,
    pub high: f32x8<S>,
    pub near: f32x8<S>,
    pub far: f32x8<S>,
}

impl<S: Simd> Crossing<S> {
    #[inline(always)]
    pub fn none(bundle: Bundle<S>) -> Self {
        Self { low: bundle.all(FAR), high: bundle.all(-FAR), near: bundle.all(FAR), far: bundle.all(-FAR) }
    }

    /// `offsets` are those of the beam's lanes.
    #[inline(always)]
    pub fn of(bundle: Bundle<S>, offsets: &Lanes, cut: &Cut) -> Self {
        let (offset, none) = (bundle.of(offsets), Self::none(bundle));
        let (crosses, share) = (offset.simd_ge(cut.left) & offset.simd_le(cut.right), (offset - cut.start) * cut.rate);
        let (a, b) = ((share - cut.spread).max(0.0).min(1.0), (share + cut.spread).max(0.0).min(1.0));
        Self {
            low: crosses.select((a * cut.rise).min(b * cut.rise) + cut.height, none.low),
            high: crosses.select((a * cut.rise).max(b * cut.rise) + cut.height, none.high),
            near: crosses.select((a * cut.run).min(b * cut.run) + cut.distance - cut.lag, none.near),
            far: crosses.select((a * cut.run).max(b * cut.run) + cut.distance + cut.lag, none.far),
        }
    }

    #[inline(always)]
    pub fn and(&self, other: &Self) -> Self {
        Self {
            low: self.low.min(other.low),
            high: self.high.max(other.high),
            near: self.near.min(other.near),
            far: self.far.max(other.far),
        }
    }

    #[inline(always)]
    pub fn exists(&self) -> mask32x8<S> {
        self.near.simd_le(self.far)
    }

    #[inline(always)]
    pub fn span(&self) -> [f32x8<S>; 2] {
        [self.near, self.far]
    }
}
