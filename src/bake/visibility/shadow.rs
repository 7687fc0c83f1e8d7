//! Which lines of each lane are still open, and how a sheet changes that. This is where occluders fuse.
//!
//! Seen from the side, the open lines of a lane form up to four *channels*:
//!
//! ```text
//!                      . ' horizon      the sky: all above the horizon
//!                 . '|
//!            . '     |  _ . - lintel
//!   +----+ '   _ . - '                  a window: between a sill and a lintel
//!   |eyes| - - - - - | - - -  sill
//!   +----+           |
//!  ------------.  .--+------
//!                 ' .                   shaft and cellar: lines that have passed a gap in the ground
//! ```
//!
//! A horizon or a sill is the slope of a line to one point of one sheet, from the eye that sees most over it. From that
//! point on, every line of the channel lies above that line. A lintel is the same from below. Sheets are compared with
//! those lines by height, where the sheet stands. Comparing slopes would be far stricter, and little would fuse.

use fearless_simd::prelude::*;
use fearless_simd::{f32x8, mask32x8};

use super::bundle::Bundle;
use super::crossing::Crossing;
use super::{FAR, ROUNDING};

/// Every shadow is made smaller by this many metres, and by this share of its height above the eye, for rounding.
pub(super) const HEIGHT_MARGIN: f32 = 0.02;
pub(super) const RELATIVE_MARGIN: f32 = 1e-4;
/// A band of a sheet that is lower than this, in metres, is not worth a window.
const LEAST_BAND: f32 = 1.0;

/// The open lines between two slopes. A lane that has none has a sill of [`FAR`] and a lintel of −[`FAR`].
#[derive(Clone, Copy)]
pub(super) struct Channel<S: Simd> {
    pub sill: f32x8<S>,
    pub lintel: f32x8<S>,
}

impl<S: Simd> Channel<S> {
    #[inline(always)]
    pub fn is_open(&self) -> mask32x8<S> {
        self.lintel.simd_gt(-FAR)
    }

    #[inline(always)]
    pub fn differs_from(&self, other: &Self) -> mask32x8<S> {
        self.sill.simd_ne(other.sill) | self.lintel.simd_ne(other.lintel)
    }
}

/// What the occluders so far leave open to the lanes of one bundle.
#[derive(Clone, Copy)]
pub(super) struct Shadow<S: Simd> {
    /// [`FAR`] for a lane with no eyes.
    pub horizon: f32x8<S>,
    /// The distance from which on the lane is as this shadow says. Before that, an earlier shadow holds.
    pub reach: f32x8<S>,
    /// The window, the shaft and the cellar. The shaft has the lines that have passed a gap and rise steeply, and the
    /// cellar the other ones. They are to each other as sky and window.
    pub channels: [Channel<S>; 3],
}

/// The eyes of one bundle: the distances and the heights between which they lie.
#[derive(Clone, Copy)]
pub(super) struct Viewers<S: Simd> {
    pub bundle: Bundle<S>,
    pub first: f32x8<S>,
    pub last: f32x8<S>,
    pub bottom: f32,
    pub top: f32,
}

impl<S: Simd> Viewers<S> {
    /// The least slope of a line that passes over `tops`. −[`FAR`] if they may be behind an eye and below it.
    #[inline(always)]
    pub fn slope_over(&self, tops: &Crossing<S>) -> f32x8<S> {
        let rise = tops.low - self.top;
        let run = rise.simd_gt(0.0).select(tops.far - self.first, tops.near - self.last);
        let slope = (rise / run.max(ROUNDING)).min(0.5 * FAR);
        (rise.simd_gt(0.0) | run.simd_gt(ROUNDING)).select(slope, self.bundle.all(-FAR))
    }

    /// The greatest slope of a line that passes under `bottoms`. [`FAR`] if they may be right over an eye.
    #[inline(always)]
    pub fn slope_under(&self, bottoms: &Crossing<S>) -> f32x8<S> {
        let rise = bottoms.high - self.bottom;
        let run = rise.simd_lt(0.0).select(bottoms.far - self.first, bottoms.near - self.last);
        let slope = (rise / run.max(ROUNDING)).max(-FAR);
        (rise.simd_lt(0.0) | run.simd_gt(ROUNDING)).select(slope, self.bundle.all(FAR))
    }

    /// How low a line over `slope` can be from `near` to `far`, beyond the point that gave the slope.
    #[inline(always)]
    pub fn lowest(&self, slope: f32x8<S>, [near, far]: [f32x8<S>; 2]) -> f32x8<S> {
        slope * slope.simd_gt(0.0).select(near - self.first, far - self.last).max(ROUNDING) + self.top
    }

    /// How high a line under `slope` can be there.
    #[inline(always)]
    pub fn highest(&self, slope: f32x8<S>, [near, far]: [f32x8<S>; 2]) -> f32x8<S> {
        slope * slope.simd_gt(0.0).select(far - self.last, near - self.first).max(ROUNDING) + self.bottom
    }

    /// As a share of the way from `reach` back to the last eye, how far before `reach` the distance `near` is.
    #[inline(always)]
    fn short_of(&self, near: f32x8<S>, reach: f32x8<S>) -> f32x8<S> {
        (reach - near).max(0.0) / (reach - self.last).max(1e-6)
    }

