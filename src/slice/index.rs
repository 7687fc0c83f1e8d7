//! The slice index: five numbers that describe the visible part of a side.
//!
//! A side is a grid of patches. The index keeps one rectangular block of them and, if `and_above` is set, every row
//! above that block. Below, `#` is a visible patch, `+` is a hidden one that is kept anyway, and `.` is culled:
//!
//! ```text
//! row 3   # # # # # #      . . . . . .      . . . . . .
//! row 2   # # + + # #      . . . . . .      . . # # . .
//! row 1   # # . . . .      # # # . . .      . . # + . .
//! row 0   # + . . . .      # # + . . .      . . . . . .
//!         L-shape: past    block: round     block: through
//!         a low building   a corner         a gap
//! ```
//!
//! The index is conservative: it keeps every visible patch. Of the shapes that do, [`SliceIndex::covering`] picks the
//! one with the fewest triangles. The paper has one index for a whole building; here each side has its own. The paper's
//! form is kept for comparison, as [`BuildingIndex`](super::BuildingIndex).

/// The most columns, and the most rows, that a side has.
pub(crate) const MAX_SLICES: usize = 32;

/// A set of a side's patches: for each row, a bit per column.
pub(crate) type SliceMask = [u32; MAX_SLICES];

/// The kept patches of one side: a block, with both ends of each range included, and optionally every row above it.
/// This covers the paper's vertical, horizontal and L-shaped forms, and also a strip seen through a gap.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct SliceIndex {
    pub first_column: u8,
    pub last_column: u8,
    pub first_row: u8,
    pub last_row: u8,
    /// Whether the rows past `last_row` are kept, in their full width.
    pub and_above: bool,
}

/// Visible patches, and what every index that covers them keeps besides.
#[derive(Default)]
pub(crate) struct Enclosure {
    pub patches: SliceMask,
    /// For each row, the columns that are visible in it or below it.
    up_to: SliceMask,
    top_row: u8,
}

impl Enclosure {
    pub fn add(&mut self, column: u8, row: u8) {
        self.patches[usize::from(row)] |= 1 << column;
        self.up_to[usize::from(row)..].iter_mut().for_each(|columns| *columns |= 1 << column);
        self.top_row = self.top_row.max(row);
    }

    pub fn holds(&self, column: u8, row: u8) -> bool {
        let columns = self.up_to[usize::from(row)];
        row <= self.top_row && columns >> column != 0 && columns.trailing_zeros() <= column.into()
    }
}

impl SliceIndex {
    /// Keeps all of a side of that many columns and rows.
    pub fn whole(columns: u8, rows: u8) -> Self {
        Self { first_column: 0, last_column: columns - 1, first_row: 0, last_row: rows - 1, and_above: false }
    }

    pub fn contains(&self, column: u8, row: u8) -> bool {
        if row > self.last_row {
            return self.and_above;
        }
        row >= self.first_row && (self.first_column..=self.last_column).contains(&column)
    }

    /// The index that keeps every patch of `visible` and the fewest triangles. `None` if nothing is visible.
    pub fn covering(visible: &SliceMask, weights: &Weights) -> Option<Self> {
        let visible = &visible[..weights.rows];
        let first_row = visible.iter().position(|&columns| columns != 0)?;
        let top_row = visible.iter().rposition(|&columns| columns != 0)?;
        let mut columns: u32 = 0;
        let mut best: Option<(u32, Self)> = None;
        for (last_row, seen) in visible.iter().enumerate().take(top_row + 1).skip(first_row) {
            columns |= seen;
            let index = Self {
                first_column: columns.trailing_zeros() as u8,
                last_column: columns.ilog2() as u8,
                first_row: first_row as u8,
                last_row: last_row as u8,
                and_above: last_row < top_row,
            };
            let kept = weights.kept_by(&index);
            // Ties go to the later candidate, so a plain block is preferred to an L of the same weight.
            if best.is_none_or(|(least, _)| kept <= least) {
                best = Some((kept, index));
            }
        }
        best.map(|(_, index)| index)
    }
}

