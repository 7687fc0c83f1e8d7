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

use super::beams::{LANES, Lanes};
use super::crossing::{Bottoms, Tops};
use super::eyes::Eyes;
use super::{FAR, ROUNDING, least, most, pick};

/// Every shadow is made smaller by this many metres, and by this share of its height above the eye, for rounding.
pub(super) const HEIGHT_MARGIN: f32 = 0.02;
pub(super) const RELATIVE_MARGIN: f32 = 1e-4;
/// A band of a sheet that is lower than this, in metres, is not worth a window.
const LEAST_BAND: f32 = 1.0;

/// The open lines between two slopes. A lane that has none has a sill of [`FAR`] and a lintel of −[`FAR`].
#[derive(Clone, Copy)]
#[repr(align(64))]
pub(super) struct Channel {
    pub sill: Lanes,
    pub lintel: Lanes,
}

/// The channels besides the sky.
#[derive(Clone, Copy)]
pub(super) struct Openings {
    pub window: Channel,
    /// Lines that have passed a gap and rise steeply, and the other ones. They are to each other as sky and window.
    pub shaft: Channel,
    pub cellar: Channel,
}

impl Channel {
    pub const CLOSED: Self = Self { sill: [FAR; LANES], lintel: [-FAR; LANES] };
    pub const ALL: Self = Self { sill: [-FAR; LANES], lintel: [FAR; LANES] };

    #[inline(always)]
    pub fn is_open(&self) -> bool {
        super::lanes_where(&self.lintel, |lintel| lintel > -FAR) != 0
    }
}

impl Openings {
    pub const NONE: Self = Self { window: Channel::CLOSED, shaft: Channel::CLOSED, cellar: Channel::CLOSED };
    /// For eyes that may be underground.
    pub const UNDERGROUND: Self = Self { shaft: Channel::ALL, ..Self::NONE };

    #[inline(always)]
    pub fn all(&self) -> [&Channel; 3] {
        [&self.window, &self.shaft, &self.cellar]
    }
}

/// The eyes of one beam, and the heights between which they lie.
#[derive(Clone, Copy)]
pub(super) struct Viewers<'a> {
    pub eyes: &'a Eyes,
    pub bottom: f32,
    pub top: f32,
}

impl Viewers<'_> {
    /// The least slope of a line that passes over the lane's top. −[`FAR`] if that may be behind an eye and below it.
    #[inline(always)]
    pub fn slope_over(&self, tops: &Tops, lane: usize) -> f32 {
        let rise = tops.height[lane] - self.top;
        let run = pick(rise > 0.0, tops.far[lane] - self.eyes.first[lane], tops.near[lane] - self.eyes.last[lane]);
        pick((rise > 0.0) | (run > ROUNDING), least(rise / most(run, ROUNDING), 0.5 * FAR), -FAR)
    }

    /// The greatest slope of a line that passes under the lane's bottom. [`FAR`] if that may be right over an eye.
    #[inline(always)]
    pub fn slope_under(&self, bottoms: &Bottoms, lane: usize) -> f32 {
        let rise = bottoms.height[lane] - self.bottom;
        let run =
            pick(rise < 0.0, bottoms.far[lane] - self.eyes.first[lane], bottoms.near[lane] - self.eyes.last[lane]);
        pick((rise < 0.0) | (run > ROUNDING), most(rise / most(run, ROUNDING), -FAR), FAR)
    }

    /// How low a line over `slope` can be from `near` to `far`, beyond the point that gave the slope.
    #[inline(always)]
    pub fn lowest(&self, lane: usize, slope: f32, near: f32, far: f32) -> f32 {
        self.top + slope * most(pick(slope > 0.0, near - self.eyes.first[lane], far - self.eyes.last[lane]), ROUNDING)
    }

    /// How high a line under `slope` can be there.
    #[inline(always)]
    pub fn highest(&self, lane: usize, slope: f32, near: f32, far: f32) -> f32 {
        self.bottom
            + slope * most(pick(slope > 0.0, far - self.eyes.last[lane], near - self.eyes.first[lane]), ROUNDING)
    }

    /// As a share of the way from `reach` back to the last eye, how far before `reach` the distance `near` is.
    #[inline(always)]
    fn short_of(&self, lane: usize, near: f32, reach: f32) -> f32 {
        most(reach - near, 0.0) / most(reach - self.eyes.last[lane], 1e-6)
    }

    /// Whether all lines over `slope` pass over the lane's bottom. The slope is known to hold from `reach` on. Before
    /// that, a line is no lower than the one from the lowest eye to there.
    #[inline(always)]
    fn pass_over(&self, lane: usize, slope: f32, reach: f32, bottoms: &Bottoms) -> bool {
        let beyond = self.lowest(lane, slope, most(bottoms.near[lane], reach), most(bottoms.far[lane], reach));
        let at_reach = self.lowest(lane, slope, reach, reach);
        let sag = self.short_of(lane, bottoms.near[lane], reach) * most(at_reach - self.bottom, 0.0);
        !bottoms.has(lane) | (bottoms.height[lane] + HEIGHT_MARGIN <= beyond - sag)
    }

    /// Whether all lines under `slope` pass under the lane's top.
    #[inline(always)]
    fn pass_under(&self, lane: usize, slope: f32, reach: f32, tops: &Tops) -> bool {
        let beyond = self.highest(lane, slope, most(tops.near[lane], reach), most(tops.far[lane], reach));
        let at_reach = self.highest(lane, slope, reach, reach);
        let bulge = self.short_of(lane, tops.near[lane], reach) * most(self.top - at_reach, 0.0);
        tops.height[lane] - HEIGHT_MARGIN >= beyond + bulge
    }
}

