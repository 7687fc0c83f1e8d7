//! Asks a sweep which heights of a box can be seen.

use fearless_simd::prelude::*;
use fearless_simd::{dispatch, f32x8, mask32x8};
use glam::Vec2;

use super::beams::{BUNDLE, Beams, Passage};
use super::bundle::Bundle;
use super::crossing::Beam;
use super::shadow::{Channel, HEIGHT_MARGIN, RELATIVE_MARGIN, Viewers};
use super::sweep::Sweep;
use super::{FAR, ROUNDING, least, most};
use crate::geom::{Aabb, PolarBox, TurnedBox, angle_of, beams_about, spread_of};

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
    pub fn may_see(&mut self, beams: &Beams, bounds: &Aabb) -> bool {
        self.visible_heights(beams, &TurnedBox::from(*bounds), Question::IsAnyVisible).touches(bounds)
    }

    /// The heights of `turned` that may be visible. Every approximation makes more of them visible.
    pub(super) fn visible_heights(&mut self, beams: &Beams, turned: &TurnedBox, question: Question) -> VisibleHeights {
        dispatch!(self.simd, simd => self.visible_heights_inlined(simd, beams, turned, question))
    }

    #[inline(always)]
    fn visible_heights_inlined<S: Simd>(
        &mut self,
        simd: S,
        beams: &Beams,
        turned: &TurnedBox,
        question: Question,
    ) -> VisibleHeights {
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
        let headings = (angle_of(turned.center - self.center), spread_of(center, half, radius));
        for beam in beams_about(headings, ring.headings.len()) {
            let slot = ring.first_beam + beam;
            if self.latest[slot].begins > self.furthest_question {
                self.latest[slot] = *self.history.before(&self.latest[slot], self.furthest_question);
            }
            let latest = &self.latest[slot];
            if self.history.is_closed(latest, least(soonest, trusted), harmless, too_low) {
                continue;
            }
            let beam = Beam::new(beams, ring, beam);
            let heading = own(beam.heading);
            let across = heading.perp();
            let (middle, reach) = (center.dot(across), half.dot(across.abs()) + stray);
            let lanes = beams.lanes_between(middle - reach, middle + reach);
            if lanes.is_empty() {
                continue;
            }
            let (along, depth) = (center.dot(heading), half.dot(heading.abs()));
            let passage = Passage::new(heading, center, half + across.abs() * stray);
            let latest = self.history.before(latest, polar.far);
            let (mut first, mut open_from) = (lanes.start, f32x8::splat(simd, FAR));
            while first < lanes.end {
                let bundle = Bundle::new(simd, first);
                let [enter, leave] = passage.of(bundle.of(&beams.offsets));
                let span = [(enter.max(along - depth) - lag).max(soonest), leave.min(along + depth) + lag];
                let viewers = self.viewers(beam, bundle);
                let meets = enter.simd_le(leave) & span[1].simd_ge(viewers.first);
                self.history.for_each_at(
                    latest,
                    bundle,
                    (span[0].min(trusted), meets),
                    polar.far,
                    #[inline(always)]
                    |record, holds| {
                        let lowest = viewers.lowest(self.history.horizon(record, bundle), span);
                        open_from = holds.select(open_from.min(lowest), open_from);
                        if record.lintel <= too_low {
                            return;
                        }
                        for (which, range) in visible.ranges.iter_mut().enumerate() {
                            if let Some(channel) = self.history.channel(record, which, bundle) {
                                widen_by_channel(range, &viewers, channel, (span, holds), bounds);
                            }
                        }
                    },
                );
                first += BUNDLE;
            }
            let open_from = open_from - (open_from - self.top).abs() * RELATIVE_MARGIN - HEIGHT_MARGIN;
            if open_from.simd_lt(visible.open_from).any_true() {
                visible.open_from = open_from.reduce_min();
                harmless = steep_enough(visible.open_from);
            }
            if visible.open_from <= enough || (question == Question::IsAnyVisible && visible.touches(bounds)) {
                break;
            }
        }
        visible
    }
}

/// Adds to `range` the heights in `bounds` that the lines of `channel` can have over `span`, in the lanes that it holds for.
#[inline(always)]
fn widen_by_channel<S: Simd>(
    range: &mut [f32; 2],
    viewers: &Viewers<S>,
    channel: Channel<S>,
    (span, holds): ([f32x8<S>; 2], mask32x8<S>),
    bounds: &Aabb,
) {
    if !(holds & channel.is_open()).any_true() {
        return;
    }
    let (bundle, low, high) =
        (viewers.bundle, viewers.lowest(channel.sill, span), viewers.highest(channel.lintel, span));
    let low = low - (low - viewers.top).abs() * RELATIVE_MARGIN - HEIGHT_MARGIN;
    let high = high + (high - viewers.bottom).abs() * RELATIVE_MARGIN + HEIGHT_MARGIN;
    let counts = holds & low.simd_le(bounds.max.y) & high.simd_ge(bounds.min.y) & low.simd_le(high);
    if counts.any_true() {
        range[0] = least(range[0], counts.select(low, bundle.all(FAR)).reduce_min());
        range[1] = most(range[1], counts.select(high, bundle.all(-FAR)).reduce_max());
    }
}
