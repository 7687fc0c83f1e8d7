//! The PVS as the paper stores it: for each visible building, its number and three bytes.

use super::{SideTable, UNDECODABLE, append_number, append_part, split_parts, take_number};
use crate::slice::{BuildingIndex, ObjectId, Pvs, VisibleSide};
use crate::store::StoreError;

/// Packs a tile. Each cell lists its visible objects in order.
pub(crate) fn encode_paper_tile(cells: &[Vec<(ObjectId, BuildingIndex)>]) -> Vec<u8> {
    let mut tile: Vec<u8> = Vec::new();
    for cell in cells {
        let (mut part, mut next): (Vec<u8>, usize) = (Vec::new(), 0);
        for (object, index) in cell {
            append_number(&mut part, object.index() - next);
            part.extend([index.x as u8, index.y, index.z as u8]);
            next = object.index() + 1;
        }
        append_part(&mut tile, &part);
    }
    tile
}

/// Reads cell number `wanted` of a tile of `cell_count` cells.
pub(in crate::store) fn decode_paper_cell(
    tile: &[u8],
    sides: &SideTable,
    cell_count: usize,
    wanted: usize,
) -> Result<Pvs, StoreError> {
    let mut part = split_parts(tile, cell_count)?[wanted];
    let (mut pvs, mut next): (Pvs, usize) = (Pvs::default(), 0);
    while !part.is_empty() {
        let object = next + take_number(&mut part).ok_or(UNDECODABLE)?;
        let (Some(&[x, y, z]), Some(shapes)) = (part.split_off(..3), sides.of_object(object)) else {
            return Err(UNDECODABLE);
        };
        let building = BuildingIndex { x: x as i8, y, z: z as i8 };
        pvs.0.extend(shapes.iter().enumerate().filter_map(|(side, shape)| {
            let index = building.on_side(side, shapes.len(), shape.columns, shape.rows)?;
            Some(VisibleSide { object: ObjectId(object as u32), side: side as u8, index })
        }));
        next = object + 1;
    }
    Ok(pvs)
}
