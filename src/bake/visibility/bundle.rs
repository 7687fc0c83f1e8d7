//! Eight neighbouring lanes of a beam, as one vector. A sheet or a box lies in few lanes, so only those are taken.

use fearless_simd::prelude::*;
use fearless_simd::{f32x8, mask32x8};

use super::beams::{BUNDLE, LANES, Lanes};

/// Some lanes of a beam: a bit for each.
pub(super) type LaneSet = u32;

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

    /// Takes the first lanes out of `waiting`, and gives a bundle that holds them. It may overlap the one before.
    #[inline(always)]
    pub fn take(simd: S, waiting: &mut LaneSet) -> Option<Self> {
        let (bundle, is_done) = (Self::new(simd, waiting.trailing_zeros() as usize), *waiting == 0);
        *waiting &= !(((1 << BUNDLE) - 1) << bundle.first);
        (!is_done).then_some(bundle)
    }

    #[inline(always)]
    pub fn of(self, lanes: &Lanes) -> f32x8<S> {
        f32x8::from_slice(self.simd, &lanes[self.first..][..BUNDLE])
    }

    /// The values of its first and its last lane.
    #[inline(always)]
    pub fn ends_of(self, lanes: &Lanes) -> [f32; 2] {
        [lanes[self.first], lanes[self.first + BUNDLE - 1]]
    }

    #[inline(always)]
    pub fn store(self, values: f32x8<S>, lanes: &mut Lanes) {
        values.store_slice(&mut lanes[self.first..][..BUNDLE]);
    }

    #[inline(always)]
    pub fn all(self, value: f32) -> f32x8<S> {
        f32x8::splat(self.simd, value)
    }

    #[inline(always)]
    pub fn mask(self, lanes: LaneSet) -> mask32x8<S> {
        mask32x8::from_bitmask(self.simd, (lanes >> self.first).into())
    }

    #[inline(always)]
    pub fn lanes(self, mask: mask32x8<S>) -> LaneSet {
        (mask.to_bitmask() as LaneSet) << self.first
    }
}

/// The four bundles of a beam.
#[inline(always)]
fn quarters<S: Simd>(simd: S, lanes: &Lanes) -> [f32x8<S>; LANES / BUNDLE] {
    let (a, b) = (Bundle::new(simd, 0), Bundle::new(simd, BUNDLE));
    let (c, d) = (Bundle::new(simd, 2 * BUNDLE), Bundle::new(simd, 3 * BUNDLE));
    [a.of(lanes), b.of(lanes), c.of(lanes), d.of(lanes)]
}

#[inline(always)]
pub(super) fn least_of<S: Simd>(simd: S, lanes: &Lanes) -> f32 {
    let [a, b, c, d] = quarters(simd, lanes);
    a.min(b).min(c.min(d)).reduce_min()
}

#[inline(always)]
pub(super) fn most_of<S: Simd>(simd: S, lanes: &Lanes) -> f32 {
    let [a, b, c, d] = quarters(simd, lanes);
    a.max(b).max(c.max(d)).reduce_max()
}

/// The lanes whose values are over `low` and under `high`.
#[inline(always)]
pub(super) fn between<S: Simd>(simd: S, lanes: &Lanes, [low, high]: [f32; 2]) -> LaneSet {
    let mut found: LaneSet = 0;
    for first in (0..LANES).step_by(BUNDLE) {
        let bundle = Bundle::new(simd, first);
        found |= bundle.lanes(bundle.of(lanes).simd_gt(low) & bundle.of(lanes).simd_lt(high));
    }
    found
}