    /// Whether all lines over `slope` pass over `bottoms`. The slope is known to hold from `reach` on. Before that, a
    /// line is no lower than the one from the lowest eye to there.
    #[inline(always)]
    fn pass_over(&self, slope: f32x8<S>, reach: f32x8<S>, bottoms: &Crossing<S>) -> mask32x8<S> {
        let beyond = self.lowest(slope, [bottoms.near.max(reach), bottoms.far.max(reach)]);
        let sag = self.short_of(bottoms.near, reach) * (self.lowest(slope, [reach; 2]) - self.bottom).max(0.0);
        !bottoms.exists() | (bottoms.high + HEIGHT_MARGIN).simd_le(beyond - sag)
    }

    /// Whether all lines under `slope` pass under `tops`.
    #[inline(always)]
    fn pass_under(&self, slope: f32x8<S>, reach: f32x8<S>, tops: &Crossing<S>) -> mask32x8<S> {
        let beyond = self.highest(slope, [tops.near.max(reach), tops.far.max(reach)]);
        let bulge = self.short_of(tops.near, reach) * (self.top - self.highest(slope, [reach; 2])).max(0.0);
        (tops.low - HEIGHT_MARGIN).simd_ge(beyond + bulge)
    }
}

/// A part of a sheet with no hole in it. A line that passes over its bottoms and under its tops is blocked.
pub(super) struct Band<'a, S: Simd> {
    pub viewers: &'a Viewers<S>,
    pub tops: Crossing<S>,
    /// For lines that are above the ground, and for all lines.
    pub bottoms: Crossing<S>,
    pub feet: Crossing<S>,
}

impl<S: Simd> Band<'_, S> {
    /// Takes the band's lines out of the channels of `lanes`, which hold from `reach` on.
    #[inline(always)]
    pub fn block(&self, lanes: mask32x8<S>, reach: f32x8<S>, shadow: &mut Shadow<S>) {
        let Self { viewers, tops, bottoms, feet } = self;
        // If the sheet's lower outline may be over an eye or behind it, a line could leave from within the sheet.
        let is_clear = feet.high.simd_le(viewers.top) | feet.near.simd_gt(viewers.last);
        let over = (lanes & is_clear & tops.exists()).select(viewers.slope_over(tops), viewers.bundle.all(-FAR));
        let [window, shaft, cellar] = &mut shadow.channels;
        self.narrow(over, reach, bottoms, window);
        self.raise(over, reach, bottoms, &mut shadow.horizon, window);
        self.narrow(over, reach, feet, cellar);
        if shaft.is_open().any_true() {
            self.raise(over, reach, feet, &mut shaft.sill, cellar);
            self.narrow(over, reach, feet, shaft);
        }
    }

    /// Raises `horizon` to `over`, the least slope over the band's top.
    #[inline(always)]
    fn raise(
        &self,
        over: f32x8<S>,
        reach: f32x8<S>,
        bottoms: &Crossing<S>,
        horizon: &mut f32x8<S>,
        window: &mut Channel<S>,
    ) {
        let (viewers, own) = (self.viewers, *horizon);
        if !(bottoms.exists() & over.simd_gt(own)).any_true() {
            *horizon = own.max(over);
            return;
        }
        let under = viewers.slope_under(bottoms);
        let fuses = viewers.pass_over(own, reach, bottoms) | under.simd_le(own);
        // Else the lines beneath the band become a window. There is room for one, so the wall between it and an
        // earlier one is given up, if the band is taller than that.
        let wall = viewers.lowest(own, bottoms.span()) - viewers.highest(window.lintel, bottoms.span());
        let loss = window.is_open().select(wall.max(LEAST_BAND), viewers.bundle.all(LEAST_BAND));
        let splits = over.simd_gt(own) & !fuses & under.simd_lt(FAR) & (self.tops.low - bottoms.high).simd_gt(loss);
        window.sill = splits.select(window.sill.min(own), window.sill);
        window.lintel = splits.select(window.lintel.max(under), window.lintel);
        *horizon = (fuses | splits).select(own.max(over), own);
    }

    /// Raises a channel's sill, lowers its lintel, or closes it. A band in the middle of it changes nothing.
    #[inline(always)]
    fn narrow(&self, over: f32x8<S>, reach: f32x8<S>, bottoms: &Crossing<S>, channel: &mut Channel<S>) {
        let (viewers, Channel { sill, lintel }) = (self.viewers, *channel);
        let blocks = over.simd_gt(-FAR) & channel.is_open();
        if !blocks.any_true() {
            return;
        }
        let under = viewers.slope_under(bottoms);
        let from_below = blocks & (viewers.pass_over(sill, reach, bottoms) | under.simd_le(sill));
        let from_above = blocks & (viewers.pass_under(lintel, reach, &self.tops) | over.simd_ge(lintel));
        let closes = from_below & from_above;
        channel.sill = closes.select(viewers.bundle.all(FAR), from_below.select(sill.max(over), sill));
        channel.lintel = closes.select(viewers.bundle.all(-FAR), from_above.select(lintel.min(under), lintel));
    }
}
