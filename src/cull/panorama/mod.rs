//! Occlusion culling from one eye, for `hybrid`: the bake's sheets, drawn into a depth image that is wrapped round the eye.
//!
//! ```text
//!   slope ^   . . . . 90 90 . . . .       A column holds the lines of a small range of headings, and a row those of a
//!         |   12 12 . 90 90 . 40 40       small range of slopes. A texel holds a distance, in plan, before which every
//!         |   12 13 . 90 90 41 40 40      one of its lines has met a face. So nothing depends on the picture's pixels.
//!         +-----------------------> heading
//! ```
//!
//! The alternative is a pyramid of the GPU's own depth. That needs a second pass over the frame, and an answer that is
//! either waited for or a frame late.

mod rails;
mod sheets;

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::f32::consts::{PI, TAU};
use std::ops::Range;

use fearless_simd::prelude::*;
use fearless_simd::{Level as InstructionSet, dispatch, f32x8};
use glam::{Vec3, Vec3Swizzles};

use super::Frustum;
use crate::geom::{Aabb, Branch, PolarBox};
use crate::store::Rail;

/// Round the whole compass, and from straight down to straight up. In the usual picture a texel has about 2×3 pixels.
const COLUMNS: usize = 2048;
const ROWS: f32 = 512.0;
/// Columns are taken eight at a time, as a *band*.
const LANES: usize = 8;
const BANDS: usize = COLUMNS / LANES;
const LANE_NUMBERS: [f32; LANES] = [0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0];
/// Further and steeper than anything in a scene.
const FAR: f32 = 1e12;
/// Nothing nearer than this many metres, in plan, hides or is hidden.
const NEAREST: f32 = 0.05;
/// A box is made taller by this many rows, for rounding and for the rasterizer's snapping.
const ROW_MARGIN: f32 = 0.2;

/// One value for each column of a band.
#[derive(Clone, Copy)]
#[repr(align(32))]
struct Lanes([f32; LANES]);

/// What a band knows besides its texels.
#[derive(Clone, Copy)]
struct Band {
    /// The lines that may have passed a gap in the ground: their least and greatest slope, and from what distance on.
    gap_sill: Lanes,
    gap_lintel: Lanes,
    gap_distance: Lanes,
    /// So many of the lowest rows are all closed, at no more than that distance.
    closed_rows: usize,
    closed_from: f32,
}

/// It is kept between frames for its allocations.
pub(crate) struct Panorama {
    simd: InstructionSet,
    eye: Vec3,
    /// Only the bands and the rows that the view reaches are kept.
    first_band: usize,
    first_row: f32,
    rows: usize,
    bands: Vec<Band>,
    /// Band by band, from the lowest row up.
    texels: Vec<Lanes>,
    /// The rails at hand, measured from the eye.
    rails: Vec<rails::SeenRail>,
    /// What is yet to be drawn: its distance, its tree, and itself.
    queue: BinaryHeap<Reverse<(u32, u8, Branch)>>,
}

impl Default for Panorama {
    fn default() -> Self {
        let (eye, first_band, first_row, rows, bands, texels, rails, queue) = Default::default();
        Self { simd: InstructionSet::new(), eye, first_band, first_row, rows, bands, texels, rails, queue }
    }
}

/// Rows are about equally high near the horizon, and twice as high at 45°.
#[inline(always)]
fn row_of(slope: f32) -> f32 {
    (slope / (1.0 + slope.abs()) + 1.0) * (0.5 * ROWS)
}

/// The first and the last column that hold the headings within `spread` of `middle`. They count on past a whole turn.
#[inline(always)]
fn columns_about((middle, spread): (f32, f32)) -> [usize; 2] {
    // Two whole turns keep the number above zero, where a cast rounds down.
    [middle - spread, middle + spread]
        .map(|angle| (angle * (COLUMNS as f32 / TAU) + 2.0 * COLUMNS as f32) as i32 as usize)
}

