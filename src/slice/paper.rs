//! The paper's own structure, for comparison: an object is sliced as a whole, and three bytes say what is visible.
//!
//! Each z-slice is stored as a side whose columns are the x-slices and whose rows are the y-slices, so the viewer
//! draws it like any other object.

use super::sides::WALL_SLICE;
use super::{MAX_SLICES, Side, SliceIndex, SliceMask, Weights};
use crate::geom::{Aabb, Triangle};

/// The object's z-slices that hold a triangle, and for each triangle its slice.
pub(super) fn z_slices(triangles: &[Triangle]) -> (Vec<Side>, Vec<u8>) {
    let anchors: Aabb = triangles.iter().map(Side::anchor_of).collect();
    let size = anchors.size().max(glam::Vec3::splat(0.01));
    let counts = (size / WALL_SLICE).ceil().min(glam::Vec3::splat(MAX_SLICES as f32));
    let width = size / counts;
    let slice_of =
        |triangle: &Triangle| ((triangle.centroid().z - anchors.min.z) / width.z).min(counts.z - 1.0) as usize;
    let mut bounds = [Aabb::EMPTY; MAX_SLICES];
    for triangle in triangles {
        bounds[slice_of(triangle)] = bounds[slice_of(triangle)].union(triangle.bounds());
    }
    let rank: [u8; MAX_SLICES] =
        std::array::from_fn(|slice| bounds[..slice].iter().filter(|bounds| !bounds.is_empty()).count() as u8);
    let side = |bounds: Aabb| Side {
        bounds,
        start: [anchors.min.x, anchors.min.y],
        width: [width.x, width.y],
        axes: [0, 1],
        columns: counts.x as u8,
        rows: counts.y as u8,
    };
    let sides = bounds.into_iter().filter(|bounds| !bounds.is_empty()).map(side).collect();
    (sides, triangles.iter().map(|triangle| rank[slice_of(triangle)]).collect())
}

/// The visible slices of a whole building. Along x or z, `n` keeps the first n slices and `−n` the last n. Along y,
/// the slices from `y` up are kept.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct BuildingIndex {
    pub x: i8,
    pub y: u8,
    pub z: i8,
}

impl BuildingIndex {
    /// What the index keeps of z-slice number `side` of `sides`.
    pub fn on_side(self, side: usize, sides: usize, columns: u8, rows: u8) -> Option<SliceIndex> {
        let whole = SliceIndex::whole(columns, rows);
        let (across, deep) = (self.x.unsigned_abs().min(columns), usize::from(self.z.unsigned_abs()));
        if self.y == 0 || if self.z > 0 { side < deep } else { side + deep >= sides } {
            return Some(whole);
        }
        if across == 0 {
            return (self.y < rows).then_some(SliceIndex { first_row: self.y, ..whole });
        }
        let first_column = if self.x > 0 { 0 } else { columns - across };
        let (last_column, last_row) = (first_column + across - 1, self.y.min(rows) - 1);
        Some(SliceIndex { first_column, last_column, first_row: 0, last_row, and_above: self.y < rows })
    }

    /// The index that keeps every visible patch and the fewest triangles. `visible` and `weights` have one item for
    /// each z-slice.
    pub fn covering(visible: &[SliceMask], weights: &[&Weights], columns: u8, rows: u8) -> Self {
        let sides = visible.len();
        let (mut along_x, mut along_z): (u32, u32) = (0, 0);
        let mut candidates: Vec<Self> = Vec::new();
        for y in 0..=rows {
            let from_either_end = |seen: u32, count: usize| match seen {
                0 => [0, 0],
                _ => [seen.ilog2() as i8 + 1, seen.trailing_zeros() as i8 - count as i8],
            };
            candidates.extend(from_either_end(along_x, columns.into()).map(|x| Self { x, y, z: 0 }));
            candidates.extend(from_either_end(along_z, sides).map(|z| Self { x: 0, y, z }));
            for (side, seen) in visible.iter().filter_map(|mask| mask.get(usize::from(y))).enumerate() {
                along_x |= seen;
                along_z |= u32::from(*seen != 0) << side;
            }
        }
        let kept = |index: &Self| -> u32 {
            let on_side =
                |side: usize| index.on_side(side, sides, columns, rows).map(|slices| weights[side].kept_by(&slices));
            (0..sides).filter_map(on_side).sum()
        };
        candidates.into_iter().min_by_key(kept).unwrap_or(Self { x: 0, y: 0, z: 0 })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::Random;

    #[test]
    fn three_bytes_cover_every_visible_patch() {
        let mut random = Random::new(7);
        for _ in 0..300 {
            let [sides, columns, rows] = [(); 3].map(|()| 1 + random.below(MAX_SLICES));
            let patches: Vec<_> =
                (0..1 + random.below(4)).map(|_| [sides, columns, rows].map(|count| random.below(count))).collect();
            let mut visible = vec![SliceMask::default(); sides];
            patches.iter().for_each(|&[side, column, row]| visible[side][row] |= 1 << column);
            let (columns, rows) = (columns as u8, rows as u8);
            let weights =
                Weights::new(columns, rows, (0..columns).flat_map(|column| (0..rows).map(move |row| (column, row, 1))));
            let index = BuildingIndex::covering(&visible, &vec![&weights; sides], columns, rows);
            for [side, column, row] in patches {
                assert!(index.on_side(side, sides, columns, rows).unwrap().contains(column as u8, row as u8));
            }
        }
    }
}
