//! Joins the regions of all tiles across their borders, and finds which of them a walk can get to.

use std::collections::BTreeMap;

use glam::IVec2;

use super::Floor;
use super::strips::for_each_step;
use super::survey::Surveyed;
use crate::geom::Sets;

/// A place that is this many metres under its tile's roof is exact, and so is each that a step leads to.
const UNDER_ROOF: f32 = 3.0;
/// The ways to the tiles beyond each of a tile's borders.
const WAYS: [IVec2; 4] = [IVec2::NEG_X, IVec2::NEG_Y, IVec2::X, IVec2::Y];

pub(super) type Tiles = BTreeMap<[i32; 2], Surveyed>;

pub(super) struct Reach {
    /// The number of each tile's first region.
    firsts: BTreeMap<[i32; 2], u32>,
    is_reached: Vec<bool>,
}

impl Reach {
    /// A walk can begin in connected regions that have `least_entries` together.
    pub fn find(tiles: &Tiles, least_entries: u32) -> Self {
        let (mut firsts, mut count) = (BTreeMap::<[i32; 2], u32>::new(), 0_u32);
        for (&tile, surveyed) in tiles {
            firsts.insert(tile, count);
            count += surveyed.entries.len() as u32;
        }
        let mut sets = Sets::new(count as usize);
        for ((&tile, surveyed), way) in tiles.iter().flat_map(|tile| [(tile, 0), (tile, 1)]) {
            let next = (IVec2::from(tile) + WAYS[way]).to_array();
            let Some(across) = tiles.get(&next).map(|other| &other.borders[way + 2]) else { continue };
            let (own, [first, first_across]) = (&surveyed.borders[way], [tile, next].map(|tile| firsts[&tile]));
            for_each_step(&own.strips, &across.strips, |strip, other| {
                sets.join(first + own.regions[strip], first_across + across.regions[other]);
            });
        }
        let (labels, count) = sets.into_labels();
        let mut entries: Vec<u32> = vec![0; count];
        for (&label, &own) in labels.iter().zip(tiles.values().flat_map(|surveyed| &surveyed.entries)) {
            entries[label as usize] = entries[label as usize].saturating_add(own);
        }
        Self { firsts, is_reached: labels.iter().map(|&label| entries[label as usize] >= least_entries).collect() }
    }

    /// For each of a tile's regions, whether it is reached.
    fn of(&self, tile: &[i32; 2]) -> &[bool] {
        &self.is_reached[self.firsts[tile] as usize..]
    }

    /// The tiles whose roofs a walk comes near, from within or from the next tile.
    pub fn outgrown(&self, tiles: &Tiles) -> Vec<IVec2> {
        let is_outgrown = |&(tile, own): &(&[i32; 2], &Surveyed)| {
            let is_high =
                |reached: &[bool], region: u32, floor: f32| reached[region as usize] && floor + UNDER_ROOF > own.roof;
            let from_beside = |way: usize| {
                tiles.get_key_value(&(IVec2::from(*tile) + WAYS[way]).to_array()).is_some_and(|(next, other)| {
                    let (border, reached) = (&other.borders[(way + 2) % 4], self.of(next));
                    border
                        .strips
                        .iter()
                        .zip(&border.regions)
                        .any(|(it, &region)| is_high(reached, region, it.place.floor))
                })
            };
            own.floors.iter().any(|floor| is_high(self.of(tile), floor.region, floor.high)) || (0..4).any(from_beside)
        };
        tiles.iter().filter(is_outgrown).map(|(&tile, _)| tile.into()).collect()
    }

    pub fn floors(&self, tiles: Tiles) -> Vec<Floor> {
        let of_tile = |(tile, surveyed): ([i32; 2], Surveyed)| {
            let reached = self.of(&tile);
            surveyed.floors.into_iter().filter(|floor| reached[floor.region as usize])
        };
        tiles.into_iter().flat_map(of_tile).collect()
    }
}
