//! Keeps a cell's air back from the end of the ground. A texel on the rim reaches out over it, and on a slope an eye
//! there would see the whole city from beneath.

use glam::{U16Vec2, Vec2, Vec3Swizzles};

use crate::geom::{Aabb, BoxTree, Rect};
use crate::occlude::TexelSet;
use crate::store::{Air, Gap, Rail};

/// The air ends this many metres inside the rim.
const SETBACK: f32 = 0.1;
/// A gap is no rim if the air goes on this many metres beyond that.
const WIDEST_STRIP: f32 = 0.5;

/// The gaps that have no ground beneath them.
pub(super) struct Rim<'a> {
    gaps: &'a [Gap],
    tree: BoxTree,
}

impl<'a> Rim<'a> {
    pub fn new(gaps: &'a [Gap]) -> Self {
        let bounds = |gap: &Gap| if gap.floor == -Rail::OUT_OF_REACH { gap.edge.bounds() } else { Aabb::EMPTY };
        Self { gaps, tree: BoxTree::new(gaps.iter().map(bounds)) }
    }

    /// Takes the strip along the rim out of `texels`, which are those of a square over `region`. A rim that is lower
    /// than `region` does no harm.
    pub fn trim(&self, texels: &mut TexelSet, region: &Aabb, width: f32) {
        let (corner, texel) = (region.min.xz(), Air::texel(width));
        let near = Aabb::new(region.grown(WIDEST_STRIP).min.with_y(region.min.y), region.max + WIDEST_STRIP);
        self.tree.touching(&near, |gap| {
            let depth = |at: U16Vec2| {
                let min: Vec2 = corner + at.as_vec2() * texel;
                self.gaps[gap].depth_inside(Rect { min, max: min + texel })
            };
            if texels.iter().all(|at| depth(at) > SETBACK - WIDEST_STRIP) {
                texels.retain(|at| depth(at) > SETBACK);
            }
        });
    }
}
