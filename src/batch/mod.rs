//! The background compiler, its priorities and its cache.
//!
//! A *batch* is what a mode keeps for one cell, as spans into geometry that is resident per object, with a box tree
//! to cull it by. It holds no triangles, so what two cells share is uploaded once.

mod cache;
mod compiler;
mod neighbours;

pub(crate) use cache::{BatchState, Batches, CacheStats};
pub(crate) use neighbours::{Requests, cells_around};

use crate::cull::{ModeCell, Selection, Tolerance, VisibleSetId};
use crate::geom::{Aabb, BoxTree};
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
    pub selection: Selection,
    /// Over the selection's objects.
    pub tree: BoxTree,
}

impl Batch {
    pub fn new(city: &City, selection: Selection) -> Self {
        Self { tree: BoxTree::new(selection.objects().iter().map(|kept| city.object(kept.object).bounds)), selection }
    }

    fn bytes(&self) -> usize {
        self.selection.bytes() + self.tree.bytes()
    }
}
