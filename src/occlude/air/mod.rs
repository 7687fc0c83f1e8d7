//! Finds where a walker can get to: the ground under the open sky, and all that steps lead to from it.
//!
//! That finds stairs, upper floors and tunnels, and leaves out the insides of closed houses. It only decides where the
//! view cells go. What they keep is right for any eye that they hold.

mod grid;
mod route;
mod spans;
mod texels;

use std::collections::{BTreeMap, BTreeSet};

use glam::{IVec2, U16Vec2, Vec2, Vec3, Vec3Swizzles};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::Ground;
use crate::geom::{Aabb, BoxTree, Sets};
use crate::scene::Scene;
use crate::slice::Piece;
use crate::store::{Air, TexelBlock};
use grid::{Grid, NO_STEP, Place, WAYS};
pub(crate) use route::{WIDEST_BUILDING, walk_indoors};
use spans::{Spans, TILE, Use};
pub(crate) use texels::TexelSet;

/// A walk can begin in a connected area that has this many square metres to begin on.
const LEAST_AREA: f32 = 2.0;
/// [`Floor::clearance`] is measured up to this many metres.
const WIDEST_CLEARANCE: f32 = 5.0;

/// Where a walk can begin.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Entry {
    Outdoors,
    /// In any room too, for a model of one building that may have no open door.
    Anywhere,
}

/// Places in one cell's square that are connected, and whose heights are within a metre.
pub(crate) struct Floor {
    pub square: IVec2,
    pub low: f32,
    pub high: f32,
    pub texels: Vec<TexelBlock>,
    /// The place that is furthest from walls, and about how far that is.
    pub stand: Vec3,
    pub clearance: f32,
    /// How good a place to stand that is.
    pub merit: f32,
    region: u32,
}

/// What is left of a tile when its grid is dropped. A *region* is a set of connected places.
struct Surveyed {
    floors: Vec<Floor>,
    /// For each region, how many places a walk could begin at.
    entries: Vec<u32>,
    /// For each way out, the places along that border and their regions.
    borders: [Vec<(Place, u32)>; 4],
}

/// The floors that can be reached within `areas`, in order of square and height, for cells of that `width`.
pub(crate) fn find_floors(
    scene: &Scene,
    pieces: &[&Piece],
    ground: &Ground,
    areas: &[Aabb],
    width: f32,
    entry: Entry,
) -> Vec<Floor> {
    let texels = Air::texels_along(width);
    let tile_width = f64::from(width) / f64::from(texels) * TILE as f64;
    let tiles_under = |area: &Aabb| {
        let [min, max] =
            [area.min + 1e-2, area.max - 1e-2].map(|at| (at.xz().as_dvec2() / tile_width).floor().as_ivec2());
        (min.y..=max.y).flat_map(move |z| (min.x..=max.x).map(move |x| [x, z]))
    };
    let tiles: Vec<[i32; 2]> = areas.iter().flat_map(tiles_under).collect::<BTreeSet<_>>().into_iter().collect();
    let tree = BoxTree::new(pieces.iter().map(|piece| piece.bounds));
    let survey_tile = |(spans, grid): &mut (Spans, Grid), &tile: &[i32; 2]| {
        let [min, max] = [0, 1].map(|end| ((IVec2::from(tile) + end).as_dvec2() * tile_width).as_vec2());
        let area = Aabb::upright(min, max).grown(0.02);
        spans.clear(min);
        tree.touching(&area, |piece| {
            let (piece, is_ground) = (pieces[piece], scene.objects[pieces[piece].source].kind.is_ground());
            for face in piece.faces(scene).filter(|face| face.triangle.bounds().intersects(&area)) {
                let is_land = is_ground || ground.holds(piece.source, face.source);
                spans.add(&face.triangle, Use { is_two_sided: face.material.double_sided, is_ground, is_land });
            }
        });
        grid.fill(spans);
        (tile, survey(grid, IVec2::from(tile) * TILE as i32, width, entry))
    };
    let scratch = || (Spans::new(width / f32::from(texels)), Grid::default());
    let surveyed: BTreeMap<[i32; 2], Surveyed> =
        tiles.par_iter().with_min_len(4).map_init(scratch, survey_tile).collect();
    let mut floors = reachable(surveyed, (LEAST_AREA / (width / f32::from(texels)).powi(2)) as u32);
    floors.sort_by(|a, b| a.square.to_array().cmp(&b.square.to_array()).then(a.low.total_cmp(&b.low)));
    floors
}

