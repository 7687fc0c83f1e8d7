//! The background compiler, its priorities and its cache.
//!
//! A *batch* is what a mode keeps for one cell, as objects and their slice indices, with a box tree to cull
//! it by. It holds no triangles, so what two cells share is uploaded once.

mod cache;
mod compiler;
mod neighbours;

use std::ops::Range;

pub(crate) use cache::{BatchState, Batches, CacheStats};
pub(crate) use neighbours::{Requests, cells_around};

use crate::cull::{MeshId, ModeCell, Sides, Tolerance, VisibleSet, VisibleSetId};
use crate::geom::{Aabb, BoxTree};
use crate::slice::{ObjectId, VisibleSide};
use crate::store::City;

/// Identifies a batch: the visible set that it draws, and the error allowed in its levels of detail.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct BatchKey {
    pub visible_set: VisibleSetId,
    pub tolerance: Tolerance,
}

/// A batch that a frame needs, or soon may.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Request {
    pub key: BatchKey,
    /// The cell's box.
    pub bounds: Aabb,
}

impl Request {
    pub fn new(cell: ModeCell, tolerance: Tolerance) -> Self {
        Self { key: BatchKey { visible_set: cell.visible_set, tolerance }, bounds: cell.bounds }
    }
}

/// What a mode keeps for one cell.
pub(crate) struct Batch {
    /// In order of object, each with its range of `sides`. That is empty for a whole object.
    meshes: Vec<(MeshId, Range<u32>)>,
    sides: Vec<VisibleSide>,
    /// Over the meshes.
    pub tree: BoxTree,
}

impl Batch {
    /// Each object is as coarse as `tolerance` allows from `eyes`.
    pub fn new(city: &City, set: &VisibleSet, tolerance: Tolerance, eyes: &Aabb) -> Self {
        let (mut meshes, mut sides) = (Vec::<(MeshId, Range<u32>)>::new(), Vec::<VisibleSide>::new());
        for (object, own) in set.objects() {
            let first = sides.len() as u32;
            sides.extend(own.unwrap_or_default());
            meshes.push((tolerance.mesh(city, object, eyes), first..sides.len() as u32));
        }
        Self { tree: BoxTree::new(meshes.iter().map(|(mesh, _)| city.object(mesh.object).bounds)), meshes, sides }
    }

    /// One of the tree's items.
    pub fn get(&self, number: usize) -> (MeshId, Sides<'_>) {
        let (mesh, sides) = &self.meshes[number];
        (*mesh, (!sides.is_empty()).then(|| &self.sides[sides.start as usize..sides.end as usize]))
    }

    pub fn meshes(&self) -> impl Iterator<Item = MeshId> {
        self.meshes.iter().map(|&(mesh, _)| mesh)
    }

    pub fn holds(&self, object: ObjectId) -> bool {
        self.meshes.binary_search_by_key(&object, |(mesh, _)| mesh.object).is_ok()
    }

    fn bytes(&self) -> usize {
        size_of_val(&self.meshes[..]) + size_of_val(&self.sides[..]) + self.tree.bytes()
    }
}
