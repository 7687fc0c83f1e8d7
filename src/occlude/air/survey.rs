//! Gathers one tile's strips into floors, and finds the best place to stand on each.

use glam::{IVec2, U16Vec2, Vec2, Vec3, Vec3Swizzles};
use rustc_hash::FxHashMap;

use super::spans::{Spans, TILE};
use super::strips::{Strip, Strips};
use super::{Entry, Floor, texels};
use crate::store::{Air, TexelBlock};

/// [`Floor::clearance`] is measured up to this many metres.
const WIDEST_CLEARANCE: f32 = 5.0;
/// Room is counted along the grid, which overstates it on a slant.
const SLANT: f32 = 0.85;
/// Once a floor has a place with this many metres of clearance, a better one is sought only in one of so many rows.
const AMPLE: f32 = 1.0;
const ROWS_APART: i32 = 4;

/// What is left of a tile when its strips are dropped. A *region* is a set of connected places.
pub(super) struct Surveyed {
    /// As in [`Spans::clear`].
    pub roof: f32,
    pub floors: Vec<Floor>,
    /// For each region, how many texels a walk could begin at.
    pub entries: Vec<u32>,
    /// Toward −x, −z, +x and +z.
    pub borders: [Border; 4],
}

/// The places along one edge of a tile, and their regions.
#[derive(Default)]
pub(super) struct Border {
    pub strips: Vec<Strip>,
    pub regions: Vec<u32>,
}

impl Border {
    fn push(&mut self, strip: Strip, region: u32) {
        match self.strips.last_mut().filter(|_| self.regions.last() == Some(&region)) {
            Some(last) if last.end == strip.first && last.place == strip.place => last.end = strip.end,
            _ => {
                self.strips.push(strip);
                self.regions.push(region);
            }
        }
    }
}

/// `first` is the tile's first texel, counted from the origin. `strips` is only reused for its memory.
pub(super) fn survey(spans: &Spans, strips: &mut Strips, first: IVec2, width: f32, entry: Entry) -> Surveyed {
    let (regions, count) = strips.fill(spans);
    let numbered = || (0..TILE).flat_map(|z| (strips.rows[z]..strips.rows[z + 1]).map(move |number| (number, z)));
    let (mut entries, mut borders): (Vec<u32>, [Border; 4]) = (vec![0; count], Default::default());
    // A region with no entry and no way out of the tile, such as a roof, cannot be reached.
    let mut matters: Vec<bool> = vec![false; count];
    for (number, z) in numbered() {
        let (strip, region) = (strips.all[number], regions[number]);
        let is_outdoors = strip.place.ceiling == f32::INFINITY;
        if (is_outdoors && strip.place.is_ground) || (!is_outdoors && entry == Entry::Anywhere) {
            entries[region as usize] += strips.inner_texels(number, z);
            matters[region as usize] = true;
        }
        let leaves = [strip.first == 0, z == 0, usize::from(strip.end) == TILE, z == TILE - 1];
        for way in (0..4).filter(|&way| leaves[way]) {
            borders[way]
                .push(if way % 2 == 0 { Strip { first: z as u8, end: z as u8 + 1, ..strip } } else { strip }, region);
            matters[region as usize] = true;
        }
    }
    let mut floors = Floors { strips, first, width, all: Vec::new(), numbers: FxHashMap::default() };
    for (number, z) in numbered().filter(|&(number, _)| matters[regions[number] as usize]) {
        floors.add(number, z as i32, regions[number]);
    }
    floors.all.iter_mut().for_each(|floor| texels::stack(&mut floor.texels));
    Surveyed { roof: spans.roof, floors: floors.all, entries, borders }
}

struct Floors<'a> {
    strips: &'a Strips,
    first: IVec2,
    width: f32,
    all: Vec<Floor>,
    /// By square, region and metre of height.
    numbers: FxHashMap<(IVec2, u32, i32), usize>,
}

impl Floors<'_> {
    /// Adds each part of a strip in row `z` to the floor of the square that it lies in.
    fn add(&mut self, number: usize, z: i32, region: u32) {
        let (Strip { place, first, end }, along) = (self.strips.all[number], i32::from(Air::texels_along(self.width)));
        let texel = Air::texel(self.width);
        let enough = (WIDEST_CLEARANCE / (texel * SLANT)) as i32 + 1;
        let mut x = i32::from(first);
        while x < end.into() {
            let square = (self.first + IVec2::new(x, z)).div_euclid(IVec2::splat(along));
            let corner = square * along - self.first;
            let part = x..i32::from(end).min(corner.x + along);
            x = part.end;

            let key = (square, region, (place.floor + 0.3).floor() as i32);
            let known = *self.numbers.entry(key).or_insert(self.all.len());
            if known == self.all.len() {
                let (low, high, texels, merit) = (place.floor, place.floor, Vec::new(), f32::MIN);
                self.all.push(Floor { square, low, high, texels, stand: Vec3::ZERO, clearance: 0.0, merit, region });
            }
            let floor = &mut self.all[known];
            (floor.low, floor.high) = (floor.low.min(place.floor), floor.high.max(place.floor));
            let within = |x: i32| (IVec2::new(x, z) - corner).as_u16vec2();
            let block = TexelBlock { first: within(part.start), end: within(part.end) + U16Vec2::Y };
            match floor.texels.last_mut() {
                Some(run) if (run.end.x, run.first.y) == (block.first.x, block.first.y) => run.end.x = block.end.x,
                _ => floor.texels.push(block),
            }

            if floor.clearance >= AMPLE && (z - corner.y - along / 2) % ROWS_APART != 0 {
                continue;
            }
            let best = self.strips.roomiest(number, corner.x + along / 2, enough).clamp(part.start, part.end - 1);
            let middle: Vec2 = (within(best).as_vec2() + 0.5) * texel;
            let clearance = |room: i32| (room as f32 * texel * SLANT).min(WIDEST_CLEARANCE);
            let merit = |room: i32| clearance(room) - 0.02 * (middle - 0.5 * self.width).abs().element_sum();
            if merit(self.strips.room_along(number, best)) > floor.merit {
                let room = self.strips.room(number, [best, z], enough);
                if merit(room) > floor.merit {
                    let stand = (square.as_vec2() * self.width + middle).extend(place.floor).xzy();
                    (floor.stand, floor.clearance, floor.merit) = (stand, clearance(room), merit(room));
                }
            }
        }
    }
}
