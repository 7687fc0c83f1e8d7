//! Bakes one tile of view cells: from visible patches to slice indices to bytes.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};

use rustc_hash::FxHashMap;

use super::visibility::{Distant, Occludee, PotentiallyVisible, Solver, VisiblePatches, World};
use crate::error::Result;
use crate::geom::Aabb;
use crate::slice::{BuildingIndex, ObjectId, Pvs, SliceIndex, SliceMask, VisibleSide, Weights};
use crate::store::{Air, CellId, Cells, Indexing, SideTable, encode_paper_tile, encode_tile};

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
    let occludee = |object: ObjectId| world.occludees.found(object);
    let mut triangles: Vec<u32> = Vec::new();
    let mut sets: Vec<Pvs> = Vec::new();
    let mut buildings: Vec<Vec<(ObjectId, BuildingIndex)>> = Vec::new();
    let boxes = || cells.tile(tile).map(|id| cells.bounds(CellId(id)));
    // A distant object looks much the same from all of the tile, so it is indexed once, for all of the tile's eyes.
    let (all_eyes, mut indexed) = (cells.tile_bounds(tile), FxHashMap::<Distant, (Pvs, u32)>::default());
    let index_distant = |distant: Distant| {
        let sides = world.occludees.sides_of(distant).filter_map(|side| index_side(occludee(side.object), &side));
        without_unseen_sides(Pvs(sides.collect()), &all_eyes, occludee)
    };
    for (cell, air) in boxes().zip(airs) {
        let PotentiallyVisible { sides: seen, distant } = solver.solve(world, &cell, air)?;
        let pvs = match world.technique.indexing {
            Indexing::BySide => Pvs(seen.iter().filter_map(|side| index_side(occludee(side.object), side)).collect()),
            Indexing::ByBuilding => {
                let objects = seen.chunk_by(|a, b| a.object == b.object);
                let indices: Vec<_> =
                    objects.map(|own| (own[0].object, index_building(occludee(own[0].object), own))).collect();
                let pvs =
                    Pvs(indices.iter().flat_map(|&(object, index)| expand(occludee(object), object, index)).collect());
                buildings.push(indices);
                pvs
            }
        };
        debug_assert!(seen.iter().all(|side| covers(&pvs, side, occludee(side.object))));
        let (mut pvs, mut kept) = without_unseen_sides(pvs, &cell, occludee);
        for &distant in distant {
            let (own, count) = indexed.entry(distant).or_insert_with(|| index_distant(distant));
            pvs.0.extend(&own.0);
            kept = kept.saturating_add(*count);
        }
        pvs.0.sort_by_key(|side| side.object);
        debug_assert!(pvs.0.is_sorted_by(|a, b| (a.object, a.side) < (b.object, b.side)), "each side is listed once");
        triangles.push(kept);
        sets.push(pvs);
    }
    Ok(SolvedTile {
        triangles,
        sets,
        buildings: (world.technique.indexing == Indexing::ByBuilding).then_some(buildings),
    })
}

/// Whether `pvs` keeps each of the patches.
fn covers(pvs: &Pvs, seen: &VisiblePatches, occludee: &Occludee) -> bool {
    let found = pvs.0.binary_search_by_key(&(seen.object, seen.side), |side| (side.object, side.side));
    let side = &occludee.layout.sides[usize::from(seen.side)];
    let mut patches = (0..side.rows).flat_map(|row| (0..side.columns).map(move |column| (column, row)));
    patches.all(|(column, row)| {
        seen.patches[usize::from(row)] >> column & 1 == 0 || found.is_ok_and(|at| pvs.0[at].index.contains(column, row))
    })
}

fn index_side(occludee: &Occludee, seen: &VisiblePatches) -> Option<VisibleSide> {
    let index = SliceIndex::covering(&seen.patches, &occludee.sides[usize::from(seen.side)].weights)?;
    Some(VisibleSide { object: seen.object, side: seen.side, index })
}

fn index_building(occludee: &Occludee, seen: &[VisiblePatches]) -> BuildingIndex {
    let mut visible: Vec<SliceMask> = vec![SliceMask::default(); occludee.sides.len()];
    seen.iter().for_each(|side| visible[usize::from(side.side)] = side.patches);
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

/// Drops the sides whose kept triangles all turn their backs on the cell, and counts the triangles that are left.
fn without_unseen_sides<'a>(mut pvs: Pvs, cell: &Aabb, occludee: impl Fn(ObjectId) -> &'a Occludee) -> (Pvs, u32) {
    let mut total: u32 = 0;
    pvs.0.retain(|side| {
        let mut kept: u32 = 0;
        occludee(side.object).layout.select(std::slice::from_ref(side), cell, |span| kept += span.triangle_count);
        total = total.saturating_add(kept);
        kept > 0
    });
    (pvs, total)
}
