//! Asks a sweep which heights of a box can be seen.

use fearless_simd::dispatch;
use glam::Vec2;

use super::beams::{Beams, LANES, Lanes};
use super::shadow::{Channel, HEIGHT_MARGIN, Openings, RELATIVE_MARGIN, Viewers};
use super::sweep::{Record, Shadow, Sweep};
use super::{FAR, ROUNDING, least, least_of, most, most_of, pick};
use crate::geom::{Aabb, PolarBox, TurnedBox};

/// The heights of a box that may be visible: all from `open_from` up, and a range for each of the other channels.
#[derive(Clone, Copy, Debug)]
pub(super) struct VisibleHeights {
    open_from: f32,
    ranges: [[f32; 2]; 3],
}

impl VisibleHeights {
    /// Nothing below this height is visible.
    pub fn lowest(&self) -> f32 {
        self.ranges.iter().fold(self.open_from, |lowest, range| least(lowest, range[0]))
    }

    #[inline(always)]
    pub fn touches(&self, bounds: &Aabb) -> bool {
        bounds.max.y >= self.open_from
            || self.ranges.iter().any(|&[low, high]| bounds.max.y >= low && bounds.min.y <= high)
    }
}

/// What the caller needs to know, which decides how early the search can stop.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Question {
    IsAnyVisible,
    WhichHeights,
}

impl Sweep {
    /// False only if no eye of the cell sees any of `bounds`.
    pub fn may_see(&self, beams: &Beams, bounds: &Aabb) -> bool {
        self.visible_heights(beams, &TurnedBox::from(*bounds), Question::IsAnyVisible).touches(bounds)
    }

    /// The heights of `turned` that may be visible. Every approximation makes more of them visible.
    pub(super) fn visible_heights(&self, beams: &Beams, turned: &TurnedBox, question: Question) -> VisibleHeights {
        dispatch!(self.simd, _ => self.visible_heights_inlined(beams, turned, question))
    }

    #[inline(always)]
    fn visible_heights_inlined(&self, beams: &Beams, turned: &TurnedBox, question: Question) -> VisibleHeights {
        let (bounds, radius) = (&turned.bounds, beams.cell_radius);
        let mut polar = PolarBox::new(bounds, self.center.as_dvec2());
        // From here on, directions are measured along the box's own axes.
        let own = |direction: Vec2| Vec2::new(direction.dot(turned.axis), direction.dot(turned.axis.perp()));
        let (center, half) = (own(turned.center - self.center), turned.half + ROUNDING + polar.far * 1e-6);
        polar.near = most(polar.near, (center.abs() - half).max(Vec2::ZERO).length());
        let number = beams.ring_at(polar.near + radius).min(self.rings - 1);
        let ring = &beams.rings[number];
        // A ring's shadows know nothing of the gaps beyond it.
        let trusted = if number + 1 < self.rings { ring.end - radius } else { FAR };
        // No line of any beam reaches the box sooner than this, if it comes from an eye.
        let soonest = if polar.near > radius + 1.0 {
            (polar.near * polar.near - radius * radius).sqrt() - ROUNDING
        } else {
            -FAR
        };
        let (stray, lag) = (beams.stray(ring, polar.far), beams.lag(ring, polar.far));

        let enough = if question == Question::IsAnyVisible { bounds.max.y } else { bounds.min.y };
        let mut visible = VisibleHeights { open_from: bounds.max.y.next_up(), ranges: [[FAR, -FAR]; 3] };
        // A line at least this steep is above `height` on all of the box, and one no steeper than `too_low` below it.
        let (shortest, longest) = (soonest - radius - 1.0, polar.far + radius + 1.0);
        let steep_enough = |height: f32| {
            let rise = height + 2.0 * HEIGHT_MARGIN - self.top;
            let run = if rise > 0.0 { shortest } else { longest };
            if run > 0.0 { (rise + rise.abs() * 2.0 * RELATIVE_MARGIN) / run } else { FAR }
        };
        let drop = bounds.min.y - 2.0 * HEIGHT_MARGIN - self.bottom;
        let run = if drop > 0.0 { longest } else { shortest };
        let too_low = if run > 0.0 { (drop - drop.abs() * 2.0 * RELATIVE_MARGIN) / run } else { -FAR };
        let mut harmless = steep_enough(visible.open_from);
        let row = &self.latest[ring.first_beam..][..ring.headings.len()];
        for beam in polar.beams(radius, row.len()) {
            let latest = &row[beam];
            if self.is_closed(latest, least(soonest, trusted), harmless, too_low) {
                continue;
            }
            let (heading, viewers) = (own(ring.headings[beam]), self.viewers(beam >> ring.splits));
            let across = heading.perp();
            if center.dot(across).abs() > half.dot(across.abs()) + stray + beams.offsets[LANES - 1] {
                continue;
            }
            let (along, depth) = (center.dot(heading), half.dot(heading.abs()));
            let (mut near, mut far) = beams.pass(heading, center, half + across.abs() * stray);
            let mut known = [0.0; LANES];
            for lane in 0..LANES {
                let meets = near[lane] <= far[lane];
                near[lane] = most(most(near[lane], along - depth) - lag, soonest);
                far[lane] = least(far[lane], along + depth) + lag;
                known[lane] = pick(meets & (far[lane] >= viewers.eyes.first[lane]), least(near[lane], trusted), FAR);
            }
            self.for_each_shadow(
                latest,
                &known,
                polar.far,
                #[inline(always)]
                |shadow, openings, holds| {
                    let mut heights = [0.0; LANES];
                    for lane in 0..LANES {
                        heights[lane] = pick(
                            holds[lane] == 0.0,
                            viewers.lowest(lane, shadow.horizon[lane], near[lane], far[lane]),
                            FAR,
                        );
                    }
                    visible.open_from = least(visible.open_from, self.lowered(least_of(&heights)));
                    if let Some(openings) = openings {
                        for (channel, range) in
                            openings.all().into_iter().zip(&mut visible.ranges).filter(|(it, _)| it.is_open())
                        {
                            let [low, high] = self.heights_through(viewers, channel, holds, [&near, &far], bounds);
                            *range = [least(range[0], low), most(range[1], high)];
                        }
                    }
                },
            );
            if visible.open_from <= enough || (question == Question::IsAnyVisible && visible.touches(bounds)) {
                break;
            }
            harmless = steep_enough(visible.open_from);
        }
        visible
    }

