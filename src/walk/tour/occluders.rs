//! Fast, approximate tests against the occluders. Where they block a line, something does, but not the other way round.

use glam::{IVec2, Vec2, Vec3, Vec3Swizzles};
use rustc_hash::FxHashMap;

use crate::cull::rough_occluders;
use crate::error::Result;
use crate::geom::BoxTree;
use crate::store::{City, OCCLUDER_TILE, Occluders};

/// The cache of tiles is emptied when it holds this many.
const MOST_TILES: usize = 256;

pub(super) struct OccluderMap<'a> {
    pub city: &'a City,
    tiles: FxHashMap<IVec2, (Occluders, BoxTree)>,
}

impl<'a> OccluderMap<'a> {
    pub fn new(city: &'a City) -> Self {
        Self { city, tiles: FxHashMap::default() }
    }

    /// The share of the way from `from` to `to` that is open.
    fn open_share(&mut self, from: Vec3, to: Vec3) -> Result<f32> {
        // A sheet reaches out of the tile that holds its middle.
        let [first, last] =
            [from.min(to) - 0.5 * OCCLUDER_TILE, from.max(to) + 0.5 * OCCLUDER_TILE].map(Occluders::tile_of);
        let mut share: f32 = 1.0;
        for key in (first.y..=last.y).flat_map(|z| (first.x..=last.x).map(move |x| IVec2::new(x, z))) {
            if !self.tiles.contains_key(&key) {
                if self.tiles.len() >= MOST_TILES {
                    self.tiles.clear();
                }
                let occluders = rough_occluders(self.city, key)?;
                let tree = BoxTree::new(occluders.sheets.iter().map(|sheet| sheet.bounds));
                self.tiles.insert(key, (occluders, tree));
            }
            let (occluders, tree) = &self.tiles[&key];
            tree.along([from, to], 0.0, |sheet| {
                if occluders.sheets[sheet].faces((to - from).xz()) {
                    share = share.min(occluders.meets(sheet, from, to).unwrap_or(1.0));
                }
            });
        }
        Ok(share)
    }

    /// How many metres can be seen from `eye`, up to `most`. The line of sight climbs by `rise` a metre.
    pub fn view(&mut self, eye: Vec3, direction: Vec2, rise: f32, most: u32) -> Result<u32> {
        let share = self.open_share(eye, eye + Vec3::new(direction.x, rise, direction.y) * most as f32)?;
        Ok(((share * most as f32) as u32).max(1))
    }

    /// Whether a strip a metre wide is open between two eyes.
    pub fn is_open_between(&mut self, from: Vec3, to: Vec3) -> Result<bool> {
        let aside = (to - from).cross(Vec3::Y).normalize_or_zero() * 0.5;
        Ok(self.open_share(from - aside, to - aside)? == 1.0 && self.open_share(from + aside, to + aside)? == 1.0)
    }
}
