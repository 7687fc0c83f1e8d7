//! Where the columns of one band cross a rail. Every bound holds for all the lines of a column.

use std::sync::LazyLock;

use fearless_simd::prelude::*;
use fearless_simd::{f32x8, mask32x8};
use glam::{Vec2, Vec3, Vec3Swizzles};

use super::grid::{ROUNDING, TURN, heading_of};
use super::{BANDS, LANES, Lanes, NEAREST};
use crate::store::{Rail, RailKind, Sheet};

/// For each band, the x and the z of its columns' middle headings, and a bit for the sector that it is in.
static HEADINGS: LazyLock<Vec<([Lanes; 2], u32)>> = LazyLock::new(|| {
    let middle = |column: usize| (heading_of(column) + heading_of(column + 1)).normalize();
    let of_band = |band: usize| {
        let sector = Sheet::sector_of(middle(band * LANES + LANES / 2));
        ([0, 1].map(|axis| Lanes(std::array::from_fn(|lane| middle(band * LANES + lane)[axis]))), sector)
    };
    (0..BANDS).map(of_band).collect()
});

/// As [`Sheet::sectors`], those that `columns` reach.
pub(super) fn sectors_of([first, last]: [i32; 2]) -> u32 {
    (first as usize / LANES..=last as usize / LANES).fold(0, |sectors, band| sectors | HEADINGS[band % BANDS].1)
}

#[derive(Clone, Copy)]
pub(super) struct Headings<S: Simd> {
    x: f32x8<S>,
    z: f32x8<S>,
    pub sector: u32,
}

impl<S: Simd> Headings<S> {
    #[inline(always)]
    pub fn of(simd: S, band: usize) -> Self {
        let ([x, z], sector) = &HEADINGS[band % BANDS];
        Self { x: x.load(simd), z: z.load(simd), sector: *sector }
    }

    /// How far `point` is to the right of each column's middle line.
    #[inline(always)]
    pub fn offset(&self, point: Vec2) -> f32x8<S> {
        self.x * point.y - self.z * point.x
    }

    #[inline(always)]
    fn distance(&self, point: Vec2) -> f32x8<S> {
        self.x * point.x + self.z * point.y
    }
}

/// A rail, measured from the eye.
#[derive(Clone, Copy)]
pub(super) struct SeenRail {
    pub kind: RailKind,
    from: Vec3,
    to: Vec3,
    /// A column's lines cross the real edges only where its middle line is within `reach` of the rail, and at a
    /// distance that differs by up to `lag`.
    reach: f32,
    lag: f32,
}

/// Bounds on the places where some columns cross a rail. They mean nothing for the others.
pub(super) struct Crossing<S: Simd> {
    pub exists: mask32x8<S>,
    pub near: f32x8<S>,
    pub far: f32x8<S>,
    pub low: f32x8<S>,
    pub high: f32x8<S>,
}

impl SeenRail {
    #[inline(always)]
    pub fn new(rail: &Rail, eye: Vec3) -> Self {
        let (from, to) = (rail.from - eye, rail.to - eye);
        let furthest = from.xz().length_squared().max(to.xz().length_squared()).sqrt() + rail.radius;
        let margin = rail.radius + ROUNDING;
        Self { kind: rail.kind, from, to, reach: furthest * TURN + margin, lag: furthest * 1e-5 + margin }
    }

    /// `None` if no column crosses it, before the eye or behind.
    #[inline(always)]
    pub fn cross<S: Simd>(&self, headings: &Headings<S>) -> Option<Crossing<S>> {
        let Self { from, to, reach, lag, .. } = *self;
        let (start, end) = (headings.offset(from.xz()), headings.offset(to.xz()));
        let exists = start.min(end).simd_le(reach) & start.max(end).simd_ge(-reach);
        if !exists.any_true() {
            return None;
        }
        // A rail that runs along a column is crossed from end to end. The margin in `reach` covers the least width.
        let width = (end - start).abs().max(1e-4).copysign(end - start);
        let (a, b) = (((-start - reach) / width).max(0.0).min(1.0), ((-start + reach) / width).max(0.0).min(1.0));
        let (distance, run, rise) = (headings.distance(from.xz()), headings.distance((to - from).xz()), to.y - from.y);
        Some(Crossing {
            exists,
            near: (a * run).min(b * run) + distance - lag,
            far: (a * run).max(b * run) + distance + lag,
            low: (a * rise).min(b * rise) + (from.y - 2.0 * ROUNDING),
            high: (a * rise).max(b * rise) + (from.y + 2.0 * ROUNDING),
        })
    }
}

impl<S: Simd> Crossing<S> {
    /// A line that is less steep passes under `height` here. It holds only where `near` is at least [`NEAREST`].
    #[inline(always)]
    pub fn slope_under(&self, height: f32x8<S>) -> f32x8<S> {
        height / height.simd_gt(0.0).select(self.far, self.near).max(NEAREST)
    }

    /// A steeper line passes over it.
    #[inline(always)]
    pub fn slope_over(&self, height: f32x8<S>) -> f32x8<S> {
        height / height.simd_lt(0.0).select(self.far, self.near).max(NEAREST)
    }
}
