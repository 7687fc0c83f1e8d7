//! Where along each lane an eye can be, and which lanes have eyes behind a wall that is close by.

use fearless_simd::prelude::*;
use glam::{Vec2, Vec3Swizzles};

use super::beams::{BUNDLE, Beams, LANES, Lanes, Passage, ROOT_BEAMS};
use super::bundle::Bundle;
use super::{FAR, ROUNDING};
use crate::geom::Rect;
use crate::occlude::Footprint;
use crate::store::{Rail, Sampling};

/// The distances, along a root beam and all that it splits into, between which each lane's eyes lie. A lane with no
/// eyes has `first` = [`FAR`] and `last` = −[`FAR`].
#[derive(Clone, Copy)]
#[repr(align(64))]
pub(super) struct Eyes {
    pub first: Lanes,
    pub last: Lanes,
}

/// Fills `eyes` with the [`Eyes`] of each root beam, for the air `rects` round the cell's centre. Every range is
/// rounded outward.
#[inline(always)]
pub(super) fn find_eyes<S: Simd>(simd: S, beams: &Beams, rects: &[Rect], eyes: &mut Vec<Eyes>) {
    eyes.clear();
    if beams.sampling == Sampling::Centre {
        return eyes.resize(ROOT_BEAMS, Eyes { first: [-beams.cell_radius; LANES], last: [beams.cell_radius; LANES] });
    }
    let ring = &beams.rings[0];
    let (stray, lag) = (beams.stray(ring, beams.cell_radius), beams.lag(ring, beams.cell_radius));
    for &heading in &ring.headings[..ROOT_BEAMS / 2] {
        let mut beam = Eyes { first: [FAR; LANES], last: [-FAR; LANES] };
        for rect in rects {
            let (center, half) = (rect.min.midpoint(rect.max), rect.size() * 0.5);
            let passage = Passage::new(heading, center, half + heading.perp().abs() * stray + ROUNDING);
            let (along, depth) = (center.dot(heading), half.dot(heading.abs()));
            for bundle in (0..LANES).step_by(BUNDLE).map(|first| Bundle::new(simd, first)) {
                let ([enter, leave], [first, last]) =
                    (passage.of(bundle.of(&beams.offsets)), [bundle.of(&beam.first), bundle.of(&beam.last)]);
                let meets = enter.simd_le(leave);
                bundle.store(meets.select(first.min(enter.max(along - depth) - lag), first), &mut beam.first);
                bundle.store(meets.select(last.max(leave.min(along + depth) + lag), last), &mut beam.last);
            }
        }
        eyes.push(beam);
    }
    // The opposite beam holds the same lines, run backward.
    for beam in 0..ROOT_BEAMS / 2 {
        let mirror = |lanes: &Lanes| std::array::from_fn(|lane| -lanes[LANES - 1 - lane]);
        eyes.push(Eyes { first: mirror(&eyes[beam].last), last: mirror(&eyes[beam].first) });
    }
}

/// A panel that is so close that distances along a lane cannot tell whether it is ahead of the eyes: a lane is wider
/// than the room between a walker and a wall. Which side of it the eyes are on can.
#[derive(Clone, Copy)]
pub(super) struct ClosePanel {
    /// From the cell's centre, as is all here.
    pub body: Rail,
    normal: Vec2,
    /// For lines that run against the normal, and for those along it: a rectangle round the eyes that they have
    /// reached only after the panel, measured along the body and along the normal.
    past: [Option<Rect>; 2],
}

impl ClosePanel {
    /// `None` if all of the panel is above the highest eye, which is at `top`.
    pub fn new(footprint: &Footprint, center: Vec2, top: f32, rects: &[Rect]) -> Option<Self> {
        let [back, front] = footprint.sides_below(top)?;
        let (normal, body) = (footprint.normal, footprint.body.seen_from(center));
        let past = |limit: f32, sign: f32| {
            let mut past: Option<Rect> = None;
            let mut add = |point: Vec2| {
                let own = Rect::around(Vec2::new(point.dot(normal.perp()), point.dot(normal)), ROUNDING);
                past = Some(past.map_or(own, |past| Rect { min: past.min.min(own.min), max: past.max.max(own.max) }));
            };
            for Rect { min, max } in rects {
                let corners = [*min, min.with_x(max.x), *max, max.with_x(min.x)];
                let beyond = corners.map(|corner| ((corner - body.from.xz()).dot(normal) - limit) * sign);
                for (a, b) in (0..4).map(|corner| (corner, (corner + 1) % 4)) {
                    if beyond[a] >= 0.0 {
                        add(corners[a]);
                    }
                    if (beyond[a] >= 0.0) != (beyond[b] >= 0.0) {
                        add(corners[a].lerp(corners[b], beyond[a] / (beyond[a] - beyond[b])));
                    }
                }
            }
            past
        };
        Some(Self { body, normal, past: [past(front, -1.0), past(back, 1.0)] })
    }

    /// The range of offsets of the lines about `heading` that may have an eye past the panel. They turn by up to
    /// `turn` from it.
    #[inline(always)]
    pub fn offsets_with_eyes_past(&self, heading: Vec2, turn: f32) -> Option<[f32; 2]> {
        let along = heading.dot(self.normal);
        if along.abs() <= turn + 1e-3 {
            return Some([-FAR, FAR]);
        }
        let past = self.past[usize::from(along > 0.0)]?;
        let across = Vec2::new(heading.perp().dot(self.normal.perp()), heading.perp().dot(self.normal));
        let (middle, reach) = (past.min.midpoint(past.max).dot(across), past.size().dot(across.abs()) * 0.5);
        Some([middle - reach, middle + reach])
    }
}
