//! The step of a sweep that adds one sheet to the shadows of the beams that meet it.

use super::beams::{Beams, LANES, Lanes};
use super::crossing::{Beam, Bottoms, Tops};
use super::eyes::ClosePanel;
use super::index::OccluderIndex;
use super::joints::Ends;
use super::shadow::{Band, Channel, Openings, Viewers};
use super::sweep::Sweep;
use super::{FAR, ROUNDING, lanes_where, least, least_of, most, pick};
use crate::geom::PolarBox;
use crate::store::{RailKind, SECTORS, Sheet};

/// A sheet that would raise no shadow by this many metres is passed over. Passing over is always safe.
const LEAST_GAIN: f32 = 0.25;

/// Which beams a sheet is shown to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Beamset {
    All,
    /// Those that the last gap opened.
    Opened,
}

impl Sweep {
    #[inline(always)]
    pub(super) fn pass_sheet(&mut self, beams: &Beams, index: &OccluderIndex, number: usize, which: Beamset) {
        let (sheet, ring) = (&index.occluders.sheets[number], &beams.rings[self.rings - 1]);
        let polar = PolarBox::new(&sheet.bounds, self.center.as_dvec2());
        let mut sectors = polar.beams(beams.cell_radius, SECTORS);
        if polar.near > sheet.range || sectors.all(|sector| sheet.sectors >> sector & 1 == 0) {
            return;
        }
        // No lane's slope over the sheet is steeper than this, and none under it is lower than that.
        let (nearest, furthest) = (most(polar.near - 2.0 * beams.cell_radius, ROUNDING), polar.far + beams.cell_radius);
        let (rise, drop) = (sheet.bounds.max.y - LEAST_GAIN - self.top, sheet.bounds.min.y - self.bottom);
        let (steepest, lowest) =
            (rise / pick(rise > 0.0, nearest, furthest), drop / pick(drop > 0.0, furthest, nearest));
        let is_close = polar.near < 2.0 * beams.cell_radius;
        let mut is_prepared = false;
        for beam in polar.beams(beams.cell_radius, ring.headings.len()) {
            if which == Beamset::Opened && !self.opened[beam] {
                continue;
            }
            let latest = &self.latest[ring.first_beam + beam];
            let sector: u32 = 1 << ring.sector_of(beam);
            if sheet.sectors & sector == 0 || (latest.weakest >= steepest && latest.lintel <= lowest) {
                continue;
            }
            let own = Beam::new(beams, ring, beam);
            let Some(ends) = Ends::new(own, sheet, self.center) else { continue };
            let Some(lanes) = self.lanes_to_gain(own, beam, sheet, &polar, ends.outer()) else { continue };
            if !std::mem::replace(&mut is_prepared, true) {
                self.rails.clear();
                self.close.clear();
                self.take_up(index, number, is_close);
            }
            let is_close_known = |sheet: usize| is_close && index.footprints.of_sheet(sheet).is_some();
            if let Some(lanes) = within(&lanes, &beams.offsets, ends.inner()) {
                self.block(own, beam, lanes, is_close_known(number));
            }
            for end in (0..2).filter(|&end| within(&lanes, &beams.offsets, ends.rim(end)).is_some()) {
                let joint = |&next: &u32| {
                    let other = Some(&index.occluders.sheets[next as usize]).filter(|it| it.sectors & sector != 0)?;
                    let other = Ends::new(own, other, self.center)?;
                    Some((next as usize, ends.joint(end, &other, own, index.weld)?))
                };
                // A sheet that is seen from behind has its ends the other way round.
                let is_turned = own.heading.perp_dot(sheet.ends[1] - sheet.ends[0]) < 0.0;
                if let Some((next, joint)) =
                    index.neighbours(number)[end ^ usize::from(is_turned)].iter().find_map(joint)
                    && let Some(lanes) = within(&lanes, &beams.offsets, joint)
                {
                    let (rails, close) = (self.rails.len(), self.close.len());
                    self.take_up(index, next, is_close);
                    self.block(own, beam, lanes, is_close_known(number) && is_close_known(next));
                    self.rails.truncate(rails);
                    self.close.truncate(close);
                }
            }
        }
    }

    /// Adds the rails of `sheet` to those at hand, and its panels too if it `is_close`.
    #[inline(always)]
    fn take_up(&mut self, index: &OccluderIndex, sheet: usize, is_close: bool) {
        let mut rails = std::mem::take(&mut self.rails);
        rails.extend(index.occluders.rails_of(sheet).iter().map(|rail| self.recentered(rail)));
        self.rails = rails;
        if let Some(footprints) = index.footprints.of_sheet(sheet).filter(|_| is_close) {
            self.close.extend(footprints.filter_map(|it| ClosePanel::new(it, self.center, self.top, &self.air)));
        }
    }

