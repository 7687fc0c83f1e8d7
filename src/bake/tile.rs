//! Bakes one tile of view cells: from visible patches to slice indices to bytes.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};

use rustc_hash::FxHashMap;

use super::visibility::{Distant, Occludee, PotentiallyVisible, Region, Solver, VisiblePatches, World};
use crate::error::Result;
use crate::geom::Aabb;
use crate::slice::{BuildingIndex, MAX_SLICES, ObjectId, Pvs, SliceMask, VisibleSide, Weights};
use crate::store::{Air, Cells, Indexing, SideTable, encode_paper_tile, encode_tile};

/// A tile's result. It depends on nothing but the tile and the [`World`], so tiles can be baked anywhere in any order.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct BakedTile {
    /// For each cell, the triangles that `slice` keeps.
    pub triangles: Vec<u32>,
    pub encoded: Vec<u8>,
}

/// The same before it is encoded.
pub(super) struct SolvedTile {
    pub triangles: Vec<u32>,
    pub sets: Vec<Pvs>,
    /// What is stored in place of `sets`, if whole buildings are indexed.
    buildings: Option<Vec<Vec<(ObjectId, BuildingIndex)>>>,
}

impl SolvedTile {
    pub fn encode(self, sides: &SideTable) -> BakedTile {
        let encoded = self.buildings.map_or_else(|| encode_tile(sides, &self.sets), |it| encode_paper_tile(&it));
        BakedTile { triangles: self.triangles, encoded }
    }
}

/// A result for each tile, which any thread may fill in.
pub(super) struct TileSlots<T> {
    slots: Vec<OnceLock<T>>,
    finished: AtomicUsize,
}

impl<T> TileSlots<T> {
    pub fn new(tiles: usize) -> Self {
        Self { slots: (0..tiles).map(|_| OnceLock::new()).collect(), finished: AtomicUsize::new(0) }
    }

    pub fn get(&self, tile: usize) -> Option<&T> {
        self.slots[tile].get()
    }

    /// The first result for a tile stays.
    pub fn put(&self, tile: usize, result: T) -> &T {
        self.slots[tile].get_or_init(|| {
            self.finished.fetch_add(1, Ordering::Relaxed);
            result
        })
    }

    /// It does not wait for another thread that computes the same tile, since that one may have a low priority.
    pub fn get_or_compute(&self, tile: usize, compute: impl FnOnce() -> Result<T>) -> Result<&T> {
        self.get(tile).map_or_else(|| Ok(self.put(tile, compute()?)), Ok)
    }

    pub fn finished(&self) -> usize {
        self.finished.load(Ordering::Relaxed)
    }
}

/// `airs` are those of the tile's cells.
pub(super) fn solve_tile(
    solver: &mut Solver,
    world: &World,
    cells: &Cells,
    tile: usize,
    airs: &[Arc<Air>],
) -> Result<SolvedTile> {
    let mut solved =
        SolvedTile { triangles: vec![0; airs.len()], sets: vec![Pvs::default(); airs.len()], buildings: None };
    // A distant object looks much the same from all of the tile, so it is indexed once, for all of the tile's eyes.
    let (all_eyes, mut indexed) = (cells.tile_bounds(tile), FxHashMap::<Distant, (Pvs, u32)>::default());
    for (region, members) in Region::of_tile(cells, tile, airs, world.shares_open_land()) {
        let PotentiallyVisible { sides, distant } = solver.solve(world, &region)?;
        let (mut pvs, mut kept) = match world.technique.indexing {
            Indexing::BySide => gather(sides),
            Indexing::ByBuilding => {
                let indices = index_buildings(world, sides);
                let both = expand_buildings(world, &indices, &region.bounds);
                solved.buildings.get_or_insert_default().push(indices);
                both
            }
        };
        for &distant in distant {
            let index = || gather(&world.occludees.sides_of(distant, &all_eyes).collect::<Vec<VisiblePatches>>());
            let (own, count) = indexed.entry(distant).or_insert_with(index);
            pvs.0.extend(&own.0);
            kept = kept.saturating_add(*count);
        }
        pvs.0.sort_by_key(|side| side.object);
        debug_assert!(pvs.0.is_sorted_by(|a, b| (a.object, a.side) < (b.object, b.side)), "each side is listed once");
        debug_assert!(sides.iter().all(|side| covers(&pvs, side)));
        for (pvs, member) in std::iter::repeat_n(pvs, members.len()).zip(members) {
            (solved.triangles[member], solved.sets[member]) = (kept, pvs);
        }
    }
    Ok(solved)
}

/// The sides, and how many triangles they keep.
fn gather(sides: &[VisiblePatches]) -> (Pvs, u32) {
    (Pvs(sides.iter().map(|seen| seen.side).collect()), sides.iter().map(|seen| seen.kept).fold(0, u32::saturating_add))
}

/// Whether `pvs` keeps each of the patches.
fn covers(pvs: &Pvs, seen: &VisiblePatches) -> bool {
    let found = pvs.0.binary_search_by_key(&(seen.side.object, seen.side.side), |side| (side.object, side.side));
    let mut patches = (0..MAX_SLICES as u8).flat_map(|row| (0..MAX_SLICES as u8).map(move |column| (column, row)));
    patches.all(|(column, row)| {
        seen.patches[usize::from(row)] >> column & 1 == 0 || found.is_ok_and(|at| pvs.0[at].index.contains(column, row))
    })
}

/// In order of object.
fn index_buildings(world: &World, sides: &[VisiblePatches]) -> Vec<(ObjectId, BuildingIndex)> {
    let index =
        |own: &[VisiblePatches]| (own[0].side.object, index_building(world.occludees.found(own[0].side.object), own));
    let mut indices: Vec<_> = sides.chunk_by(|a, b| a.side.object == b.side.object).map(index).collect();
    indices.sort_by_key(|&(object, _)| object);
    indices
}

fn index_building(occludee: &Occludee, seen: &[VisiblePatches]) -> BuildingIndex {
    let mut visible: Vec<SliceMask> = vec![SliceMask::default(); occludee.sides.len()];
    seen.iter().for_each(|side| visible[usize::from(side.side.side)] = side.patches);
    let weights: Vec<&Weights> = occludee.sides.iter().map(|side| &side.weights).collect();
    BuildingIndex::covering(&visible, &weights, occludee.layout.sides[0].columns, occludee.layout.sides[0].rows)
}

fn expand(occludee: &Occludee, object: ObjectId, index: BuildingIndex) -> impl Iterator<Item = VisibleSide> {
    let sides = &occludee.layout.sides;
    sides.iter().enumerate().filter_map(move |(number, side)| {
        Some(VisibleSide {
            object,
            side: number as u8,
            index: index.on_side(number, sides.len(), side.columns, side.rows)?,
        })
    })
}

/// The sides that `indices` keep, and how many triangles those keep for `cell`.
fn expand_buildings(world: &World, indices: &[(ObjectId, BuildingIndex)], cell: &Aabb) -> (Pvs, u32) {
    let (mut pvs, mut kept) = (Pvs::default(), 0_u32);
    for &(object, index) in indices {
        let (occludee, first) = (world.occludees.found(object), pvs.0.len());
        pvs.0.extend(expand(occludee, object, index));
        occludee.layout.select(&pvs.0[first..], cell, |span| kept = kept.saturating_add(span.triangle_count));
    }
    (pvs, kept)
}
