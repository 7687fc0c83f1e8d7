//! The air of a view cell: the part of its box where an eye can be. The cell's PVS holds only there.

use bytemuck::{Pod, Zeroable};
use glam::{U16Vec2, Vec2, Vec3, Vec3Swizzles};

use crate::geom::{Aabb, Rect};

/// The widest that a texel is, in metres. The texel under a walker, who keeps 0.3 m from walls, then touches none.
const WIDEST_TEXEL: f32 = 0.2;
/// An eye is in no cell's air if a face at its own height is nearer than this, in metres.
pub(crate) const EYE_CLEARANCE: f32 = 0.25;

/// The texels from `first` up to but not including `end`, counted from a cell's corner.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct TexelBlock {
    pub first: U16Vec2,
    pub end: U16Vec2,
}

/// Which texels of a cell's square have eyes over them.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Air {
    pub blocks: Vec<TexelBlock>,
    /// Whether eyes under the ground count too, as in a tunnel.
    pub reaches_underground: bool,
}

impl Air {
    /// How many texels lie along a cell of that `width`.
    pub fn texels_along(width: f32) -> u16 {
        (width / WIDEST_TEXEL - 1e-3).ceil() as u16
    }

    /// How wide each of those is, in metres.
    pub fn texel(width: f32) -> f32 {
        width / f32::from(Self::texels_along(width))
    }

    /// All of a cell's box that is above the ground.
    pub fn whole(width: f32) -> Self {
        let end = U16Vec2::splat(Self::texels_along(width));
        Self { blocks: vec![TexelBlock { first: U16Vec2::ZERO, end }], reaches_underground: false }
    }

    /// The blocks in metres from the corner of a cell of that `width`.
    pub fn rects(&self, width: f32) -> impl Iterator<Item = Rect> {
        let texel = Self::texel(width);
        (self.blocks.iter())
            .map(move |block| Rect { min: block.first.as_vec2() * texel, max: block.end.as_vec2() * texel })
    }

    /// Whether `eye`, which is in the box `cell`, is over one of the texels.
    pub fn holds(&self, cell: &Aabb, width: f32, eye: Vec3) -> bool {
        let at = (eye - cell.min).xz().clamp(Vec2::ZERO, Vec2::splat(width));
        self.rects(width).any(|rect| rect.touches(Rect::around(at, 1e-3)))
    }
}
