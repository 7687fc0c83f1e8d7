//! A slice index as small numbers, and the model that codes how they differ from what is expected.

use super::SideShape;
use super::range_coder::{Coder, Probability};
use crate::slice::SliceIndex;

/// A slice index as five small numbers: how many slices are cut off the bottom, the left, the right and the top, and
/// then `and_above` as 0 or 1. All are zero for a side that is kept whole.
pub(super) type Cuts = [u8; 5];

pub(super) fn to_cuts(index: &SliceIndex, shape: SideShape) -> Cuts {
    let (right, top) = (shape.columns - 1 - index.last_column, shape.rows - 1 - index.last_row);
    [index.first_row, index.first_column, right, top, index.and_above.into()]
}

pub(super) fn to_index([bottom, left, right, top, and_above]: Cuts, shape: SideShape) -> SliceIndex {
    let (last_column, last_row) = (shape.columns - 1 - right, shape.rows - 1 - top);
    SliceIndex { first_column: left, last_column, first_row: bottom, last_row, and_above: and_above != 0 }
}

/// The most that cut number `i` can be, after the earlier ones of `cuts`.
#[inline(always)]
fn room_for(i: usize, cuts: &Cuts, shape: SideShape) -> u8 {
    match i {
        0 => shape.rows - 1,
        1 => shape.columns - 1,
        2 => shape.columns - 1 - cuts[1],
        3 => shape.rows - 1 - cuts[0],
        _ => u8::from(cuts[3] != 0),
    }
}

/// The nearest cuts that are a valid index for `shape`.
#[inline(always)]
pub(super) fn clamped(mut cuts: Cuts, shape: SideShape) -> Cuts {
    (0..cuts.len()).for_each(|i| cuts[i] = cuts[i].min(room_for(i, &cuts, shape)));
    cuts
}

/// The probabilities for one of the five cuts: whether it differs from the expected value, in which direction, and (in
/// unary) by how much.
#[derive(Clone, Copy, Default)]
struct CutModel {
    differs: [Probability; 4],
    is_less: Probability,
    further: [Probability; 3],
}

/// The probabilities for each cut, of level sides and of upright ones.
#[derive(Clone, Default)]
pub(super) struct CutsModel([[CutModel; 5]; 2]);

impl CutsModel {
    /// Codes `actual` as its difference from `expected`. Each cut is bounded by the room that the earlier ones left, so
    /// even damaged input decodes to a valid index for `shape`.
    #[inline]
    pub fn code(&mut self, coder: &mut impl Coder, shape: SideShape, expected: Cuts, actual: Cuts) -> Cuts {
        let models = &mut self.0[usize::from(shape.upright != 0)];
        let mut cuts = Cuts::default();
        let mut has_differed = false;
        for i in 0..cuts.len() {
            let most = room_for(i, &cuts, shape);
            let (model, expected) = (&mut models[i], expected[i].min(most));
            cuts[i] = expected;
            let context = usize::from(has_differed) * 2 + usize::from(expected == 0);
            if most == 0 || !coder.bit(&mut model.differs[context], actual[i] != expected) {
                continue;
            }
            has_differed = true;
            let is_less = expected == most || (expected > 0 && coder.bit(&mut model.is_less, actual[i] < expected));
            let room = if is_less { expected } else { most - expected };
            let mut distance: u8 = 1;
            while distance < room
                && coder
                    .bit(&mut model.further[usize::from(distance - 1).min(2)], actual[i].abs_diff(expected) > distance)
            {
                distance += 1;
            }
            cuts[i] = if is_less { expected - distance } else { expected + distance };
        }
        cuts
    }
}
