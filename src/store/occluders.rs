//! The occluders: sheets of opaque triangles, known only by their outlines, and the gaps in the ground.
//!
//! ```text
//!        Top      Top
//!     +--------+-------+
//!     |     Lintel     |        A line that passes between the two ends, under each Top rail and over each
//! end |      [  ]      | end    Bottom or Buried rail, and not between a Sill and a Lintel, meets a triangle.
//!     |      Sill      |
//!     +--------+-------+
//!       Buried   Bottom
//! ```

use std::collections::BTreeMap;
use std::f32::consts::TAU;
use std::ops::Range;

use bytemuck::{Pod, Zeroable};
use glam::{IVec2, Vec2, Vec2Swizzles, Vec3, Vec3Swizzles};

use super::is_near_origin;
use crate::geom::{Aabb, Rect};

/// Occluders are stored in square tiles of this many metres, each in the tile that holds its middle.
pub(crate) const OCCLUDER_TILE: f32 = 64.0;
/// The compass is divided into this many sectors, counted from +x toward +z.
pub(crate) const SECTORS: usize = 32;

/// What a [`Rail`] stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(transparent)]
pub(crate) struct RailKind(u32);

impl RailKind {
    /// A stretch of the sheet's upper outline. The real edges are no lower.
    pub const TOP: Self = Self(0);
    /// A stretch of its lower outline. The real edges are no higher.
    pub const BOTTOM: Self = Self(1);
    /// The same, on or under the ground, so that only a line that is under the ground passes beneath it.
    pub const BURIED: Self = Self(2);
    /// The lowest and the highest point of a hole.
    pub const SILL: Self = Self(3);
    pub const LINTEL: Self = Self(4);
    /// Seen from above, every triangle of the sheet lies in its bodies.
    pub const BODY: Self = Self(5);
    /// An open edge of the ground. A line that passes beneath it, seeing it run from left to right, is under the ground.
    pub const GAP: Self = Self(6);

    pub const fn number(self) -> usize {
        self.0 as usize
    }
}

/// A segment that stands for some edges. Seen from above, they lie within `radius` of it.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Rail {
    pub from: Vec3,
    pub to: Vec3,
    pub radius: f32,
    pub kind: RailKind,
}

impl Rail {
    /// Higher than any scene.
    pub const OUT_OF_REACH: f32 = 1e6;

    pub fn bounds(&self) -> Aabb {
        let radius = Vec3::new(self.radius, 0.0, self.radius);
        Aabb::new(self.from.min(self.to) - radius, self.from.max(self.to) + radius)
    }

    /// The rail, measured from `origin` in x and z.
    #[inline(always)]
    pub fn seen_from(&self, origin: Vec2) -> Self {
        let shift = origin.extend(0.0).xzy();
        Self { from: self.from - shift, to: self.to - shift, ..*self }
    }

    /// Where the line from `from` to `to` passes over or under the rail: the share of its way, and the rail's height.
    fn crossing(&self, from: Vec2, to: Vec2) -> Option<(f32, f32)> {
        let (along, own, start) = (to - from, (self.to - self.from).xz(), self.from.xz() - from);
        let [share, at] = [start.perp_dot(own), start.perp_dot(along)].map(|area| area / along.perp_dot(own));
        (0.0..=1.0).contains(&at).then_some((share, self.from.y + (self.to.y - self.from.y) * at))
    }
}

/// Open edges of the ground, and the way beneath them.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Gap {
    pub edge: Rail,
    /// A line that passes below this height is underground already.
    pub floor: f32,
    /// Seen from above, no real edge's direction is further than this from the rail's, as unit vectors.
    pub sway: f32,
}

impl Gap {
    /// How far all of `eyes` is on the ground's side of the real edges, at least. No line from there enters the gap.
    pub fn depth_inside(&self, eyes: Rect) -> f32 {
        let from = self.edge.from.xz();
        let (along, length) = (self.edge.to.xz() - from).normalize_and_length();
        let (middle, half) = (eyes.min.midpoint(eyes.max) - from, eyes.size() * 0.5);
        let (inward, reach) = (-along.perp(), middle.length() + half.length() + length + self.edge.radius);
        // The sway of an edge with no length makes the result negative.
        let sway = if length > 0.0 { self.sway + 1e-3 } else { 2.0 };
        middle.dot(inward) - half.dot(inward.abs()) - self.edge.radius - sway * reach
    }
}

/// A connected set of opaque triangles, reduced to its outline.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Sheet {
    pub bounds: Aabb,
    /// Where the upper and the lower outline meet, in x and z: on the left and on the right, seen from the front.
    pub ends: [Vec2; 2],
    /// The real ends are within this of those.
    pub end_radius: f32,
    /// From further away than this it is not worth testing, in metres.
    pub range: f32,
    /// A bit for each of the [`SECTORS`] of headings along which it is worth testing.
    pub sectors: u32,
    /// 1 if it blocks lines from behind too.
    pub is_two_sided: u32,
    /// Its rails end here, and begin where those of the sheet before end.
    pub rail_end: u32,
}