    /// The lanes between `left` and `right` in which the sheet's box reaches into a channel: 0 for those, and −[`FAR`]
    /// for the others. `None` if there are none.
    #[inline(always)]
    fn lanes_to_gain(
        &self,
        beam: Beam,
        number: usize,
        sheet: &Sheet,
        polar: &PolarBox,
        [left, right]: [f32; 2],
    ) -> Option<Lanes> {
        let offsets = &beam.beams.offsets;
        if right < offsets[0] || left > offsets[LANES - 1] {
            return None;
        }
        let latest = &self.latest[beam.ring.first_beam + number];
        let (along, depth) = (polar.center.dot(beam.heading), polar.half.dot(beam.heading.abs()));
        let (far, viewers) = (along + depth, self.viewers(number >> beam.ring.splits));
        // A sheet is judged at its middle, but one that is close may lie to both sides of the eyes.
        let along = if polar.near < 2.0 * beam.beams.cell_radius { along - depth } else { along };
        let (horizon, mut lanes) = (&self.shadows[latest.shadow as usize].horizon, [0.0; LANES]);
        for lane in 0..LANES {
            lanes[lane] = sheet.bounds.max.y - LEAST_GAIN - viewers.lowest(lane, horizon[lane], along, along);
        }
        if latest.openings.is_some() {
            for Channel { sill, lintel } in self.openings_of(latest).all() {
                for lane in 0..LANES {
                    let under_top = sheet.bounds.max.y - viewers.lowest(lane, sill[lane], along, along);
                    let over_bottom = viewers.highest(lane, lintel[lane], along, far) - sheet.bounds.min.y;
                    lanes[lane] = most(lanes[lane], least(under_top, over_bottom) - LEAST_GAIN);
                }
            }
        }
        for lane in 0..LANES {
            let is_between = (offsets[lane] > left) & (offsets[lane] < right) & (viewers.eyes.first[lane] < far);
            lanes[lane] = pick(is_between & (lanes[lane] > 0.0), 0.0, -FAR);
        }
        (lanes_where(&lanes, |lane| lane == 0.0) != 0).then_some(lanes)
    }

    /// Adds the sheet at hand to the shadow of `lanes` of one beam.
    #[inline(always)]
    fn block(&mut self, beam: Beam, number: usize, mut lanes: Lanes, is_close_known: bool) {
        let chosen = lanes_where(&lanes, |lane| lane == 0.0);
        let span = [chosen.trailing_zeros(), chosen.ilog2()].map(|lane| beam.beams.offsets[lane as usize]);
        let beam = Beam { span, ..beam };
        let (mut tops, mut sills) = (Tops::NONE, Tops::NONE);
        let (mut bottoms, mut feet, mut lintels, mut body) =
            (Bottoms::NONE, Bottoms::NONE, Bottoms::NONE, Bottoms::NONE);
        let (mut hovers, mut has_holes) = (false, false);
        let latest = self.latest[beam.ring.first_beam + number];
        // Buried rails matter only to lines underground, and to eyes that may be past them.
        let needs_feet = is_close_known || latest.is_underground;
        for rail in &self.rails {
            match rail.kind {
                RailKind::BURIED if !needs_feet => {}
                RailKind::TOP => _ = tops.add(beam, rail),
                RailKind::BOTTOM => hovers |= bottoms.add(beam, rail),
                RailKind::BURIED => _ = feet.add(beam, rail),
                RailKind::SILL => has_holes |= sills.add(beam, rail),
                RailKind::LINTEL => _ = lintels.add(beam, rail),
                _ => _ = body.add(beam, rail),
            }
        }
        if hovers {
            feet.join(&bottoms);
        }
        let viewers = self.viewers(number >> beam.ring.splits);
        self.drop_lanes_with_eyes_past(beam, viewers, &body, is_close_known, &mut lanes);
        let old = &self.shadows[latest.shadow as usize];
        let mut new = *old;
        let over = slopes_over(viewers, &tops, &feet, &lanes);
        let mut openings: Option<Openings> = None;
        if hovers || has_holes || latest.openings.is_some() {
            let openings = openings.insert(*self.openings_of(&latest));
            let mut reach = old.reach;
            if has_holes {
                sills.join(&tops);
                let over = slopes_over(viewers, &sills, &feet, &lanes);
                Band { over, tops: &sills, bottoms: &bottoms, feet: &feet }.block(
                    viewers,
                    &reach,
                    &mut new.horizon,
                    openings,
                );
                for lane in 0..LANES {
                    reach[lane] = most(reach[lane], body.far[lane] + lanes[lane]);
                }
                bottoms.join(&lintels);
                feet.join(&lintels);
            }
            let over = if has_holes { slopes_over(viewers, &tops, &feet, &lanes) } else { over };
            Band { over, tops: &tops, bottoms: &bottoms, feet: &feet }.block(
                viewers,
                &reach,
                &mut new.horizon,
                openings,
            );
        } else {
            for lane in 0..LANES {
                new.horizon[lane] = most(new.horizon[lane], over[lane]);
            }
        }
        // A lane has changed if the sum of its differences is not zero.
        let mut changes = [0.0; LANES];
        for lane in 0..LANES {
            changes[lane] = new.horizon[lane] - old.horizon[lane];
        }
        if let Some(openings) = &openings {
            let before = self.openings_of(&latest);
            for (new, old) in openings.all().into_iter().zip(before.all()) {
                for lane in 0..LANES {
                    changes[lane] +=
                        (new.sill[lane] - old.sill[lane]).abs() + (new.lintel[lane] - old.lintel[lane]).abs();
                }
            }
        }
        // A buried sheet that is higher than all before it owes them nothing, so its shadow may begin before theirs.
        let stands_alone = !(hovers || has_holes || latest.openings.is_some() || latest.was_underground);
        let mut begins = [0.0; LANES];
        for lane in 0..LANES {
            let far = most(body.far[lane], pick(stands_alone, -FAR, old.reach[lane]));
            new.reach[lane] = pick(changes[lane] > 0.0, far, old.reach[lane]);
            begins[lane] = pick(changes[lane] > 0.0, far, FAR);
        }
        let begins = least_of(&begins);
        if begins < FAR {
            self.latest[beam.ring.first_beam + number] = self.record(latest.shadow, &new, openings.as_ref(), begins);
        }
    }