    /// Whether, from `distance` on, no line of the beam is open that is less steep than `steep` and steeper than `low`.
    #[inline(always)]
    fn is_closed<'a>(&'a self, mut record: &'a Record, distance: f32, steep: f32, low: f32) -> bool {
        // An earlier shadow hides no more than a later one, unless a gap came between.
        while record.weakest >= steep && record.lintel <= low {
            if record.ends <= distance || record.gap.is_some() {
                return record.ends <= distance;
            }
            record = &self.records[record.before as usize];
        }
        false
    }

    /// Calls `visit` with the shadows that hold at `distances`, and for each with 0 in the lanes that it holds for. A
    /// lane whose distance is [`FAR`] is left out. No other distance is beyond `furthest`.
    #[inline(always)]
    pub(super) fn for_each_shadow(
        &self,
        latest: &Record,
        distances: &Lanes,
        furthest: f32,
        mut visit: impl FnMut(&Shadow, Option<&Openings>, &Lanes),
    ) {
        let (mut record, mut distances) = (latest, *distances);
        let mut nearest = least_of(&distances);
        while nearest < FAR {
            if record.begins <= furthest {
                let (shadow, mut holds) = (&self.shadows[record.shadow as usize], [0.0; LANES]);
                for lane in 0..LANES {
                    let is_held = (distances[lane] < FAR) & (shadow.reach[lane] <= distances[lane]);
                    holds[lane] = pick(is_held, 0.0, FAR);
                    distances[lane] = pick(is_held, FAR, distances[lane]);
                }
                if least_of(&holds) == 0.0 {
                    visit(shadow, record.openings.map(|number| &self.openings[number as usize]), &holds);
                }
                if let Some(gap) = record.gap.map(|number| &self.gaps[number as usize]) {
                    for lane in 0..LANES {
                        distances[lane] = pick(distances[lane] < FAR, least(distances[lane], gap[lane]), FAR);
                    }
                }
                nearest = least_of(&distances);
            }
            debug_assert!(record.before != record.shadow || nearest == FAR, "a beam's first shadow holds everywhere");
            record = &self.records[record.before as usize];
        }
    }

    /// The range of heights in `bounds` that the lines of `channel` can have.
    #[inline(always)]
    fn heights_through(
        &self,
        viewers: Viewers,
        channel: &Channel,
        holds: &Lanes,
        [near, far]: [&Lanes; 2],
        bounds: &Aabb,
    ) -> [f32; 2] {
        let (mut lows, mut highs) = ([0.0; LANES], [0.0; LANES]);
        for lane in 0..LANES {
            let low = self.lowered(viewers.lowest(lane, channel.sill[lane], near[lane], far[lane]));
            let high = self.raised(viewers.highest(lane, channel.lintel[lane], near[lane], far[lane]));
            let counts = (holds[lane] == 0.0) & (low <= bounds.max.y) & (high >= bounds.min.y) & (low <= high);
            (lows[lane], highs[lane]) = (pick(counts, low, FAR), pick(counts, high, -FAR));
        }
        [least_of(&lows), most_of(&highs)]
    }

    #[inline(always)]
    fn lowered(&self, height: f32) -> f32 {
        height - (height - self.top).abs() * RELATIVE_MARGIN - HEIGHT_MARGIN
    }

    #[inline(always)]
    fn raised(&self, height: f32) -> f32 {
        height + (height - self.bottom).abs() * RELATIVE_MARGIN + HEIGHT_MARGIN
    }
}
