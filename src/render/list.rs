//! What one view draws. Its order depends only on the eye and the objects, never on the mode that chose them, so
//! that ties between coplanar faces fall the same way in every mode.

use std::ops::Range;
use std::sync::OnceLock;

use crate::cull::{Chosen, MeshId, Sides};
use crate::slice::VisibleSide;

/// Where each slab of distance ends, in metres. Slabs are drawn in turn, and within one, pipeline by pipeline.
/// More slabs let `queries` cull more, and make it wait for the GPU more often.
pub(crate) const SLABS: [f32; 7] = [20.0, 45.0, 90.0, 180.0, 360.0, 800.0, f32::INFINITY];

/// An index into a [`Shot`](super::Shot)'s `tints`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Tint(pub u8);

impl Tint {
    pub const COUNT: usize = 5;
}

/// Which triangles of a mesh.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Portion {
    Whole,
    /// Those that the drawing's [`FineCuller`](crate::cull::FineCuller) keeps. If that leaves the mesh partly hidden,
    /// they get this tint.
    Kept(Tint),
    /// All the others.
    Culled,
}

#[derive(Debug)]
pub(super) struct DrawItem {
    pub mesh: MeshId,
    pub portion: Portion,
    pub tint: Tint,
    distance: f32,
    /// Empty if there is no PVS.
    sides: Range<u32>,
    /// The triangles of a portion that is not whole, and their tint, once the mesh is resident.
    pub chosen: OnceLock<(Chosen, Tint)>,
}

impl DrawItem {
    pub fn rank(&self) -> impl Ord + use<> {
        // The bits of floats that are not negative sort as the floats do.
        (self.distance.to_bits(), self.mesh, self.tint)
    }

    pub fn slab(&self) -> usize {
        SLABS.partition_point(|&far| far <= self.distance)
    }
}

/// The meshes that one view draws. It is reused from frame to frame, so that it allocates only when it grows.
#[derive(Debug, Default)]
pub(crate) struct DrawList {
    pub(super) items: Vec<DrawItem>,
    sides: Vec<VisibleSide>,
}

impl DrawList {
    pub fn clear(&mut self) {
        self.items.clear();
        self.sides.clear();
    }

    /// `distance` is from the eye to the object's box.
    pub fn push(&mut self, mesh: MeshId, portion: Portion, sides: Sides<'_>, tint: Tint, distance: f32) {
        let first = self.sides.len() as u32;
        self.sides.extend_from_slice(sides.unwrap_or_default());
        let sides = first..self.sides.len() as u32;
        self.items.push(DrawItem { mesh, portion, tint, distance, sides, chosen: OnceLock::new() });
    }

    pub fn meshes(&self) -> impl Iterator<Item = MeshId> {
        self.items.iter().map(|item| item.mesh)
    }

    pub(super) fn sides(&self, item: &DrawItem) -> Sides<'_> {
        (!item.sides.is_empty()).then(|| &self.sides[item.sides.start as usize..item.sides.end as usize])
    }
}