/// A part of a sheet with no hole in it. A line that passes over its bottoms and under its tops is blocked.
pub(super) struct Band<'a> {
    /// The least slope of a line over the top. −[`FAR`] for a lane that the band does not block.
    pub over: Lanes,
    pub tops: &'a Tops,
    /// For lines that are above the ground, and for all lines.
    pub bottoms: &'a Bottoms,
    pub feet: &'a Bottoms,
}

impl Band<'_> {
    /// Takes the band's lines out of the channels, which hold from `reach` on.
    #[inline(always)]
    pub fn block(&self, viewers: Viewers, reach: &Lanes, horizon: &mut Lanes, openings: &mut Openings) {
        let Openings { window, shaft, cellar } = openings;
        self.narrow(viewers, reach, self.bottoms, window);
        self.raise(viewers, reach, self.bottoms, horizon, window);
        self.narrow(viewers, reach, self.feet, cellar);
        if shaft.is_open() {
            self.raise(viewers, reach, self.feet, &mut shaft.sill, cellar);
            self.narrow(viewers, reach, self.feet, shaft);
        }
    }

    /// Raises `horizon` to the band's top.
    #[inline(always)]
    fn raise(&self, viewers: Viewers, reach: &Lanes, bottoms: &Bottoms, horizon: &mut Lanes, window: &mut Channel) {
        for lane in 0..LANES {
            let (own, over, under) = (horizon[lane], self.over[lane], viewers.slope_under(bottoms, lane));
            let fuses = viewers.pass_over(lane, own, reach[lane], bottoms) | (under <= own);
            // Else the lines beneath the band become a window. There is room for one, so the wall between it and an
            // earlier one is given up, if the band is taller than that.
            let (near, far) = (bottoms.near[lane], bottoms.far[lane]);
            let wall = viewers.lowest(lane, own, near, far) - viewers.highest(lane, window.lintel[lane], near, far);
            let loss = pick(window.lintel[lane] > -FAR, most(wall, LEAST_BAND), LEAST_BAND);
            let splits = (over > own) & !fuses & (under < FAR) & (self.tops.height[lane] - bottoms.height[lane] > loss);
            window.sill[lane] = pick(splits, least(window.sill[lane], own), window.sill[lane]);
            window.lintel[lane] = pick(splits, most(window.lintel[lane], under), window.lintel[lane]);
            horizon[lane] = pick(fuses | splits, most(own, over), own);
        }
    }

    /// Raises a channel's sill, lowers its lintel, or closes it. A band in the middle of it changes nothing.
    #[inline(always)]
    fn narrow(&self, viewers: Viewers, reach: &Lanes, bottoms: &Bottoms, channel: &mut Channel) {
        if !channel.is_open() {
            return;
        }
        for lane in 0..LANES {
            let (sill, lintel, over) = (channel.sill[lane], channel.lintel[lane], self.over[lane]);
            let (blocks, under) = (over > -FAR, viewers.slope_under(bottoms, lane));
            let from_below = blocks & (viewers.pass_over(lane, sill, reach[lane], bottoms) | (under <= sill));
            let from_above = blocks & (viewers.pass_under(lane, lintel, reach[lane], self.tops) | (over >= lintel));
            let closes = (from_below & from_above) | (lintel == -FAR);
            channel.sill[lane] = pick(closes, FAR, pick(from_below, most(sill, over), sill));
            channel.lintel[lane] = pick(closes, -FAR, pick(from_above, least(lintel, under), lintel));
        }
    }
}
