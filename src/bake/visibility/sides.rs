//! Finds which patches of one side may be visible.

use super::beams::Beams;
use super::occludee::{OccludeeSide, Patch};
use super::query::Question;
use super::sweep::Sweep;
use crate::geom::{Aabb, TurnedBox};
use crate::slice::{Enclosure, SliceMask};

impl OccludeeSide {
    /// Enough of the visible patches that any slice index which keeps them keeps them all; all of them, unless the side
    /// `is_indexed`. `fronts` says for each patch how many of its triangles may face the cell.
    pub(super) fn visible_patches(
        &self,
        sweep: &mut Sweep,
        beams: &Beams,
        fronts: &[u32],
        is_indexed: bool,
    ) -> SliceMask {
        let (mut found, count) = (Enclosure::default(), self.stacks.len());
        // From both ends inward, so that what lies between two visible stacks need not be asked about.
        for stack in (0..count).map(|at| &self.stacks[if at % 2 == 0 { at / 2 } else { count - 1 - at / 2 }]) {
            let facing = || {
                self.patches[stack.patches.clone()].iter().zip(&fronts[stack.patches.clone()]).filter(|it| *it.1 > 0)
            };
            let is_open = |found: &Enclosure, patch: &Patch| !(is_indexed && found.holds(patch.column, patch.row));
            let (bounds, open) = (facing().filter(|(patch, _)| is_open(&found, patch)))
                .fold((Aabb::EMPTY, 0), |(bounds, open), (patch, _)| (bounds.union(patch.bounds), open + 1));
            if open > 0 {
                let question = if open > 1 { Question::WhichHeights } else { Question::IsAnyVisible };
                let heights = sweep.visible_heights(beams, &TurnedBox { bounds, ..stack.bounds }, question);
                for (patch, _) in facing().filter(|(patch, _)| heights.touches(&patch.bounds)) {
                    if is_open(&found, patch) {
                        found.add(patch.column, patch.row);
                    }
                }
            }
        }
        found.patches
    }
}
