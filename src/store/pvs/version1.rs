//! Reads a tile of a version 1 file. It has the same parts as today's, but its shared sides are range coded too, and
//! each cell says of every one whether it is seen, and its cuts.

use super::cuts::{Cuts, CutsModel};
use super::range_coder::{Coder, Probability, RangeDecoder};
use super::{SideTable, UNDECODABLE, split_parts};
use crate::slice::Pvs;
use crate::store::StoreError;

/// Elias's gamma code for a number from 1.
#[derive(Default)]
struct GapModel {
    length: [Probability; 32],
    bits: Probability,
}

impl GapModel {
    fn read(&mut self, decoder: &mut RangeDecoder) -> u32 {
        let length = self.length[..31].iter_mut().map(|it| decoder.bit(it, false)).take_while(|&more| more).count();
        (0..length).fold(1, |value, _| value << 1 | u32::from(decoder.bit(&mut self.bits, false)))
    }
}

/// Reads cell number `wanted` of a tile of `cell_count` cells.
pub(in crate::store) fn decode_version1_cell(
    tile: &[u8],
    sides: &SideTable,
    cell_count: usize,
    wanted: usize,
) -> Result<Pvs, StoreError> {
    let parts = split_parts(tile, 1 + cell_count)?;
    let (mut shared, mut own) = (RangeDecoder::new(parts[0]), RangeDecoder::new(parts[1 + wanted]));
    let (mut gaps, mut typical_cuts, mut own_cuts) = (GapModel::default(), CutsModel::default(), CutsModel::default());
    let (mut popularities, mut is_seen): ([[Probability; 3]; 4], [[Probability; 4]; 4]) = Default::default();
    let (mut pvs, mut next, mut popularity, mut history) = (Pvs::default(), 0_u32, 0_usize, 0_usize);
    for _ in 1..gaps.read(&mut shared) {
        let number = next.checked_add(gaps.read(&mut shared) - 1).ok_or(UNDECODABLE)?;
        let shape = *sides.shapes.get(number as usize).ok_or(UNDECODABLE)?;
        let high = usize::from(shared.bit(&mut popularities[popularity][0], false));
        popularity = high << 1 | usize::from(shared.bit(&mut popularities[popularity][1 + high], false));
        let typical = typical_cuts.code(&mut shared, shape, Cuts::default(), Cuts::default());
        history = (history << 1 | usize::from(own.bit(&mut is_seen[popularity][history], false))) & 3;
        if history & 1 != 0 {
            pvs.0.push(sides.visible(number, own_cuts.code(&mut own, shape, typical, Cuts::default())));
        }
        next = number + 1;
    }
    Ok(pvs)
}
