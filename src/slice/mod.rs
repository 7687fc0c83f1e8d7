//! The slice-wise structure (Yılmaz and Güdükbay, "Conservative occlusion culling for urban visualization using a
//! slice-wise data structure"): slicing, the slice index, and the way from an index to triangles.
//!
//! An object is parted into *sides*: its walls and its roof, each with the details that stand on it. A side is cut
//! along two world axes into *columns* and *rows* of slices, and where two slices cross lies a *patch*. A triangle
//! belongs to the one patch that holds its middle and its top, so it is never drawn twice; the patch's box grows to hold it.

mod clusters;
mod facing;
mod geometry;
mod index;
mod layout;
mod packer;
mod paper;
mod pieces;
mod sides;
mod slicer;

use bytemuck::{Pod, Zeroable};

pub(crate) use clusters::{BLOCK, Block, ClusteredPart, Clusters, SidePart};
pub(crate) use geometry::{Detail, Geometry, Part, ShellTag, TriangleTag, Vertex};
pub(crate) use index::{Enclosure, MAX_SLICES, SliceIndex, SliceMask, Weights};
pub(crate) use layout::{EDGE_ON_SLACK, EyesOnSide, Group, Layout, Run, Side, Span};
pub(crate) use packer::LooseTriangle;
pub(crate) use paper::BuildingIndex;
pub(crate) use pieces::{Piece, PieceFace, TriangleRef, cut_into_pieces};
pub(crate) use slicer::{Slicing, slice_piece};

/// An index into a baked city's objects.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Pod, Zeroable)]
#[repr(transparent)]
pub(crate) struct ObjectId(pub u32);

impl ObjectId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A side that can be seen from a view cell, and which of its slices.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct VisibleSide {
    pub object: ObjectId,
    /// An index into the object's [`Layout::sides`].
    pub side: u8,
    pub index: SliceIndex,
}

/// One view cell's potentially visible set, in order of object and side.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Pvs(pub Vec<VisibleSide>);

impl Pvs {
    /// Each object that can be seen, with its visible sides. The mode `building` draws these objects whole.
    pub fn objects(&self) -> impl Iterator<Item = (ObjectId, &[VisibleSide])> {
        self.0.chunk_by(|a, b| a.object == b.object).map(|sides| (sides[0].object, sides))
    }
}
