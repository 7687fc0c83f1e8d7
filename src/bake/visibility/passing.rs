//! The step of a sweep that shows one sheet to the beams that meet it, and finds the lanes that it can block.

use std::f32::consts::{PI, TAU};

use fearless_simd::prelude::*;
use glam::Vec2;

use super::beams::Beams;
use super::bundle::{Bundle, LaneSet, between};
use super::crossing::Beam;
use super::eyes::ClosePanel;
use super::index::OccluderIndex;
use super::joints::Ends;
use super::sweep::Sweep;
use super::{ROUNDING, least, most, pick};
use crate::geom::{PolarBox, angle_of, beams_about, spread_of};
use crate::store::Sheet;

/// A sheet that would raise no shadow by this many metres is passed over. Passing over is always safe.
const LEAST_GAIN: f32 = 0.25;

/// Which beams a sheet is shown to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Beamset {
    All,
    /// Those that the last gap opened.
    Opened,
}

/// The beams, of `count`, that can have a line between the sheet's ends. Any are safe to leave out.
#[inline(always)]
fn beams_toward(
    sheet: &Sheet,
    center: Vec2,
    polar: &PolarBox,
    radius: f32,
    count: usize,
) -> impl Iterator<Item = usize> + use<> {
    let [a, b] = sheet.ends.map(|end| (angle_of(end - center), spread_of(end - center, Vec2::ZERO, radius)));
    let apart = (b.0 - a.0 + 3.0 * PI).rem_euclid(TAU) - PI;
    let [first, last] = [least(-a.1, apart - b.1), most(a.1, apart + b.1)];
    beams_about(
        if last - first < PI { (a.0 + first.midpoint(last), 0.5 * (last - first)) } else { polar.headings(radius) },
        count,
    )
}

impl Sweep {
    #[inline(always)]
    pub(super) fn pass_sheet<S: Simd>(
        &mut self,
        simd: S,
        beams: &Beams,
        index: &OccluderIndex,
        number: usize,
        which: Beamset,
    ) {
        let (sheet, ring) = (&index.occluders.sheets[number], &beams.rings[self.rings - 1]);
        let polar = PolarBox::new(&sheet.bounds, self.center.as_dvec2());
        // No lane's slope over the sheet is steeper than this, and none under it is lower than that.
        let (nearest, furthest) = (most(polar.near - 2.0 * beams.cell_radius, ROUNDING), polar.far + beams.cell_radius);
        let (rise, drop) = (sheet.bounds.max.y - LEAST_GAIN - self.top, sheet.bounds.min.y - self.bottom);
        let (steepest, lowest) =
            (rise / pick(rise > 0.0, nearest, furthest), drop / pick(drop > 0.0, furthest, nearest));
        let is_ridge = index.is_ridge[number];
        let is_close = polar.near < 2.0 * beams.cell_radius;
        let is_close_known = |sheet: usize| is_close && index.footprints.of_sheet(sheet).is_some();
        let mut is_prepared = false;
        for beam in beams_toward(sheet, self.center, &polar, beams.cell_radius, ring.headings.len()) {
            let latest = &self.latest[ring.first_beam + beam];
            if sheet.sectors >> ring.sector_of(beam) & 1 == 0
                || (latest.weakest >= steepest && latest.open_to(is_ridge).1 <= lowest)
                || (which == Beamset::Opened && !self.opened[beam])
            {
                continue;
            }
            let beam = Beam::new(beams, ring, beam);
            let Some(ends) = Ends::new(beam, sheet, self.center) else { continue };
            let lanes =
                self.lanes_to_gain(simd, beam, (sheet, is_ridge), &polar, between(simd, &beams.offsets, ends.outer()));
            if lanes == 0 {
                continue;
            }
            if !std::mem::replace(&mut is_prepared, true) {
                self.rails.clear();
                self.close.clear();
                self.take_up(index, number, is_close);
            }
            // The lanes between the sheet's ends, and then those that hold an end, together with a neighbour.
            for end in [None, Some(0), Some(1)] {
                let (next, span) = match end {
                    None => (None, ends.inner()),
                    Some(end) if lanes & between(simd, &beams.offsets, ends.rim(end)) == 0 => continue,
                    Some(end) => match self.find_joint(index, beam, (number, &ends), end) {
                        Some((next, span)) => (Some(next), span),
                        None => continue,
                    },
                };
                let (lanes, rails, close) =
                    (lanes & between(simd, &beams.offsets, span), self.rails.len(), self.close.len());
                if lanes != 0 {
                    next.into_iter().for_each(|next| self.take_up(index, next, is_close));
                    self.block(simd, beam, lanes, is_close_known(number) && next.is_none_or(is_close_known));
                    self.rails.truncate(rails);
                    self.close.truncate(close);
                }
            }
        }
    }

