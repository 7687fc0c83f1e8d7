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

mod grid;
mod rails;
mod sheets;

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::f32::consts::PI;

use fearless_simd::prelude::*;
use fearless_simd::{Level as InstructionSet, dispatch, f32x8};
use glam::Vec3;

use grid::{COLUMNS, Extent};
pub(crate) use sheets::Effort;

use super::Frustum;
use crate::geom::{Aabb, Branch};

/// Columns are taken eight at a time, as a *band*.
const LANES: usize = 8;
const BANDS: usize = COLUMNS / LANES;
const LANE_NUMBERS: [f32; LANES] = [0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0];
/// Further and steeper than anything in a scene.
const FAR: f32 = 1e12;
/// Nothing nearer than this many metres, in plan, hides or is hidden.
const NEAREST: f32 = 0.05;

/// One value for each column of a band.
#[derive(Clone, Copy)]
#[repr(align(32))]
struct Lanes([f32; LANES]);

impl Lanes {
    #[inline(always)]
    fn load<S: Simd>(&self, simd: S) -> f32x8<S> {
        f32x8::from_slice(simd, &self.0)
    }

    #[inline(always)]
    fn lower_to<S: Simd>(&mut self, most: f32x8<S>) {
        self.load(most.simd).min(most).store_slice(&mut self.0);
    }

    #[inline(always)]
    fn raise_to<S: Simd>(&mut self, least: f32x8<S>) {
        self.load(least.simd).max(least).store_slice(&mut self.0);
    }
}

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

impl Panorama {
    /// A picture with fewer rows has pixels so large that the rasterizer's snapping can open what a panorama closes.
    pub const LEAST_PICTURE: u32 = 32;

    /// Opens every line from `eye` that is in `frustum`.
    fn clear(&mut self, eye: Vec3, frustum: Option<&Frustum>, is_underground: bool) {
        let view =
            Extent::of_view(frustum.map_or((0.0, PI), Frustum::headings), frustum.map_or([-FAR, FAR], Frustum::slopes));
        let [first, last] = view.columns.map(|column| column as usize / LANES);
        (self.eye, self.first_band, self.first_row) = (eye, first, view.rows.x.floor());
        self.rows = (view.rows.y - self.first_row) as usize + 1;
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
    fn bands_of(&self, [first, last]: [i32; 2]) -> impl Iterator<Item = (usize, usize)> + use<> {
        let (first_band, count) = (self.first_band, self.bands.len());
        let places = (first as usize / LANES..last as usize / LANES + 1)
            .map(move |band| (band, band.wrapping_sub(first_band) % BANDS));
        places.filter(move |&(_, place)| place < count)
    }

    /// Whether every line of the view that leads to `bounds` meets a face before it.
    pub fn hides(&self, bounds: &Aabb) -> bool {
        dispatch!(self.simd, simd => self.closes(simd, &Extent::of_box(bounds, self.eye)))
    }

    #[inline(always)]
    fn closes<S: Simd>(&self, simd: S, &Extent { columns, rows, near }: &Extent) -> bool {
        if near < NEAREST {
            return false;
        }
        let [lowest, end] =
            [rows.x, rows.y + 1.0].map(|row| ((row - self.first_row) as i32).clamp(0, self.rows as i32) as usize);
        for (band, place) in self.bands_of(columns) {
            let Band { closed_rows, closed_from, .. } = self.bands[place];
            let lowest = if closed_from < near { lowest.max(closed_rows) } else { lowest };
            let column = f32x8::from_slice(simd, &LANE_NUMBERS) + (band * LANES) as i32 as f32;
            let is_own = column.simd_ge(columns[0] as f32) & column.simd_le(columns[1] as f32);
            let near = is_own.select(f32x8::splat(simd, near), f32x8::splat(simd, f32::INFINITY));
            // From the top, where a box is most often seen.
            for texel in self.texels[place * self.rows..][lowest.min(end)..end].iter().rev() {
                if texel.load(simd).simd_ge(near).any_true() {
                    return false;
                }
            }
        }
        true
    }
}