impl Panorama {
    /// Opens every line from `eye` that is in `frustum`.
    fn clear(&mut self, eye: Vec3, frustum: Option<&Frustum>, is_underground: bool) {
        let [first, last] = columns_about(frustum.map_or((0.0, PI), Frustum::headings)).map(|column| column / LANES);
        let [low, high] = frustum.map_or([-FAR, FAR], Frustum::slopes).map(|slope| row_of(slope.clamp(-FAR, FAR)));
        (self.eye, self.first_band, self.first_row) = (eye, first, (low - ROW_MARGIN).floor());
        self.rows = (high + ROW_MARGIN - self.first_row) as usize + 1;
        let none = if is_underground { -FAR } else { FAR };
        let [gap_sill, gap_lintel, gap_distance] = [none, -none, none].map(|value| Lanes([value; LANES]));
        self.bands.clear();
        self.bands.resize(
            (last + 1 - first).min(BANDS),
            Band { gap_sill, gap_lintel, gap_distance, closed_rows: 0, closed_from: 0.0 },
        );
        self.texels.clear();
        self.texels.resize(self.bands.len() * self.rows, Lanes([FAR; LANES]));
    }

    /// The bands that hold `columns` and are kept. Each is given as it counts round the compass, and by its place here.
    #[inline(always)]
    fn bands_of(&self, [first, last]: [usize; 2]) -> impl Iterator<Item = (usize, usize)> + use<> {
        let (first_band, count) = (self.first_band, self.bands.len());
        let places = (first / LANES..last / LANES + 1).map(move |band| (band, band.wrapping_sub(first_band) % BANDS));
        places.filter(move |&(_, place)| place < count)
    }

    /// The kept rows that hold any of the slopes from `low` to `high`.
    #[inline(always)]
    fn rows_between(&self, low: f32, high: f32) -> Range<usize> {
        let row = |row: f32| ((row - self.first_row) as i32).clamp(0, self.rows as i32) as usize;
        row(row_of(low) - ROW_MARGIN)..row(row_of(high) + ROW_MARGIN + 1.0)
    }

    /// Whether every line of the view that leads to `bounds` meets a face before it.
    pub fn hides(&self, bounds: &Aabb) -> bool {
        dispatch!(self.simd, simd => self.hides_inlined(simd, bounds, &PolarBox::new(bounds, self.eye.xz().as_dvec2())))
    }

    #[inline(always)]
    fn hides_inlined<S: Simd>(&self, simd: S, bounds: &Aabb, polar: &PolarBox) -> bool {
        if polar.near < NEAREST {
            return false;
        }
        let (drop, rise) = (bounds.min.y.max(-Rail::OUT_OF_REACH) - self.eye.y, bounds.max.y - self.eye.y);
        let run = |is_nearest: bool| if is_nearest { polar.near } else { polar.far };
        let (rows, columns) =
            (self.rows_between(drop / run(drop < 0.0), rise / run(rise > 0.0)), columns_about(polar.headings(0.0)));
        for (band, place) in self.bands_of(columns) {
            let Band { closed_rows, closed_from, .. } = self.bands[place];
            let lowest = if closed_from < polar.near { rows.start.max(closed_rows) } else { rows.start };
            let column = f32x8::from_slice(simd, &LANE_NUMBERS) + (band * LANES) as i32 as f32;
            let is_own = column.simd_ge(columns[0] as i32 as f32) & column.simd_le(columns[1] as i32 as f32);
            let near = is_own.select(f32x8::splat(simd, polar.near), f32x8::splat(simd, f32::INFINITY));
            // From the top, where a box is most often seen.
            for texel in self.texels[place * self.rows..][lowest.min(rows.end)..rows.end].iter().rev() {
                if f32x8::from_slice(simd, &texel.0).simd_ge(near).any_true() {
                    return false;
                }
            }
        }
        true
    }
}