impl Sheet {
    /// The bit of `sectors` for lines along `heading`.
    pub fn sector_of(heading: Vec2) -> u32 {
        1 << ((libm::atan2f(heading.y, heading.x).rem_euclid(TAU) / TAU * SECTORS as f32) as usize % SECTORS)
    }

    /// Whether the sheet is meant for lines along `heading`, and blocks them.
    pub fn faces(&self, heading: Vec2) -> bool {
        self.sectors & Self::sector_of(heading) != 0
            && (self.is_two_sided != 0 || heading.perp_dot(self.ends[1] - self.ends[0]) > 0.0)
    }
}

/// The occluders of a city, or of one tile.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Occluders {
    pub sheets: Vec<Sheet>,
    pub rails: Vec<Rail>,
    pub gaps: Vec<Gap>,
}

impl Occluders {
    pub fn tile_of(point: Vec3) -> IVec2 {
        (point.xz() / OCCLUDER_TILE).floor().as_ivec2()
    }

    fn rail_range(&self, sheet: usize) -> Range<usize> {
        sheet.checked_sub(1).map_or(0, |before| self.sheets[before].rail_end as usize)
            ..self.sheets[sheet].rail_end as usize
    }

    pub fn rails_of(&self, sheet: usize) -> &[Rail] {
        &self.rails[self.rail_range(sheet)]
    }

    /// Whether the sheet is a section through a hill. It has no lower outline, so that is put above it, out of reach.
    pub fn is_ridge(&self, sheet: usize) -> bool {
        self.rails_of(sheet).iter().any(|rail| rail.kind == RailKind::BURIED && rail.from.y >= Rail::OUT_OF_REACH)
    }

    /// Sets the sheet's `rail_end`.
    pub fn push(&mut self, sheet: Sheet, rails: &[Rail]) {
        self.rails.extend(rails);
        self.sheets.push(Sheet { rail_end: self.rails.len() as u32, ..sheet });
    }

    fn tile_key(bounds: Aabb) -> [i32; 2] {
        Self::tile_of(bounds.center()).yx().to_array()
    }

    /// The numbers of the sheets, in the order of their [`tiles`](Self::tiles).
    pub fn sheets_by_tile(&self) -> Vec<usize> {
        let mut sheets: Vec<usize> = (0..self.sheets.len()).collect();
        sheets.sort_by_cached_key(|&sheet| Self::tile_key(self.sheets[sheet].bounds));
        sheets
    }

    /// Sorts the occluders into their tiles, by z and then x.
    pub fn tiles(&self) -> BTreeMap<[i32; 2], Self> {
        let mut tiles: BTreeMap<[i32; 2], Self> = BTreeMap::new();
        for (number, sheet) in self.sheets_by_tile().into_iter().map(|number| (number, self.sheets[number])) {
            tiles.entry(Self::tile_key(sheet.bounds)).or_default().push(sheet, self.rails_of(number));
        }
        self.gaps.iter().for_each(|gap| tiles.entry(Self::tile_key(gap.edge.bounds())).or_default().gaps.push(*gap));
        tiles
    }

    pub fn append(&mut self, other: &Self) {
        other.sheets.iter().enumerate().for_each(|(number, &sheet)| self.push(sheet, other.rails_of(number)));
        self.gaps.extend(&other.gaps);
    }

    /// Whether every index and every number is in range.
    pub fn is_valid(&self) -> bool {
        let is_sound = |point: Vec3, radius: f32| {
            is_near_origin(point.with_y(radius)) && point.y.abs() <= Rail::OUT_OF_REACH && radius >= 0.0
        };
        let is_sound_sheet = |sheet: &Sheet| {
            let ends = sheet.ends.map(|end| end.extend(0.0).xzy());
            [sheet.bounds.min, sheet.bounds.max, ends[0], ends[1]].into_iter().all(|it| is_sound(it, sheet.end_radius))
        };
        self.sheets.is_sorted_by_key(|sheet| sheet.rail_end)
            && self.sheets.last().map_or(0, |sheet| sheet.rail_end as usize) == self.rails.len()
            && self.sheets.iter().all(is_sound_sheet)
            && self
                .rails
                .iter()
                .chain(self.gaps.iter().map(|gap| &gap.edge))
                .all(|it| is_sound(it.from, it.radius) && is_sound(it.to, it.radius))
    }

    /// About what share of its way the line from `from` to `to` meets `sheet`. For choosing views, not for culling.
    pub fn meets(&self, sheet: usize, from: Vec3, to: Vec3) -> Option<f32> {
        let (mut nearest, mut has_top) = (f32::INFINITY, false);
        for rail in self.rails_of(sheet) {
            let Some((share, height)) = rail.crossing(from.xz(), to.xz()) else { continue };
            let is_below = from.lerp(to, share).y < height;
            match rail.kind {
                RailKind::TOP if !is_below => return None,
                RailKind::BOTTOM if is_below => return None,
                RailKind::TOP => (nearest, has_top) = (nearest.min(share), true),
                RailKind::BOTTOM | RailKind::BURIED => nearest = nearest.min(share),
                _ => {}
            }
        }
        (has_top && (0.0..=1.0).contains(&nearest)).then_some(nearest)
    }
}
