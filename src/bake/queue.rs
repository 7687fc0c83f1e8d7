//! The order in which tiles are computed: round the walker first, then ahead, then the rest.

use std::sync::{Arc, Mutex, PoisonError};

use glam::{Vec2, Vec3, Vec3Swizzles};

use crate::store::Cells;

/// A tile that lies straight ahead counts as nearer by this share of its distance.
const FAVOUR_AHEAD: f32 = 0.6;
/// The queue is sorted again once the walker, or the point this many metres ahead, has moved that far.
const RESORT_AFTER: f32 = 20.0;

/// Where a walker is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Place {
    pub eye: Vec3,
    /// In x and z. Of length one, or zero if it is not known.
    pub heading: Vec2,
}

impl Place {
    /// In x and z.
    pub(super) fn ahead(&self, metres: f32) -> Vec2 {
        self.eye.xz() + self.heading * metres
    }
}

/// The walker's latest place, which the window sets and a bake reads. Clones share it.
#[derive(Clone, Default)]
pub(crate) struct Whereabouts(Arc<Mutex<Option<Place>>>);

impl Whereabouts {
    pub fn set(&self, place: Place) {
        *self.0.lock().unwrap_or_else(PoisonError::into_inner) = Some(place);
    }

    pub fn get(&self) -> Option<Place> {
        *self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Yields each tile once. With no walker, they keep their order.
pub(super) struct TileQueue<'a> {
    cells: &'a Cells,
    walker: &'a Whereabouts,
    /// The next is last.
    waiting: Vec<usize>,
    sorted_for: Option<Place>,
}

impl<'a> TileQueue<'a> {
    pub fn new(cells: &'a Cells, mut tiles: Vec<usize>, walker: &'a Whereabouts) -> Self {
        tiles.reverse();
        Self { cells, walker, waiting: tiles, sorted_for: None }
    }
}

impl Iterator for TileQueue<'_> {
    type Item = usize;

    fn next(&mut self) -> Option<usize> {
        let is_stale = |now: &Place| {
            let has_moved = |then: Place, metres: f32| then.ahead(metres).distance(now.ahead(metres)) > RESORT_AFTER;
            self.sorted_for.is_none_or(|then| has_moved(then, 0.0) || has_moved(then, RESORT_AFTER))
        };
        if let Some(place) = self.walker.get().filter(is_stale) {
            self.waiting.sort_by_cached_key(|&tile| {
                let way = self.cells.tile_bounds(tile).way_in_plan(place.eye.xz());
                // The bits of a float that is not negative are in the float's order.
                std::cmp::Reverse((way.length() - FAVOUR_AHEAD * way.dot(place.heading).max(0.0)).to_bits())
            });
            self.sorted_for = Some(place);
        }
        self.waiting.pop()
    }
}

#[cfg(test)]
mod tests {
    use bytemuck::Zeroable;
    use glam::IVec2;

    use super::*;
    use crate::store::ViewCell;

    #[test]
    fn tiles_come_from_round_the_walker_then_from_ahead_and_follow_a_jump() {
        let cell = |x: i32| ViewCell { square: IVec2::new(x, 0), top: 2.0, ..Zeroable::zeroed() };
        let (cells, walker) = (Cells::new(10.0, (0..80).map(cell).collect()), Whereabouts::default());
        let mut queue = TileQueue::new(&cells, (0..20).collect(), &walker);
        assert_eq!(queue.next(), Some(0));
        walker.set(Place { eye: Vec3::new(420.0, 1.7, 5.0), heading: Vec2::X });
        assert_eq!(queue.by_ref().take(5).collect::<Vec<_>>(), [10, 11, 9, 12, 13]);
        walker.set(Place { eye: Vec3::new(100.0, 1.7, 5.0), heading: Vec2::NEG_X });
        assert_eq!(queue.by_ref().take(3).collect::<Vec<_>>(), [2, 1, 3]);
        assert_eq!(queue.count(), 11);
    }
}