/// `first` is the tile's first texel, counted from the origin.
fn survey(grid: &Grid, first: IVec2, width: f32, entry: Entry) -> Surveyed {
    let mut sets = Sets::new(grid.places.len());
    for (steps, place) in grid.steps.iter().zip(0..) {
        steps[..2].iter().filter(|&&other| other != NO_STEP).for_each(|&other| sets.join(place, other));
    }
    let (regions, count) = sets.into_labels();
    let mut surveyed = Surveyed { floors: Vec::new(), entries: vec![0; count], borders: Default::default() };
    let along = i32::from(Air::texels_along(width));
    let texel = width / along as f32;
    // For each texel along the tile, its square and its number in that.
    let split = |first: i32| {
        (first..first + TILE as i32).map(|at| (at.div_euclid(along), at.rem_euclid(along) as u16)).collect()
    };
    let [columns, rows]: [Vec<(i32, u16)>; 2] = first.to_array().map(split);
    let mut numbers: FxHashMap<(IVec2, u32, i32), usize> = FxHashMap::default();
    let mut last: Option<((IVec2, u32, i32), usize)> = None;
    for ((place, &region), &room) in grid.places.iter().zip(&regions).zip(&grid.room) {
        let is_outdoors = place.ceiling == f32::INFINITY;
        let is_entry = if is_outdoors { place.is_ground } else { entry == Entry::Anywhere };
        surveyed.entries[region as usize] += u32::from(is_entry && room > 0);
        for way in (0..4).filter(|&way| Grid::leaves(place, way)) {
            surveyed.borders[way].push((*place, region));
        }
        let (column, row) = (columns[usize::from(place.texel[0])], rows[usize::from(place.texel[1])]);
        let (square, within) = (IVec2::new(column.0, row.0), U16Vec2::new(column.1, row.1));
        let key = (square, region, (place.floor + 0.3).floor() as i32);
        let known = last.filter(|&(other, _)| other == key).map(|(_, number)| number);
        let number = known.unwrap_or_else(|| *numbers.entry(key).or_insert(surveyed.floors.len()));
        last = Some((key, number));
        if number == surveyed.floors.len() {
            let (low, high, merit) = (place.floor, place.floor, f32::MIN);
            surveyed.floors.push(Floor {
                square,
                low,
                high,
                texels: Vec::new(),
                stand: Vec3::ZERO,
                clearance: 0.0,
                merit,
                region,
            });
        }
        let floor = &mut surveyed.floors[number];
        (floor.low, floor.high) = (floor.low.min(place.floor), floor.high.max(place.floor));
        match floor.texels.last_mut() {
            Some(run) if (run.end.x, run.first.y) == (within.x, within.y) => run.end.x += 1,
            _ => floor.texels.push(TexelBlock { first: within, end: within + 1 }),
        }
        // Room is counted along the grid, which overstates it on a slant.
        let clearance = (f32::from(room) * texel * 0.85).min(WIDEST_CLEARANCE);
        let middle: Vec2 = (within.as_vec2() + 0.5) * texel;
        let merit = clearance - 0.02 * (middle - 0.5 * width).abs().element_sum();
        if merit > floor.merit {
            let stand = (square.as_vec2() * width + middle).extend(place.floor).xzy();
            (floor.stand, floor.clearance, floor.merit) = (stand, clearance, merit);
        }
    }
    surveyed.floors.iter_mut().for_each(|floor| texels::stack(&mut floor.texels));
    surveyed
}

/// Joins the regions across the tiles' borders, and keeps the floors of those that have `least_entries`.
fn reachable(tiles: BTreeMap<[i32; 2], Surveyed>, least_entries: u32) -> Vec<Floor> {
    let (mut firsts, mut count) = (BTreeMap::<[i32; 2], u32>::new(), 0_u32);
    for (&tile, surveyed) in &tiles {
        firsts.insert(tile, count);
        count += surveyed.entries.len() as u32;
    }
    let mut sets = Sets::new(count as usize);
    for ((&tile, surveyed), way) in tiles.iter().flat_map(|tile| [(tile, 0), (tile, 1)]) {
        let next = (IVec2::from(tile) + WAYS[way]).to_array();
        let Some(across) = tiles.get(&next).map(|other| &other.borders[way + 2]) else { continue };
        for (place, region) in &surveyed.borders[way] {
            let rest = &across[across.partition_point(|(other, _)| other.texel[1 - way] < place.texel[1 - way])..];
            let mut beside = rest.iter().take_while(|(other, _)| other.texel[1 - way] == place.texel[1 - way]);
            if let Some((_, other)) = beside.find(|(other, _)| place.leads_to(other)) {
                sets.join(firsts[&tile] + region, firsts[&next] + other);
            }
        }
    }
    let (labels, count) = sets.into_labels();
    let mut entries: Vec<u32> = vec![0; count];
    for (&label, &own) in labels.iter().zip(tiles.values().flat_map(|surveyed| &surveyed.entries)) {
        entries[label as usize] = entries[label as usize].saturating_add(own);
    }
    let floors =
        tiles.into_iter().flat_map(|(tile, surveyed)| surveyed.floors.into_iter().map(move |floor| (tile, floor)));
    let is_reached = |(tile, floor): &([i32; 2], Floor)| {
        entries[labels[(firsts[tile] + floor.region) as usize] as usize] >= least_entries
    };
    floors.filter(is_reached).map(|(_, floor)| floor).collect()
}