/// How many triangles a side's patches hold, as a summed-area table.
#[derive(Clone, Debug)]
pub(crate) struct Weights {
    columns: usize,
    rows: usize,
    sums: Vec<u32>,
}

impl Weights {
    /// `patches` yields a column, a row and that patch's triangles.
    pub fn new(columns: u8, rows: u8, patches: impl IntoIterator<Item = (u8, u8, u32)>) -> Self {
        let (columns, rows) = (usize::from(columns), usize::from(rows));
        let stride = columns + 1;
        let mut sums: Vec<u32> = vec![0; stride * (rows + 1)];
        for (column, row, triangles) in patches {
            sums[(usize::from(row) + 1) * stride + usize::from(column) + 1] += triangles;
        }
        for row in 1..=rows {
            for at in row * stride + 1..(row + 1) * stride {
                sums[at] += sums[at - 1] + sums[at - stride] - sums[at - stride - 1];
            }
        }
        Self { columns, rows, sums }
    }

    /// The triangles in the columns before `column` and the rows before `row`.
    fn before(&self, column: usize, row: usize) -> u32 {
        self.sums[row * (self.columns + 1) + column]
    }

    pub fn kept_by(&self, index: &SliceIndex) -> u32 {
        let (left, right) = (usize::from(index.first_column), usize::from(index.last_column) + 1);
        let (bottom, top) = (usize::from(index.first_row), usize::from(index.last_row) + 1);
        let block =
            self.before(right, top) + self.before(left, bottom) - self.before(left, top) - self.before(right, bottom);
        let above = self.before(self.columns, self.rows) - self.before(self.columns, top);
        block + if index.and_above { above } else { 0 }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::Random;

    fn uniform(columns: u8, rows: u8) -> Weights {
        Weights::new(columns, rows, (0..columns).flat_map(|column| (0..rows).map(move |row| (column, row, 1))))
    }

    #[test]
    fn an_l_shape_is_kept_exactly() {
        let mut visible = SliceMask::default();
        visible[..5].copy_from_slice(&[0b0011, 0b0011, 0b0011, 0b1111, 0b1111]);
        let weights = uniform(4, 5);
        let index = SliceIndex::covering(&visible, &weights).unwrap();
        assert_eq!(index, SliceIndex { first_column: 0, last_column: 1, first_row: 0, last_row: 2, and_above: true });
        assert_eq!(weights.kept_by(&index), 14);
    }

    #[test]
    fn a_patch_that_is_enclosed_changes_no_index() {
        let (mut random, weights, mut skipped) = (Random::new(3), uniform(9, 7), 0);
        for _ in 0..500 {
            let (mut all, mut enough) = (SliceMask::default(), Enclosure::default());
            for (column, row) in (0..8).map(|_| (random.below(9) as u8, random.below(7) as u8)) {
                all[usize::from(row)] |= 1 << column;
                if enough.holds(column, row) { skipped += 1 } else { enough.add(column, row) }
            }
            assert_eq!(SliceIndex::covering(&enough.patches, &weights), SliceIndex::covering(&all, &weights));
        }
        assert!(skipped > 500, "{skipped}");
    }

    #[test]
    fn an_index_covers_every_visible_patch() {
        let mut random = Random::new(2);
        for _ in 0..500 {
            let (columns, rows) = (1 + random.below(MAX_SLICES), 1 + random.below(MAX_SLICES));
            let patches: Vec<_> = (0..random.below(6)).map(|_| (random.below(columns), random.below(rows))).collect();
            let mut visible = SliceMask::default();
            for &(column, row) in &patches {
                visible[row] |= 1 << column;
            }
            let index = SliceIndex::covering(&visible, &uniform(columns as u8, rows as u8));
            assert_eq!(index.is_some(), !patches.is_empty());
            assert!(patches.iter().all(|&(column, row)| index.unwrap().contains(column as u8, row as u8)));
        }
    }
}
