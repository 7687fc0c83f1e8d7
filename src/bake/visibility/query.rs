//! Asks a sweep which heights of a box can be seen.

use fearless_simd::dispatch;
use glam::Vec2;

use super::beams::{BUNDLE, Beams, LANES};
use super::shadow::{Channel, HEIGHT_MARGIN, Openings, RELATIVE_MARGIN, Viewers};
use super::sweep::{Record, Shadow, Sweep};
use super::{FAR, ROUNDING, lanes_where, least, least_of, most, most_of, pick};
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
            let (middle, reach) = (center.dot(across), half.dot(across.abs()) + stray);
            let (along, depth) = (center.dot(heading), half.dot(heading.abs()));
            for first in beams.lanes_between(middle - reach, middle + reach).step_by(BUNDLE) {
                let first = first.min(LANES - BUNDLE);
                let [mut near, mut far] = beams.pass::<BUNDLE>(first, heading, center, half + across.abs() * stray);
                let mut known = [0.0; BUNDLE];
                for at in 0..BUNDLE {
                    let meets = near[at] <= far[at];
                    near[at] = most(most(near[at], along - depth) - lag, soonest);
                    far[at] = least(far[at], along + depth) + lag;
                    known[at] =
                        pick(meets & (far[at] >= viewers.eyes.first[first + at]), least(near[at], trusted), FAR);
                }
                self.for_each_shadow(
                    latest,
                    first,
                    &known,
                    polar.far,
                    #[inline(always)]
                    |shadow, openings, holds| {
                        let mut heights = [0.0; BUNDLE];
                        for at in 0..BUNDLE {
                            let lowest = viewers.lowest(first + at, shadow.horizon[first + at], near[at], far[at]);
                            heights[at] = pick(holds[at] == 0.0, lowest, FAR);
                        }
                        visible.open_from = least(visible.open_from, self.lowered(least_of(&heights)));
                        let Some(openings) = openings else { return };
                        for (channel, range) in openings.all().into_iter().zip(&mut visible.ranges) {
                            let [low, high] =
                                self.heights_through(viewers, channel, first, [holds, &near, &far], bounds);
                            *range = [least(range[0], low), most(range[1], high)];
                        }
                    },
                );
            }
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

    /// Calls `visit` with the shadows that hold at `distances`, which are for the lanes from the `first`, and for each
    /// with 0 in the lanes that it holds for. A lane whose distance is [`FAR`] is left out. No other distance is beyond
    /// `furthest`.
    #[inline(always)]
    pub(super) fn for_each_shadow<const N: usize>(
        &self,
        latest: &Record,
        first: usize,
        distances: &[f32; N],
        furthest: f32,
        mut visit: impl FnMut(&Shadow, Option<&Openings>, &[f32; N]),
    ) {
        let (mut record, mut distances, first) = (latest, *distances, first.min(LANES - N));
        let mut waiting = lanes_where(&distances, |distance| distance < FAR);
        while waiting != 0 {
            if record.begins <= furthest {
                let (shadow, mut holds) = (&self.shadows[record.shadow as usize], [0.0; N]);
                for at in 0..N {
                    let is_held = (distances[at] < FAR) & (shadow.reach[first + at] <= distances[at]);
                    holds[at] = pick(is_held, 0.0, FAR);
                    distances[at] = pick(is_held, FAR, distances[at]);
                }
                let held = lanes_where(&holds, |holds| holds == 0.0);
                if held != 0 {
                    visit(shadow, record.openings.map(|number| &self.openings[number as usize]), &holds);
                    waiting &= !held;
                }
                if let Some(gap) = record.gap.map(|number| &self.gaps[number as usize]) {
                    for at in 0..N {
                        distances[at] = pick(distances[at] < FAR, least(distances[at], gap[first + at]), FAR);
                    }
                }
            }
            debug_assert!(record.before != record.shadow || waiting == 0, "a beam's first shadow holds everywhere");
            record = &self.records[record.before as usize];
        }
    }

    /// The range of heights in `bounds` that the lines of `channel` can have, in the lanes from the `first`.
    #[inline(always)]
    fn heights_through(
        &self,
        viewers: Viewers,
        channel: &Channel,
        first: usize,
        [holds, near, far]: [&[f32; BUNDLE]; 3],
        bounds: &Aabb,
    ) -> [f32; 2] {
        let first = first.min(LANES - BUNDLE);
        if lanes_where::<BUNDLE>(&std::array::from_fn(|at| channel.lintel[first + at]), |lintel| lintel > -FAR) == 0 {
            return [FAR, -FAR];
        }
        let (mut lows, mut highs) = ([0.0; BUNDLE], [0.0; BUNDLE]);
        for at in 0..BUNDLE {
            let low = self.lowered(viewers.lowest(first + at, channel.sill[first + at], near[at], far[at]));
            let high = self.raised(viewers.highest(first + at, channel.lintel[first + at], near[at], far[at]));
            let counts = (holds[at] == 0.0) & (low <= bounds.max.y) & (high >= bounds.min.y) & (low <= high);
            (lows[at], highs[at]) = (pick(counts, low, FAR), pick(counts, high, -FAR));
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
