//! Eight neighbouring lanes of a beam, as one vector. A box lies in few lanes, so questions take only those.

use fearless_simd::prelude::*;
use fearless_simd::{f32x8, mask32x8};

use super::beams::{BUNDLE, LANES, Lanes};
use super::shadow::{Openings, Viewers};
use super::sweep::{Record, Shadow, Sweep};
use super::{FAR, ROUNDING};

#[derive(Clone, Copy)]
pub(super) struct Bundle<S: Simd> {
    simd: S,
    first: usize,
}

impl<S: Simd> Bundle<S> {
    /// From the `first` lane, or from before it if too few are left.
    #[inline(always)]
    pub fn new(simd: S, first: usize) -> Self {
        Self { simd, first: first.min(LANES - BUNDLE) }
    }

    #[inline(always)]
    pub fn of(self, lanes: &Lanes) -> f32x8<S> {
        f32x8::from_slice(self.simd, &lanes[self.first..][..BUNDLE])
    }

    #[inline(always)]
    pub fn store(self, values: f32x8<S>, lanes: &mut Lanes) {
        values.store_slice(&mut lanes[self.first..][..BUNDLE]);
    }

    #[inline(always)]
    pub fn all(self, value: f32) -> f32x8<S> {
        f32x8::splat(self.simd, value)
    }

    /// As [`Viewers::lowest`].
    #[inline(always)]
    pub fn lowest(self, viewers: Viewers, slopes: f32x8<S>, [near, far]: [f32x8<S>; 2]) -> f32x8<S> {
        let run = slopes.simd_gt(0.0).select(near - self.of(&viewers.eyes.first), far - self.of(&viewers.eyes.last));
        slopes * run.max(ROUNDING) + viewers.top
    }

    /// As [`Viewers::highest`].
    #[inline(always)]
    pub fn highest(self, viewers: Viewers, slopes: f32x8<S>, [near, far]: [f32x8<S>; 2]) -> f32x8<S> {
        let run = slopes.simd_gt(0.0).select(far - self.of(&viewers.eyes.last), near - self.of(&viewers.eyes.first));
        slopes * run.max(ROUNDING) + viewers.bottom
    }

    /// Calls `visit` with the shadows that hold at `distances` in the lanes that are `waiting`, and for each with the
    /// lanes that it holds for. No such distance is beyond `furthest`.
    #[inline(always)]
    pub fn for_each_shadow(
        self,
        sweep: &Sweep,
        latest: &Record,
        (mut distances, mut waiting): (f32x8<S>, mask32x8<S>),
        furthest: f32,
        mut visit: impl FnMut(&Shadow, Option<&Openings>, mask32x8<S>),
    ) {
        let mut record = latest;
        while waiting.any_true() {
            while record.begins > furthest {
                record = &sweep.records[record.before as usize];
            }
            let shadow = &sweep.shadows[record.shadow as usize];
            let holds = waiting & self.of(&shadow.reach).simd_le(distances.max(-FAR));
            if holds.any_true() {
                visit(shadow, record.openings.map(|number| &sweep.openings[number as usize]), holds);
                waiting &= !holds;
            }
            if let Some(gap) = record.gap {
                distances = distances.min(self.of(&sweep.gaps[gap as usize]));
            }
            debug_assert!(record.before != record.shadow || !waiting.any_true(), "a first shadow holds everywhere");
            record = &sweep.records[record.before as usize];
        }
    }
}
