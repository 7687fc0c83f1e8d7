//! The step of a sweep that lets lines through a gap in the ground.

use fearless_simd::prelude::*;
use glam::Vec3Swizzles;

use super::beams::{BUNDLE, Beams, LANES};
use super::bundle::Bundle;
use super::crossing::{Beam, Bottoms, Tops};
use super::shadow::Openings;
use super::sweep::{Record, Sweep};
use super::{FAR, ROUNDING, least, least_of, most, pick};
use crate::geom::PolarBox;
use crate::store::Gap;

/// Lines through a gap go to the shaft if they may rise more steeply than this.
const STEEP: f32 = 0.15;

impl Sweep {
    /// Opens the shaft or the cellar to the lines that can pass beneath `gap`, and says whether there are any.
    #[inline(always)]
    pub(super) fn pass_gap<S: Simd>(&mut self, simd: S, beams: &Beams, &Gap { edge, floor, sway }: &Gap) -> bool {
        let (ring, polar) = (&beams.rings[self.rings - 1], PolarBox::new(&edge.bounds(), self.center.as_dvec2()));
        let gap = self.recentered(&edge);
        if self.air.iter().all(|&eyes| Gap { edge: gap, floor, sway }.depth_inside(eyes) > ROUNDING) {
            return false;
        }
        let along = (gap.to - gap.from).xz().normalize_or_zero();
        self.opened.clear();
        self.opened.resize(ring.headings.len(), false);
        for number in polar.beams(beams.cell_radius, ring.headings.len()) {
            let (beam, mut edge) = (Beam::new(beams, ring, number), Bottoms::NONE);
            let leads_out = beam.heading.perp_dot(along) < -(ring.turn + sway + 1e-3);
            if leads_out || !edge.add(beam, &gap) {
                continue;
            }
            let (latest, viewers) = (self.latest[ring.first_beam + number], self.viewers(number >> ring.splits));
            let (mut near, mut floors) = ([0.0; LANES], [FAR; LANES]);
            for lane in 0..LANES {
                near[lane] = pick(edge.far[lane] >= viewers.eyes.first[lane], edge.near[lane], FAR);
            }
            for bundle in (0..LANES).step_by(BUNDLE).map(|first| Bundle::new(simd, first)) {
                let (span, mut own) = ([bundle.of(&edge.near), bundle.of(&edge.far)], bundle.all(FAR));
                bundle.for_each_shadow(
                    self,
                    &latest,
                    (bundle.of(&near), bundle.of(&near).simd_lt(FAR)),
                    polar.far,
                    #[inline(always)]
                    |shadow, openings, holds| {
                        let sills = &openings.unwrap_or(&Openings::NONE).window.sill;
                        let floor = bundle.of(&shadow.horizon).min(bundle.of(sills));
                        let is_seen = bundle.lowest(viewers, floor, span).simd_lt(bundle.of(&edge.height) + ROUNDING);
                        own = (holds & is_seen).select(floor, own);
                    },
                );
                bundle.store(own, &mut floors);
            }
            if least_of(&floors) == FAR {
                continue;
            }
            let (mut shadow, mut openings) = (self.shadows[latest.shadow as usize], *self.openings_of(&latest));
            let sills = Tops { height: [floor; LANES], near: edge.near, far: edge.far };
            for lane in 0..LANES {
                let (opens, under) = (floors[lane] < FAR, most(viewers.slope_under(&edge, lane), -0.5 * FAR));
                floors[lane] = most(floors[lane], viewers.slope_over(&sills, lane));
                for (channel, takes) in [(&mut openings.shaft, under > STEEP), (&mut openings.cellar, under <= STEEP)] {
                    channel.sill[lane] = least(channel.sill[lane], pick(takes, floors[lane], FAR));
                    channel.lintel[lane] = most(channel.lintel[lane], pick(opens & takes, under, -FAR));
                }
                shadow.reach[lane] = most(shadow.reach[lane], pick(opens, edge.far[lane], -FAR));
                near[lane] = pick(opens, near[lane], FAR);
            }
            let record = Record {
                gap: Some(self.gaps.len() as u32),
                ..self.record(latest.shadow, &shadow, Some(&openings), -FAR)
            };
            self.gaps.push(near);
            (self.records[record.shadow as usize], self.latest[ring.first_beam + number]) = (record, record);
            self.opened[number] = true;
        }
        self.opened.contains(&true)
    }
}
