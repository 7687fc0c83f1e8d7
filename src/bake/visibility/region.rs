//! The eyes that one sweep is for: those of a view cell, or of four that share what they see.

use std::collections::BTreeMap;
use std::sync::Arc;

use glam::{IVec2, Vec3Swizzles};

use crate::geom::{Aabb, Rect};
use crate::store::{Air, CellId, Cells};

/// 2×2 cells are *open land* if their air takes up this share of their squares, and the box round them is no more than
/// this many metres taller than any of them.
const OPEN: f32 = 0.7;
const UNEVEN: f32 = 1.0;

pub(crate) struct Region {
    /// Square in plan.
    pub bounds: Aabb,
    /// Where the eyes are, from the box's corner.
    pub air: Vec<Rect>,
    pub reaches_underground: bool,
    /// Whether it is 2×2 cells.
    pub is_shared: bool,
}

impl Region {
    /// One cell of that `width`.
    pub fn new(bounds: Aabb, air: &Air, width: f32) -> Self {
        Self { bounds, air: air.rects(width).collect(), reaches_underground: air.reaches_underground, is_shared: false }
    }

    /// Parts `tile` into regions, each with the numbers of its cells within the tile. `airs` are those of the cells.
    /// Without `shares_open_land`, each cell is a region, and they are in order.
    pub fn of_tile(cells: &Cells, tile: usize, airs: &[Arc<Air>], shares_open_land: bool) -> Vec<(Self, Vec<usize>)> {
        let id = |number: usize| CellId(cells.tile(tile).start + number as u32);
        let alone = |number: usize| Self::new(cells.bounds(id(number)), &airs[number], cells.width());
        if !shares_open_land {
            return (0..airs.len()).map(|number| (alone(number), vec![number])).collect();
        }
        // By 2×2 squares, and by how many cells lie beneath. So a group has one cell at most over each square.
        let mut groups: BTreeMap<([i32; 2], usize), Vec<usize>> = BTreeMap::new();
        for (number, square) in (0..airs.len()).map(|number| (number, cells.get(id(number)).square)) {
            let beneath = cells.over(square).take_while(|&other| other < id(number)).count();
            groups.entry((square.div_euclid(IVec2::splat(2)).into(), beneath)).or_default().push(number);
        }
        let regions = groups.into_values().flat_map(|members| {
            let quarters: Vec<Self> = members.iter().copied().map(alone).collect();
            match Self::join(&quarters) {
                Some(joined) => vec![(joined, members)],
                None => quarters.into_iter().zip(members).map(|(region, number)| (region, vec![number])).collect(),
            }
        });
        regions.collect()
    }

    /// `None` unless they are all four quarters of a square, and open land.
    fn join(quarters: &[Self]) -> Option<Self> {
        let bounds: Aabb = quarters.iter().map(|quarter| quarter.bounds).collect();
        let mut air: Vec<Rect> = Vec::new();
        for quarter in quarters {
            let shift = (quarter.bounds.min - bounds.min).xz();
            air.extend(quarter.air.iter().map(|rect| Rect { min: rect.min + shift, max: rect.max + shift }));
        }
        let is_level = |it: &Self| bounds.size().y <= it.bounds.size().y + UNEVEN && !it.reaches_underground;
        let area: f32 = air.iter().map(|rect| rect.size().element_product()).sum();
        (quarters.len() == 4 && quarters.iter().all(is_level) && area >= OPEN * bounds.size().xz().element_product())
            .then_some(Self { bounds, air, reaches_underground: false, is_shared: true })
    }
}