    /// A sheet that continues the sheet `number` at one `end`, and the offsets of the lanes that they block together.
    #[inline(always)]
    fn find_joint(
        &self,
        index: &OccluderIndex,
        beam: Beam,
        (number, ends): (usize, &Ends),
        end: usize,
    ) -> Option<(usize, [f32; 2])> {
        let (sheets, sector) = (&index.occluders.sheets, beam.ring.sector_of(beam.number));
        // A sheet that is seen from behind has its ends the other way round.
        let is_turned = beam.heading.perp_dot(sheets[number].ends[1] - sheets[number].ends[0]) < 0.0;
        index.neighbours(number)[end ^ usize::from(is_turned)].iter().find_map(|&next| {
            let other = Some(&sheets[next as usize]).filter(|it| it.sectors >> sector & 1 != 0)?;
            Some((next as usize, ends.joint(end, &Ends::new(beam, other, self.center)?, beam, index.weld)?))
        })
    }

    /// Adds the rails of `sheet` to those at hand, and its panels too if it `is_close`.
    fn take_up(&mut self, index: &OccluderIndex, sheet: usize, is_close: bool) {
        self.rails.extend(index.occluders.rails_of(sheet).iter().map(|rail| rail.seen_from(self.center)));
        for (panel, footprint) in index.footprints.of_sheet(sheet).filter(|_| is_close).into_iter().flatten() {
            let measure = || ClosePanel::new(footprint, self.center, self.top, &self.air);
            self.close.extend(*self.measured.entry(panel).or_insert_with(measure));
        }
    }

    /// Those of `lanes` in which the sheet's box reaches into a channel.
    #[inline(always)]
    fn lanes_to_gain<S: Simd>(
        &self,
        simd: S,
        beam: Beam,
        (sheet, is_ridge): (&Sheet, bool),
        polar: &PolarBox,
        lanes: LaneSet,
    ) -> LaneSet {
        let (along, depth) = (polar.center.dot(beam.heading), polar.half.dot(beam.heading.abs()));
        let (far, latest, [bottom, top]) =
            (along + depth, self.latest_of(beam), [sheet.bounds.min.y, sheet.bounds.max.y]);
        // A sheet is judged at its middle, but one that is close may lie to both sides of the eyes.
        let along = if polar.near < 2.0 * beam.beams.cell_radius { along - depth } else { along };
        let (mut waiting, mut gaining): (LaneSet, LaneSet) = (lanes, 0);
        while let Some(bundle) = Bundle::take(simd, &mut waiting) {
            let (viewers, here) = (self.viewers(beam, bundle), [bundle.all(along); 2]);
            let mut gain = (top - LEAST_GAIN) - viewers.lowest(self.history.horizon(latest, bundle), here);
            for which in 0..latest.open_to(is_ridge).0 {
                let Some(channel) = self.history.channel(latest, which, bundle) else { continue };
                let over_bottom = viewers.highest(channel.lintel, [here[0], bundle.all(far)]) - bottom;
                gain = gain.max((top - viewers.lowest(channel.sill, here)).min(over_bottom) - LEAST_GAIN);
            }
            gaining |= bundle.lanes(gain.simd_gt(0.0) & viewers.first.simd_lt(far));
        }
        gaining & lanes
    }
}
