//! The occludees: objects, their sides, and their patches. Each is tested only if what holds it may be visible.

use std::sync::OnceLock;

use rayon::prelude::*;

use super::query::Question;
use super::sweep::Sweep;
use super::{ROUNDING, World};
use crate::error::Result;
use crate::geom::{Aabb, BoxTree, Triangle, TurnedBox};
use crate::slice::{Enclosure, Geometry, Layout, ObjectId, SliceMask, Weights};
use crate::store::{Indexing, ObjectRecord};

/// How much of a distant object is hidden is rounded down to a multiple of this, in metres.
const STOREY: f32 = 3.0;

/// The triangles where a column and a row of a side cross.
#[derive(Clone, Copy)]
struct Patch {
    bounds: Aabb,
    triangles: u32,
    side: u8,
    column: u8,
    row: u8,
}

/// Patches that stand over each other and are answered by one question.
struct Stack {
    bounds: TurnedBox,
    patches: std::ops::Range<usize>,
}

/// One side of an object.
pub(crate) struct OccludeeSide {
    bounds: TurnedBox,
    stacks: Vec<Stack>,
    pub weights: Weights,
}

pub(crate) struct Occludee {
    bounds: Aabb,
    pub sides: Vec<OccludeeSide>,
    /// In order of side, column and row.
    patches: Vec<Patch>,
    pub layout: Layout,
}

impl Occludee {
    fn new(layout: Layout, geometry: &Geometry) -> Self {
        let triangles: Vec<Triangle> = geometry.triangles().collect();
        let mut runs: Vec<([u8; 3], &[Triangle])> = (layout.iter_runs())
            .map(|(group, run, span)| {
                let own = &triangles[span.first_triangle as usize..][..span.triangle_count as usize];
                ([group.side as u8, run.column, run.row], own)
            })
            .collect();
        runs.sort_by_key(|&(key, _)| key);
        let patch_of = |own: &[([u8; 3], &[Triangle])]| {
            let ([side, column, row], triangles) = (own[0].0, || own.iter().flat_map(|run| run.1));
            let bounds: Aabb = triangles().map(Triangle::bounds).collect();
            Patch { bounds, triangles: triangles().count() as u32, side, column, row }
        };
        let patches: Vec<Patch> = runs.chunk_by(|a, b| a.0 == b.0).map(patch_of).collect();
        debug_assert_eq!(patches.chunk_by(|a, b| a.side == b.side).count(), layout.sides.len());
        debug_assert!(patches.iter().all(|patch| layout.sides[usize::from(patch.side)].bounds.holds(&patch.bounds)));
        let bounds_of = |own: &[Patch]| {
            let [first, last] = [own[0], own[own.len() - 1]].map(|patch| [patch.side, patch.column, patch.row]);
            let runs = &runs[runs.partition_point(|run| run.0 < first)..runs.partition_point(|run| run.0 <= last)];
            TurnedBox::around(runs.iter().flat_map(|run| run.1))
        };
        let mut next: usize = 0;
        let sides: Vec<OccludeeSide> = (layout.sides.iter().zip(patches.chunk_by(|a, b| a.side == b.side)))
            .map(|(side, own)| {
                let stacks = own.chunk_by(|a, b| side.is_upright() && a.column == b.column).map(|stack| {
                    next += stack.len();
                    Stack { bounds: bounds_of(stack), patches: next - stack.len()..next }
                });
                let weights = Weights::new(
                    side.columns,
                    side.rows,
                    own.iter().map(|patch| (patch.column, patch.row, patch.triangles)),
                );
                OccludeeSide { bounds: bounds_of(own), stacks: stacks.collect(), weights }
            })
            .collect();
        Self { bounds: sides.iter().map(|side| side.bounds.bounds).collect(), sides, patches, layout }
    }

    /// Enough of the side's visible patches that any index which keeps them keeps them all.
    fn visible_patches(&self, side: u8, world: &World, cell: &Aabb, sweep: &Sweep) -> SliceMask {
        let (stacks, facing) = (&self.sides[usize::from(side)].stacks, self.layout.facing(side, cell));
        let (mut found, is_indexed) = (Enclosure::default(), world.technique.indexing == Indexing::BySide);
        // From both ends inward, so that what lies between two visible stacks need not be asked about.
        for stack in (0..stacks.len()).map(|at| &stacks[if at % 2 == 0 { at / 2 } else { stacks.len() - 1 - at / 2 }]) {
            let is_open = |found: &Enclosure, patch: &Patch| {
                facing[usize::from(patch.row)] >> patch.column & 1 != 0
                    && !(is_indexed && found.holds(patch.column, patch.row))
            };
            let own = &self.patches[stack.patches.clone()];
            let (bounds, count) = (own.iter().filter(|patch| is_open(&found, patch)))
                .fold((Aabb::EMPTY, 0), |(bounds, count), patch| (bounds.union(patch.bounds), count + 1));
            if count > 0 {
                let question = if count > 1 { Question::WhichHeights } else { Question::IsAnyVisible };
                let heights = sweep.visible_heights(&world.beams, &TurnedBox { bounds, ..stack.bounds }, question);
                for patch in own.iter().filter(|patch| heights.touches(&patch.bounds)) {
                    if is_open(&found, patch) {
                        found.add(patch.column, patch.row);
                    }
                }
            }
        }
        found.patches
    }
}

