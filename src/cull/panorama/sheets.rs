//! Draws a city's occluders into a panorama: first the gaps in the ground, and then the sheets from near to far.

use std::cmp::Reverse;

use fearless_simd::prelude::*;
use fearless_simd::{dispatch, f32x8, mask32x8};
use glam::{Vec3, Vec3Swizzles};

use super::grid::{Extent, ROUNDING, TURN, rows_of_slopes};
use super::rails::{Headings, SeenRail, sectors_of};
use super::{FAR, NEAREST, Panorama};
use crate::bake::OccluderIndex;
use crate::cull::{Frustum, Stance};
use crate::geom::{Aabb, Rect};
use crate::store::{Gap, Rail, RailKind, Sheet};

/// Testing a box takes about as long as crossing this many rails.
const STEPS_OF_A_BOX: usize = 10;

/// Which sheets are drawn. Any choice is safe.
#[derive(Clone, Copy)]
pub(crate) struct Effort {
    /// In metres.
    reach: f32,
    /// Drawing ends when about this many rails have been crossed.
    steps: usize,
}

impl Effort {
    /// A far sheet hides much the same from all of a view cell, so the PVS has used it already.
    pub const AFTER_PVS: Self = Self { reach: 150.0, steps: 50_000 };
    pub const ALONE: Self = Self { reach: f32::MAX, steps: 200_000 };
}

/// The slopes at which the columns of a band pass a sheet's rails, as [`Crossing`](super::rails::Crossing) gives them.
struct Outline<S: Simd> {
    top: f32x8<S>,
    bottom: f32x8<S>,
    buried: f32x8<S>,
    sill: f32x8<S>,
    lintel: f32x8<S>,
    /// The distances between which all of the rails are crossed.
    near: f32x8<S>,
    far: f32x8<S>,
}

impl<S: Simd> Outline<S> {
    #[inline(always)]
    fn new(simd: S, headings: &Headings<S>, rails: &[SeenRail]) -> Self {
        let (most, least) = (f32x8::splat(simd, FAR), f32x8::splat(simd, -FAR));
        let mut own =
            Self { top: most, bottom: least, buried: least, sill: most, lintel: least, near: most, far: least };
        for rail in rails {
            let Some(it) = rail.cross(headings) else { continue };
            own.near = own.near.min(it.exists.select(it.near, most));
            own.far = own.far.max(it.exists.select(it.far, least));
            match rail.kind {
                RailKind::TOP => own.top = own.top.min(it.exists.select(it.slope_under(it.low), most)),
                RailKind::SILL => own.sill = own.sill.min(it.exists.select(it.slope_under(it.low), most)),
                RailKind::BOTTOM => own.bottom = own.bottom.max(it.exists.select(it.slope_over(it.high), least)),
                RailKind::BURIED => own.buried = own.buried.max(it.exists.select(it.slope_over(it.high), least)),
                RailKind::LINTEL => own.lintel = own.lintel.max(it.exists.select(it.slope_over(it.high), least)),
                _ => {}
            }
        }
        own
    }
}

