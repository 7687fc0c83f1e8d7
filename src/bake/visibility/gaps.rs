//! The step of a sweep that lets lines through a gap in the ground.

use fearless_simd::prelude::*;
use glam::Vec3Swizzles;

use super::beams::{BUNDLE, Beams, LANES};
use super::bundle::Bundle;
use super::crossing::{Beam, Crossing, Cut};
use super::history::Record;
use super::sweep::Sweep;
use super::{FAR, ROUNDING};
use crate::geom::PolarBox;
use crate::store::Gap;

/// Lines through a gap go to the shaft if they may rise more steeply than this.
const STEEP: f32 = 0.15;

impl Sweep {
    /// Opens the shaft or the cellar to the lines that can pass beneath `gap`, and says whether there are any.
    #[inline(always)]
    pub(super) fn pass_gap<S: Simd>(&mut self, simd: S, beams: &Beams, gap: &Gap) -> bool {
        let (ring, polar) = (&beams.rings[self.rings - 1], PolarBox::new(&gap.edge.bounds(), self.center.as_dvec2()));
        let gap = Gap { edge: gap.edge.seen_from(self.center), ..*gap };
        if self.air.iter().all(|&eyes| gap.depth_inside(eyes) > ROUNDING) {
            return false;
        }
        let along = (gap.edge.to - gap.edge.from).xz().normalize_or_zero();
        self.opened.clear();
        self.opened.resize(ring.headings.len(), false);
        for number in polar.beams(beams.cell_radius, ring.headings.len()) {
            let beam = Beam::new(beams, ring, number);
            let leads_out = beam.heading.perp_dot(along) < -(ring.turn + gap.sway + 1e-3);
            if let Some(cut) = Cut::new(beam, &gap.edge).filter(|_| !leads_out) {
                self.opened[number] = self.open(simd, beam, &cut, gap.floor, polar.far);
            }
        }
        self.opened.contains(&true)
    }

    /// The same for one beam. Lines pass under `cut` and over `floor`, no further away than `furthest`.
    #[inline(always)]
    fn open<S: Simd>(&mut self, simd: S, beam: Beam, cut: &Cut, floor: f32, furthest: f32) -> bool {
        let (latest, mut draft, mut distances) = (*self.latest_of(beam), None::<Record>, [FAR; LANES]);
        for first in (0..LANES).step_by(BUNDLE) {
            let bundle = Bundle::new(simd, first);
            let (edge, viewers) = (Crossing::of(bundle, &beam.beams.offsets, cut), self.viewers(beam, bundle));
            let mut sills = bundle.all(FAR);
            self.history.for_each_at(
                &latest,
                bundle,
                (edge.near, edge.exists() & edge.far.simd_ge(viewers.first)),
                furthest,
                #[inline(always)]
                |record, holds| {
                    let shadow = self.history.shadow(record, bundle);
                    let sill = shadow.horizon.min(shadow.channels[0].sill);
                    sills =
                        (holds & viewers.lowest(sill, edge.span()).simd_lt(edge.high + ROUNDING)).select(sill, sills);
                },
            );
            let opens = sills.simd_lt(FAR);
            if !opens.any_true() {
                continue;
            }
            let sills = sills.max(viewers.slope_over(&Crossing { low: bundle.all(floor), ..edge }));
            let (old, under) = (self.history.shadow(&latest, bundle), viewers.slope_under(&edge).max(-0.5 * FAR));
            let mut new = old;
            for (channel, takes) in new.channels[1..].iter_mut().zip([under.simd_gt(STEEP), under.simd_le(STEEP)]) {
                channel.sill = (opens & takes).select(channel.sill.min(sills), channel.sill);
                channel.lintel = (opens & takes).select(channel.lintel.max(under), channel.lintel);
            }
            new.reach = opens.select(old.reach.max(edge.far), old.reach);
            bundle.store(opens.select(edge.near, bundle.all(FAR)), &mut distances);
            let draft = draft.get_or_insert_with(|| self.history.draft(&latest));
            self.history.amend(draft, bundle, &old, &new);
        }
        if let Some(draft) = draft {
            self.latest[beam.ring.first_beam + beam.number] = self.history.finish(simd, draft, -FAR, Some(&distances));
        }
        draft.is_some()
    }
}