/// Every object of the city, by id. Each is read when its box is first seen.
pub(crate) struct Occludees {
    objects: Vec<OnceLock<Occludee>>,
    tree: BoxTree,
    read: Box<Reader>,
}

type Reader = dyn Fn(ObjectId) -> Result<(Layout, Geometry)> + Send + Sync;

/// The patches of one side that may be visible.
pub(crate) struct VisiblePatches {
    pub object: ObjectId,
    pub side: u8,
    pub patches: SliceMask,
}

/// A distant object that may be visible, but for its lowest storeys. Neighbouring cells mostly agree on these.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Distant {
    pub object: ObjectId,
    hidden_storeys: u8,
}

/// What may be visible from a cell, in order of object and side. No object is in both lists.
#[derive(Default)]
pub(crate) struct PotentiallyVisible {
    pub sides: Vec<VisiblePatches>,
    pub distant: Vec<Distant>,
}

impl Occludees {
    /// The patches of each side that `distant` stands for.
    pub fn sides_of(&self, distant: Distant) -> impl Iterator<Item = VisiblePatches> {
        let occludee = self.found(distant.object);
        let lowest = occludee.bounds.min.y + f32::from(distant.hidden_storeys) * STOREY - ROUNDING;
        occludee.patches.chunk_by(|a, b| a.side == b.side).map(move |own| {
            let mut patches = SliceMask::default();
            for patch in own.iter().filter(|patch| patch.bounds.max.y >= lowest) {
                patches[usize::from(patch.row)] |= 1 << patch.column;
            }
            VisiblePatches { object: distant.object, side: own[0].side, patches }
        })
    }

    pub fn new(
        records: &[ObjectRecord],
        read: impl Fn(ObjectId) -> Result<(Layout, Geometry)> + Send + Sync + 'static,
    ) -> Self {
        let (objects, tree) = (records.iter().map(|_| OnceLock::new()), records.iter().map(|record| record.bounds));
        Self { objects: objects.collect(), tree: BoxTree::new(tree), read: Box::new(read) }
    }

    pub fn get(&self, id: ObjectId) -> Result<&Occludee> {
        let slot = &self.objects[id.index()];
        if let Some(occludee) = slot.get() {
            return Ok(occludee);
        }
        let occludee = (self.read)(id).map(|(layout, geometry)| Occludee::new(layout, &geometry))?;
        Ok(slot.get_or_init(|| occludee))
    }

    /// An object that a cell has been found to see.
    pub fn found(&self, id: ObjectId) -> &Occludee {
        self.objects[id.index()].get().expect("an object is read before it is found visible")
    }

    /// Fills `found` with what the sweep leaves visible.
    pub(super) fn find_visible(
        &self,
        world: &World,
        cell: &Aabb,
        sweep: &Sweep,
        found: &mut PotentiallyVisible,
    ) -> Result<()> {
        found.sides.clear();
        found.distant.clear();
        let beams = &world.beams;
        // Distant objects are indexed side by side.
        let distant =
            if world.technique.indexing == Indexing::BySide { world.fineness.distant() } else { f32::INFINITY };
        let mut objects: Vec<ObjectId> = Vec::new();
        self.tree.search(|bounds| sweep.may_see(beams, bounds), |object| objects.push(ObjectId(object as u32)));
        objects.sort_unstable();
        let unread: Vec<ObjectId> =
            objects.iter().copied().filter(|id| self.objects[id.index()].get().is_none()).collect();
        unread.into_par_iter().try_for_each(|id| self.get(id).map(drop))?;
        for (occludee, object) in objects.into_iter().map(|object| (self.found(object), object)) {
            if occludee.bounds.distance_to(cell.center()) > distant * occludee.bounds.size().length() {
                let lowest = sweep.visible_heights(beams, &occludee.bounds.into(), Question::WhichHeights).lowest();
                found
                    .distant
                    .push(Distant { object, hidden_storeys: ((lowest - occludee.bounds.min.y) / STOREY) as u8 });
                continue;
            }
            for (side, number) in occludee.sides.iter().zip(0..) {
                if side.stacks.len() > 1
                    && !sweep.visible_heights(beams, &side.bounds, Question::IsAnyVisible).touches(&side.bounds.bounds)
                {
                    continue;
                }
                let patches = occludee.visible_patches(number, world, cell, sweep);
                if patches != SliceMask::default() {
                    found.sides.push(VisiblePatches { object, side: number, patches });
                }
            }
        }
        Ok(())
    }
}
