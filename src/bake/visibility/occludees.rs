//! The occludees: objects, their sides, and their patches. Each is tested only if what holds it may be visible.

use std::sync::OnceLock;

use rayon::prelude::*;

use super::occludee::{Occludee, OccludeeSide};
use super::query::Question;
use super::region::Region;
use super::sweep::Sweep;
use super::{ROUNDING, World};
use crate::error::Result;
use crate::geom::{Aabb, BoxTree, PolarBox};
use crate::slice::{Geometry, Layout, ObjectId, SliceIndex, SliceMask, VisibleSide};
use crate::store::{Indexing, ObjectRecord};
use crate::tasks::get_or_make;

/// How much of a distant object is hidden is rounded down to a multiple of this, in metres.
const STOREY: f32 = 3.0;

/// Every object of the city, by id. Each is read when its box is first seen.
pub(crate) struct Occludees {
    objects: Vec<OnceLock<Occludee>>,
    tree: BoxTree,
    read: Box<Reader>,
}

type Reader = dyn Fn(ObjectId) -> Result<(Layout, Geometry)> + Send + Sync;

/// The patches of one side that may be visible.
pub(crate) struct VisiblePatches {
    /// With the cheapest index that covers them.
    pub side: VisibleSide,
    pub patches: SliceMask,
    /// How many triangles that index keeps, without those that turn their backs.
    pub kept: u32,
}

/// A distant object that may be visible, but for its lowest storeys. Neighbouring cells mostly agree on these.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Distant {
    pub object: ObjectId,
    hidden_storeys: u8,
}

/// What may be visible from a cell. An object's sides are together and in order, and no object is in both lists.
#[derive(Default)]
pub(crate) struct PotentiallyVisible {
    pub sides: Vec<VisiblePatches>,
    pub distant: Vec<Distant>,
}

impl VisiblePatches {
    /// `None` if there are no `patches`.
    fn new(object: ObjectId, (number, side): (u8, &OccludeeSide), patches: SliceMask, fronts: &[u32]) -> Option<Self> {
        let index = SliceIndex::covering(&patches, &side.weights)?;
        let kept = side.patches.iter().zip(fronts).filter(|(patch, _)| index.contains(patch.column, patch.row));
        Some(Self {
            side: VisibleSide { object, side: number, index },
            patches,
            kept: kept.map(|(_, count)| count).sum(),
        })
    }
}

impl Occludees {
    /// The sides that `distant` stands for, as `eyes` see them.
    pub fn sides_of(&self, distant: Distant, eyes: &Aabb) -> impl Iterator<Item = VisiblePatches> {
        let (occludee, mut fronts) = (self.found(distant.object), Vec::<u32>::new());
        let lowest = occludee.bounds.min.y + f32::from(distant.hidden_storeys) * STOREY - ROUNDING;
        occludee.sides.iter().zip(0..).filter_map(move |(side, number)| {
            side.count_fronts(&occludee.layout.sides[usize::from(number)].bounds, eyes, &mut fronts);
            let mut patches = SliceMask::default();
            for (patch, _) in
                side.patches.iter().zip(&fronts).filter(|&(it, &count)| count > 0 && it.bounds.max.y >= lowest)
            {
                patches[usize::from(patch.row)] |= 1 << patch.column;
            }
            VisiblePatches::new(distant.object, (number, side), patches, &fronts)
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
        let make = || (self.read)(id).map(|(layout, geometry)| Occludee::new(layout, &geometry));
        get_or_make(&self.objects[id.index()], make)
    }

    /// An object that a cell has been found to see.
    pub fn found(&self, id: ObjectId) -> &Occludee {
        self.objects[id.index()].get().expect("an object is read before it is found visible")
    }

    /// Fills `found` with what the sweep leaves visible.
    pub(super) fn find_visible(
        &self,
        world: &World,
        region: &Region,
        sweep: &mut Sweep,
        found: &mut PotentiallyVisible,
    ) -> Result<()> {
        found.sides.clear();
        found.distant.clear();
        let (beams, cell) = (world.beams(region), &region.bounds);
        let is_indexed = world.technique.indexing == Indexing::BySide;
        let distant = if is_indexed { world.fineness.distant() } else { f32::INFINITY };
        let mut objects: Vec<ObjectId> = Vec::new();
        self.tree.search(|bounds| sweep.may_see(beams, bounds), |object| objects.push(ObjectId(object as u32)));
        let unread: Vec<ObjectId> =
            objects.iter().copied().filter(|id| self.objects[id.index()].get().is_none()).collect();
        unread.into_par_iter().try_for_each(|id| self.get(id).map(drop))?;
        // From far to near, so that the sweep can forget what lies beyond.
        let far = |id: ObjectId| PolarBox::new(&self.found(id).bounds, sweep.center.as_dvec2()).far;
        let mut objects: Vec<(f32, ObjectId)> = objects.into_iter().map(|id| (far(id), id)).collect();
        objects.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
        let mut fronts: Vec<u32> = Vec::new();
        for (far, object) in objects {
            let occludee = self.found(object);
            sweep.furthest_question = far;
            if occludee.bounds.distance_to(cell.center()) > distant * occludee.bounds.size().length() {
                let lowest = sweep.visible_heights(beams, &occludee.bounds.into(), Question::WhichHeights).lowest();
                let hidden_storeys = ((lowest - occludee.bounds.min.y) / STOREY) as u8;
                found.distant.extend((lowest <= occludee.bounds.max.y).then_some(Distant { object, hidden_storeys }));
                continue;
            }
            for (side, number) in occludee.sides.iter().zip(0..) {
                let is_hidden = |sweep: &mut Sweep| {
                    !sweep.visible_heights(beams, &side.bounds, Question::IsAnyVisible).touches(&side.bounds.bounds)
                };
                if side.stacks.len() > 1 && is_hidden(sweep) {
                    continue;
                }
                side.count_fronts(&occludee.layout.sides[usize::from(number)].bounds, cell, &mut fronts);
                let patches = side.visible_patches(sweep, beams, &fronts, is_indexed);
                found.sides.extend(VisiblePatches::new(object, (number, side), patches, &fronts));
            }
        }
        Ok(())
    }
}