impl Panorama {
    /// Draws what `index` hides from the eye, for the lines in `frustum` or else for all.
    pub fn draw(
        &mut self,
        index: &OccluderIndex,
        Stance { eye, is_underground }: Stance,
        frustum: Option<&Frustum>,
        effort: Effort,
    ) {
        self.clear(eye, frustum, is_underground);
        let is_in_view = |bounds: &Aabb| frustum.is_none_or(|frustum| frustum.touches(bounds));
        dispatch!(self.simd, simd => {
            index.gaps().search(is_in_view, #[inline(always)] |gap| self.open_gap(simd, &index.occluders.gaps[gap]));
            self.draw_sheets(simd, index, is_in_view, effort);
        });
    }

    #[inline(always)]
    fn draw_sheets<S: Simd>(
        &mut self,
        simd: S,
        index: &OccluderIndex,
        is_in_view: impl Fn(&Aabb) -> bool,
        effort: Effort,
    ) {
        let mut steps: usize = 0;
        self.queue.clear();
        let roots = index.sheets_by_range().zip(0..).filter_map(|((tree, _), number)| Some((0, number, tree.root()?)));
        self.queue.extend(roots.map(Reverse));
        while let Some(Reverse((_, number, branch))) = self.queue.pop().filter(|_| steps < effort.steps) {
            let Some((tree, range)) = index.sheets_by_range().nth(number.into()) else { continue };
            let (extent, sheet) = (Extent::of_box(tree.bounds(branch), self.eye), tree.item(branch));
            let is_meant = |sheet: usize| index.occluders.sheets[sheet].sectors & sectors_of(extent.columns) != 0;
            steps += STEPS_OF_A_BOX;
            if !sheet.is_none_or(is_meant) || self.closes(simd, &extent) {
                continue;
            }
            if let Some(sheet) = sheet {
                steps +=
                    self.draw_sheet(simd, &index.occluders.sheets[sheet], index.occluders.rails_of(sheet), &extent);
            }
            for child in tree.children(branch) {
                let near = tree.bounds(child).way_in_plan(self.eye.xz()).length();
                if near < range.min(effort.reach)
                    && is_in_view(tree.bounds(child))
                    && tree.item(child).is_none_or(|sheet| faces(&index.occluders.sheets[sheet], self.eye))
                {
                    // The bits of a float that is not negative are in the float's order.
                    self.queue.push(Reverse((near.to_bits(), number, child)));
                }
            }
        }
    }

    /// Notes the lines that may pass beneath `gap`. Buried rails do not stop those.
    #[inline(always)]
    fn open_gap<S: Simd>(&mut self, simd: S, gap: &Gap) {
        if gap.depth_inside(Rect::around(self.eye.xz(), 0.0)) > 2.0 * ROUNDING {
            return;
        }
        let (edge, extent) = (SeenRail::new(&gap.edge, self.eye), Extent::of_box(&gap.edge.bounds(), self.eye));
        let (most, least) = (f32x8::splat(simd, FAR), f32x8::splat(simd, -FAR));
        for (band, place) in self.bands_of(extent.columns) {
            let Some(it) = edge.cross(&Headings::of(simd, band)) else { continue };
            let (opens, is_close) = (it.exists & it.far.simd_ge(0.0), it.near.simd_lt(NEAREST));
            let sill = it.slope_under(f32x8::splat(simd, gap.floor - self.eye.y - 2.0 * ROUNDING));
            let lintel = it.slope_over(it.high);
            // Close by, a slope is known only if the height is on the side for which the further distance counts.
            let sill = (is_close & sill.simd_le(0.0)).select(least, sill);
            let lintel = (is_close & lintel.simd_ge(0.0)).select(most, lintel);
            let own = &mut self.bands[place];
            own.gap_sill.lower_to(opens.select(sill, most));
            own.gap_lintel.raise_to(opens.select(lintel, least));
            own.gap_distance.lower_to(opens.select(it.near, most));
        }
    }

    /// Gives about how many rails it crossed.
    #[inline(always)]
    fn draw_sheet<S: Simd>(&mut self, simd: S, sheet: &Sheet, rails: &[Rail], extent: &Extent) -> usize {
        let eye = self.eye;
        let mut ends = sheet.ends.map(|end| end - eye.xz());
        if sheet.is_two_sided != 0 && ends[0].perp_dot(ends[1]) < 0.0 {
            ends.swap(0, 1);
        }
        let margins = ends.map(|end| (end.length() + sheet.end_radius) * TURN + sheet.end_radius + ROUNDING);
        self.rails.clear();
        self.rails.extend(rails.iter().map(|rail| SeenRail::new(rail, eye)));
        let mut steps = rails.len();
        for (band, place) in self.bands_of(extent.columns) {
            let headings = Headings::of(simd, band);
            let is_between =
                headings.offset(ends[0]).simd_lt(-margins[0]) & headings.offset(ends[1]).simd_gt(margins[1]);
            if is_between.any_true() && sheet.sectors & headings.sector != 0 {
                steps += rails.len() + STEPS_OF_A_BOX;
                let outline = Outline::new(simd, &headings, &self.rails);
                // A sheet that may be beside the eye, or behind it, hides nothing.
                let blocks = is_between & outline.near.simd_ge(NEAREST) & outline.top.simd_lt(FAR);
                if blocks.any_true() {
                    self.close(simd, place, blocks, &outline);
                }
            }
        }
        steps
    }

    /// Closes the texels of a band that lie wholly inside `outline`, in the columns that it `blocks`.
    #[inline(always)]
    fn close<S: Simd>(&mut self, simd: S, place: usize, blocks: mask32x8<S>, outline: &Outline<S>) {
        let (band, most) = (self.bands[place], f32x8::splat(simd, FAR));
        let first_row = self.first_row;
        // A row is closed if its number is in `first..=last`, and in neither opening. An opening that is not there
        // begins after the last row.
        let [first, last] = [rows_of_slopes(outline.bottom, first_row), rows_of_slopes(outline.top, first_row) - 1.0];
        let first = outline.bottom.simd_gt(-FAR).select(first, f32x8::splat(simd, 0.0));
        let hole = [
            outline.sill.simd_lt(FAR).select(rows_of_slopes(outline.sill, first_row) - 1.0, most),
            rows_of_slopes(outline.lintel, first_row),
        ];
        let is_past_gap = band.gap_distance.load(simd).simd_le(outline.far);
        let cellar = [
            is_past_gap.select(rows_of_slopes(band.gap_sill.load(simd), first_row) - 1.0, most),
            rows_of_slopes(band.gap_lintel.load(simd).min(outline.buried), first_row),
        ];
        let (far, rows) = (blocks.select(outline.far, most), self.rows);
        let is_behind_closed = band.closed_from <= far.reduce_min();
        let start =
            (blocks.select(first, most).reduce_min() as usize).max(band.closed_rows * usize::from(is_behind_closed));
        let end = ((blocks.select(last, -most).reduce_max() + 1.0) as usize).min(rows);
        let texels = &mut self.texels[place * rows..][..rows];
        let mut row = f32x8::splat(simd, start as f32);
        for texel in &mut texels[start.min(end)..end] {
            let is_closed = row.simd_ge(first)
                & row.simd_le(last)
                & (row.simd_le(hole[0]) | row.simd_ge(hole[1]))
                & (row.simd_le(cellar[0]) | row.simd_ge(cellar[1]));
            texel.lower_to(is_closed.select(far, most));
            row += 1.0;
        }
        let band = &mut self.bands[place];
        let mut furthest = f32x8::splat(simd, band.closed_from);
        for texel in &texels[band.closed_rows..] {
            let texel = texel.load(simd);
            if texel.simd_ge(FAR).any_true() {
                break;
            }
            (furthest, band.closed_rows) = (furthest.max(texel), band.closed_rows + 1);
        }
        band.closed_from = furthest.reduce_max();
    }
}

/// Whether `sheet` turns a side to `eye` that blocks.
#[inline(always)]
fn faces(sheet: &Sheet, eye: Vec3) -> bool {
    sheet.is_two_sided != 0 || (sheet.ends[0] - eye.xz()).perp_dot(sheet.ends[1] - eye.xz()) > 0.0
}
