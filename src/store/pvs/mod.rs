//! Compresses the PVS of a tile of view cells (after Chhugani et al., "vLOD: high-fidelity walkthrough of large virtual
//! environments", section 6).
//!
//! Neighbouring cells see much the same. So a tile first lists the sides that any of its cells sees, each with a
//! typical slice index, and each cell then says only how it differs from that list:
//!
//! ```text
//! tile:    | len | shared sides | len | cell 0 | len | cell 1 | ...
//!
//! shared:  for each side: gap from the last side's number, who sees it, typical cuts
//! cell:    for each shared side: is it seen? If so, how its cuts differ from the typical ones
//! ```
//!
//! A cell is coded against the shared list and not against another cell, so reading any one cell decodes just two parts.

mod bits;
mod cuts;
mod paper;
mod range_coder;
mod tile;
mod version1;

use bytemuck::{Pod, Zeroable};

use cuts::{Cuts, to_index};
pub(super) use paper::decode_paper_cell;
pub(crate) use paper::encode_paper_tile;
pub(super) use tile::decode_cell;
pub(crate) use tile::encode_tile;
pub(super) use version1::decode_version1_cell;

use super::{ObjectRecord, StoreError};
use crate::slice::{MAX_SLICES, ObjectId, Side, VisibleSide};

const UNDECODABLE: StoreError = StoreError::Damaged("a PVS tile cannot be decoded");

/// As much of a side as is needed to code its slice index.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct SideShape {
    pub(super) columns: u8,
    pub(super) rows: u8,
    upright: u8,
    reserved: u8,
}

impl SideShape {
    pub(super) fn of(side: &Side) -> Self {
        Self { columns: side.columns, rows: side.rows, upright: side.is_upright().into(), reserved: 0 }
    }
}

/// Every side of a city, numbered in order of object.
pub(crate) struct SideTable {
    first_side: Vec<u32>,
    owners: Vec<ObjectId>,
    shapes: Vec<SideShape>,
}

impl SideTable {
    /// The objects' sides add up to `shapes`.
    pub(super) fn new(objects: &[ObjectRecord], shapes: Vec<SideShape>) -> Self {
        let mut table = Self { first_side: Vec::new(), owners: Vec::new(), shapes };
        for (object, id) in objects.iter().zip(0..) {
            table.first_side.push(table.owners.len() as u32);
            table.owners.extend(std::iter::repeat_n(ObjectId(id), object.sides as usize));
        }
        table
    }

    pub(super) fn is_valid(&self) -> bool {
        let slices = 1..=MAX_SLICES as u8;
        self.shapes.iter().all(|shape| slices.contains(&shape.columns) && slices.contains(&shape.rows))
    }

    /// The sides of the object with that number, if there is one.
    pub(super) fn of_object(&self, object: usize) -> Option<&[SideShape]> {
        let end = self.first_side.get(object + 1).map_or(self.shapes.len(), |&next| next as usize);
        Some(&self.shapes[*self.first_side.get(object)? as usize..end])
    }

    #[inline(always)]
    fn visible(&self, number: u32, cuts: Cuts) -> VisibleSide {
        let object = self.owners[number as usize];
        let side = (number - self.first_side[object.index()]) as u8;
        VisibleSide { object, side, index: to_index(cuts, self.shapes[number as usize]) }
    }

    fn number(&self, side: &VisibleSide) -> u32 {
        self.first_side[side.object.index()] + u32::from(side.side)
    }
}

/// Appends `part`, preceded by its length.
fn append_part(tile: &mut Vec<u8>, part: &[u8]) {
    append_number(tile, part.len());
    tile.extend(part);
}

/// The parts of a tile that has `count` of them.
fn split_parts(mut tile: &[u8], count: usize) -> Result<Vec<&[u8]>, StoreError> {
    let part = |_| take_number(&mut tile).and_then(|len| tile.split_off(..len));
    (0..count).map(part).collect::<Option<_>>().ok_or(UNDECODABLE)
}

/// Appends `number` in LEB128: seven bits a byte, lowest first, with the high bit set on all but the last.
fn append_number(bytes: &mut Vec<u8>, mut number: usize) {
    while number >= 0x80 {
        bytes.push(number as u8 | 0x80);
        number >>= 7;
    }
    bytes.push(number as u8);
}

fn take_number(bytes: &mut &[u8]) -> Option<usize> {
    let digits = bytes.iter().take(4).position(|byte| byte & 0x80 == 0)? + 1;
    Some(bytes.split_off(..digits)?.iter().rev().fold(0, |number, byte| number << 7 | usize::from(byte & 0x7f)))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::Random;
    use crate::slice::{Pvs, SliceIndex};

    fn random_tile(random: &mut Random) -> (SideTable, Vec<Pvs>) {
        let objects: Vec<_> = (0..random.below(40))
            .map(|_| ObjectRecord { sides: 1 + random.below(6) as u32, ..Zeroable::zeroed() })
            .collect();
        let mut slices = || 1 + random.below(MAX_SLICES) as u8;
        let shapes = (0..objects.iter().map(|object| object.sides).sum())
            .map(|i: u32| SideShape { columns: slices(), rows: slices(), upright: (i % 2) as u8, reserved: 0 })
            .collect();
        let table = SideTable::new(&objects, shapes);
        let mut cells = vec![Pvs::default(); 1 + random.below(16)];
        for pvs in &mut cells {
            for (number, (&object, shape)) in table.owners.iter().zip(&table.shapes).enumerate() {
                let mut range = |count: u8| {
                    let (a, b) = (random.below(count.into()) as u8, random.below(count.into()) as u8);
                    (a.min(b), a.max(b))
                };
                let ((first_column, last_column), (first_row, last_row)) = (range(shape.columns), range(shape.rows));
                let and_above = last_row + 1 < shape.rows && random.chance(0.5);
                let index = SliceIndex { first_column, last_column, first_row, last_row, and_above };
                let side = (number as u32 - table.first_side[object.index()]) as u8;
                pvs.0.extend(random.chance(0.3).then_some(VisibleSide { object, side, index }));
            }
        }
        // Cells that agree are coded in another way.
        if random.chance(0.3) {
            let first = cells[0].clone();
            cells.iter_mut().step_by(1 + random.below(2)).for_each(|pvs| pvs.clone_from(&first));
        }
        (table, cells)
    }

    #[test]
    fn every_cell_comes_back() {
        let mut random = Random::new(5);
        for _ in 0..100 {
            let (table, cells) = random_tile(&mut random);
            let tile = encode_tile(&table, &cells);
            for (wanted, pvs) in cells.iter().enumerate() {
                assert_eq!(&decode_cell(&tile, &table, cells.len(), wanted).unwrap(), pvs);
            }
        }
    }

    #[test]
    fn damage_gives_an_error_or_indices_in_range() {
        let mut random = Random::new(6);
        for _ in 0..300 {
            let (table, cells) = random_tile(&mut random);
            let mut tile = encode_tile(&table, &cells);
            assert!(decode_cell(&tile[..random.below(tile.len())], &table, cells.len(), 0).is_err());
            let at = random.below(tile.len());
            tile[at] = random.next_u64() as u8;
            for side in decode_cell(&tile, &table, cells.len(), 0).unwrap_or_default().0 {
                let shape = table.shapes[table.number(&side) as usize];
                assert!(side.index.last_column < shape.columns && side.index.last_row < shape.rows);
            }
        }
    }
}
