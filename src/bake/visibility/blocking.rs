//! Adds the rails at hand to the shadow of some lanes of one beam.

use fearless_simd::prelude::*;

use super::FAR;
use super::beams::{BUNDLE, LANES};
use super::bundle::{Bundle, LaneSet};
use super::crossing::{Beam, Crossing, Cut};
use super::history::Record;
use super::shadow::Band;
use super::sweep::Sweep;
use crate::store::RailKind;

/// Where a bundle crosses each kind of a sheet's rails.
struct Outline<S: Simd> {
    tops: Crossing<S>,
    bottoms: Crossing<S>,
    buried: Crossing<S>,
    sills: Crossing<S>,
    lintels: Crossing<S>,
    body: Crossing<S>,
}

impl<S: Simd> Outline<S> {
    #[inline(always)]
    fn new(beam: Beam, bundle: Bundle<S>, cuts: &[Cut]) -> Self {
        let (offsets, mut all) = (&beam.beams.offsets, [Crossing::none(bundle); RailKind::BODY.number() + 1]);
        for cut in cuts {
            if cut.lies_in(bundle.ends_of(offsets)) {
                let own = &mut all[cut.kind.number().min(RailKind::BODY.number())];
                *own = own.and(&Crossing::of(bundle, offsets, cut));
            }
        }
        // In the order of the kinds' numbers.
        let [tops, bottoms, buried, sills, lintels, body] = all;
        Self { tops, bottoms, buried, sills, lintels, body }
    }
}

impl Sweep {
    /// If `is_close_known`, the panels at hand are all of the sheet's that are near the eyes.
    #[inline(always)]
    pub(super) fn block<S: Simd>(&mut self, simd: S, beam: Beam, lanes: LaneSet, is_close_known: bool) {
        let offsets = &beam.beams.offsets;
        let beam = Beam { span: [offsets[lanes.trailing_zeros() as usize], offsets[lanes.ilog2() as usize]], ..beam };
        let latest = *self.latest_of(beam);
        // Buried rails matter only to lines underground, and to eyes that may be past them.
        let needs_feet = is_close_known || latest.is_underground();
        self.cuts.clear();
        for rail in self.rails.iter().filter(|rail| needs_feet || rail.kind != RailKind::BURIED) {
            self.cuts.extend(Cut::new(beam, rail));
        }
        let has = |kind: RailKind| self.cuts.iter().fold(false, |has, cut| has | (cut.kind == kind));
        let has_holes = has(RailKind::SILL);
        // A buried sheet that is higher than all before it owes them nothing, so its shadow may begin before theirs.
        let stands_alone = !(has_holes || has(RailKind::BOTTOM) || latest.has_openings() || latest.was_underground);

        let (mut draft, mut with_eyes_past): (Option<Record>, Option<LaneSet>) = (None, None);
        let (mut waiting, mut begins) = (lanes, Bundle::new(simd, 0).all(FAR));
        while let Some(bundle) = Bundle::take(simd, &mut waiting) {
            let Outline { tops, bottoms, buried, sills, lintels, body } = Outline::new(beam, bundle, &self.cuts);
            let (viewers, mut own) = (self.viewers(beam, bundle), bundle.mask(lanes));
            // A sheet blocks a lane only if it is ahead of all the lane's eyes.
            let doubted = own & body.near.simd_le(viewers.last);
            if !is_close_known {
                own &= !doubted;
            } else if doubted.any_true() {
                let past = with_eyes_past.get_or_insert_with(
                    #[inline(always)]
                    || self.lanes_with_eyes_past(simd, beam),
                );
                own &= !(doubted & bundle.mask(*past));
            }
            let old = self.history.shadow(&latest, bundle);
            let (mut new, mut reach) = (old, old.reach);
            let mut band = Band { viewers: &viewers, tops, bottoms, feet: buried.and(&bottoms) };
            // With holes there are two bands: one under them, and one over them.
            for is_lower in [true, false].into_iter().skip(usize::from(!has_holes)) {
                band.tops = if is_lower { sills.and(&tops) } else { tops };
                band.block(own, reach, &mut new);
                reach = reach.max(body.far);
                (band.bottoms, band.feet) = (band.bottoms.and(&lintels), band.feet.and(&lintels));
            }
            let mut changed = new.horizon.simd_ne(old.horizon);
            for (new, old) in new.channels.iter().zip(&old.channels) {
                changed |= new.differs_from(old);
            }
            if changed.any_true() {
                let far = if stands_alone { body.far } else { reach };
                (new.reach, begins) = (changed.select(far, old.reach), changed.select(begins.min(far), begins));
                let draft = draft.get_or_insert_with(|| self.history.draft(&latest));
                self.history.amend(draft, bundle, &old, &new);
            }
        }
        if let Some(draft) = draft {
            self.latest[beam.ring.first_beam + beam.number] =
                self.history.finish(simd, draft, begins.reduce_min(), None);
        }
    }

    /// The lanes that may have an eye past one of the close panels.
    #[inline(always)]
    fn lanes_with_eyes_past<S: Simd>(&self, simd: S, beam: Beam) -> LaneSet {
        let (offsets, reach) = (&beam.beams.offsets, beam.beams.stray(beam.ring, beam.beams.cell_radius));
        let mut lanes: LaneSet = 0;
        for panel in &self.close {
            let Some([left, right]) = panel.offsets_with_eyes_past(beam.heading, beam.ring.turn) else { continue };
            let Some(cut) = Cut::new(beam, &panel.body) else { continue };
            for first in (0..LANES).step_by(BUNDLE) {
                let bundle = Bundle::new(simd, first);
                let is_beside = bundle.of(offsets).simd_ge(left - reach) & bundle.of(offsets).simd_le(right + reach);
                let is_behind = Crossing::of(bundle, offsets, &cut).near.simd_le(self.viewers(beam, bundle).last);
                lanes |= bundle.lanes(is_beside & is_behind);
            }
        }
        lanes
    }
}