    /// A sheet blocks a lane only if it is ahead of all the lane's eyes.
    #[inline(always)]
    fn drop_lanes_with_eyes_past(
        &self,
        beam: Beam,
        viewers: Viewers,
        body: &Bottoms,
        is_close_known: bool,
        lanes: &mut Lanes,
    ) {
        let last = &viewers.eyes.last;
        let mut doubted = [0.0; LANES];
        for lane in 0..LANES {
            doubted[lane] = pick(body.near[lane] > last[lane], -FAR, lanes[lane]);
        }
        if lanes_where(&doubted, |lane| lane == 0.0) == 0 {
            return;
        }
        if !is_close_known {
            for lane in 0..LANES {
                lanes[lane] = pick(doubted[lane] < 0.0, lanes[lane], -FAR);
            }
            return;
        }
        let reach = beam.beams.stray(beam.ring, beam.beams.cell_radius);
        for panel in &self.close {
            let Some([left, right]) = panel.offsets_with_eyes_past(beam.heading, beam.ring.turn) else { continue };
            let mut own = Bottoms::NONE;
            if own.add(beam, &panel.body) {
                for lane in 0..LANES {
                    let offset = beam.beams.offsets[lane];
                    let is_past = (offset >= left - reach) & (offset <= right + reach) & (own.near[lane] <= last[lane]);
                    lanes[lane] = pick(is_past, -FAR, lanes[lane]);
                }
            }
        }
    }
}

/// Those of `lanes` whose offsets are between `left` and `right`, if there are any.
#[inline(always)]
fn within(lanes: &Lanes, offsets: &Lanes, [left, right]: [f32; 2]) -> Option<Lanes> {
    let mut own = [0.0; LANES];
    for lane in 0..LANES {
        own[lane] = pick((offsets[lane] > left) & (offsets[lane] < right), lanes[lane], -FAR);
    }
    (lanes_where(&own, |lane| lane == 0.0) != 0).then_some(own)
}

/// The least slope over `tops` in each of `lanes`, and −[`FAR`] in the others. So too where the sheet's lower outline
/// may be over an eye or behind it: a line could then leave from within the sheet.
#[inline(always)]
fn slopes_over(viewers: Viewers, tops: &Tops, feet: &Bottoms, lanes: &Lanes) -> Lanes {
    let mut slopes = [0.0; LANES];
    for lane in 0..LANES {
        let is_clear = (feet.height[lane] <= viewers.top) | (feet.near[lane] > viewers.eyes.last[lane]);
        slopes[lane] = pick((lanes[lane] == 0.0) & is_clear & tops.has(lane), viewers.slope_over(tops, lane), -FAR);
    }
    slopes
}
