//! Writes and reads a tile whose cells have a slice index for each side.
//!
//! The shared sides are plain bits, which are quick to read. They settle all that they can, so that a cell's own part,
//! which is range coded, has few decisions left.

use super::bits::{BitReader, BitWriter};
use super::cuts::{Cuts, CutsModel, clamped, to_cuts};
use super::range_coder::{Coder, Probability, RangeDecoder, RangeEncoder};
use super::{SideShape, SideTable, UNDECODABLE, append_part, split_parts};
use crate::slice::{MAX_SLICES, Pvs};
use crate::store::StoreError;

/// A side that some cell of the tile sees.
#[derive(Clone, Copy)]
struct SharedSide {
    /// Whether just those cells see it that see the side before.
    follows: bool,
    /// If not, the share of the cells that do: from 0 (up to a quarter) to 3 (over three quarters).
    popularity: u8,
    /// Whether they all have the typical cuts.
    is_steady: bool,
    typical: Cuts,
}

/// How many bits a number below `count` takes.
#[inline(always)]
fn bits_for(count: u8) -> u32 {
    // Counting the zeros is slow on some processors.
    const BITS: [u8; MAX_SLICES] =
        [0, 1, 2, 2, 3, 3, 3, 3, 4, 4, 4, 4, 4, 4, 4, 4, 5, 5, 5, 5, 5, 5, 5, 5, 5, 5, 5, 5, 5, 5, 5, 5];
    BITS[usize::from(count - 1) % MAX_SLICES].into()
}

impl SharedSide {
    /// `column` is the cuts of each cell that sees the side.
    fn new(column: &[Option<Cuts>], follows: bool, shape: SideShape, all: &mut Vec<Cuts>) -> Self {
        all.clear();
        all.extend(column.iter().flatten());
        let (is_steady, middle) = (all.iter().all(|cuts| *cuts == all[0]), all.len() / 2);
        let popularity = if follows { 0 } else { ((all.len() * 4 - 1) / column.len()) as u8 };
        let mut median =
            |i: usize| if is_steady { all[0][i] } else { all.select_nth_unstable_by_key(middle, |it| it[i]).1[i] };
        Self { follows, popularity, is_steady, typical: clamped(std::array::from_fn(&mut median), shape) }
    }

    fn write(&self, shape: SideShape, bits: &mut BitWriter) {
        let [bottom, left, right, top, and_above] = self.typical.map(u32::from);
        let (is_narrowed, is_lowered) = (u32::from(left | right != 0), u32::from(top != 0));
        [self.follows.into(), self.is_steady.into(), is_narrowed, is_lowered]
            .into_iter()
            .for_each(|it| bits.write(it, 1));
        bits.write(self.popularity.into(), 2 * u32::from(!self.follows));
        let (row, column) = (bits_for(shape.rows), bits_for(shape.columns) * is_narrowed);
        let fields = [(bottom, row), (left, column), (right, column), (top, row * is_lowered), (and_above, is_lowered)];
        fields.into_iter().for_each(|(value, width)| bits.write(value, width));
    }

    /// The typical cuts are as they were read, and may be out of range.
    #[inline(always)]
    fn read(shape: SideShape, bits: &mut BitReader) -> Self {
        let flags = bits.read(4);
        let [follows, is_steady, is_narrowed, is_lowered] = [flags & 1, flags >> 1 & 1, flags >> 2 & 1, flags >> 3];
        let popularity = bits.read(2 * (1 - follows)) as u8;
        let (row, column) = (bits_for(shape.rows), bits_for(shape.columns) * is_narrowed);
        // Taken at once, so that the next side need not wait for each field.
        let mut fields = bits.read(row + 2 * column + (row + 1) * is_lowered);
        let mut field = |width: u32| {
            let value = fields & ((1 << width) - 1);
            fields >>= width;
            value as u8
        };
        let typical = [field(row), field(column), field(column), field(row * is_lowered), field(is_lowered)];
        Self { follows: follows != 0, popularity, is_steady: is_steady != 0, typical }
    }
}

/// The adaptive probabilities of one cell's part.
#[derive(Clone, Default)]
struct CellModel {
    /// By popularity, and by the last two such decisions.
    is_seen: [[Probability; 4]; 4],
    history: usize,
    /// By whether the side before was.
    is_typical: [Probability; 2],
    was_typical: bool,
    cuts: CutsModel,
}

impl CellModel {
    /// Codes the cell's cuts of `side`, or that it is hidden. An encoder writes `actual`, and a decoder ignores it.
    #[inline(always)]
    fn code(
        &mut self,
        coder: &mut impl Coder,
        side: &SharedSide,
        shape: SideShape,
        actual: Option<Cuts>,
    ) -> Option<Cuts> {
        if !side.follows {
            let is_seen =
                coder.bit(&mut self.is_seen[usize::from(side.popularity & 3)][self.history & 3], actual.is_some());
            self.history = self.history << 1 | usize::from(is_seen);
        }
        if self.history & 1 == 0 {
            return None;
        }
        if !side.is_steady {
            self.was_typical =
                coder.bit(&mut self.is_typical[usize::from(self.was_typical)], actual == Some(side.typical));
            if !self.was_typical {
                return Some(self.cuts.code(coder, shape, side.typical, actual.unwrap_or_default()));
            }
        }
        Some(clamped(side.typical, shape))
    }
}

/// Packs the PVS of each of a tile's cells: the shared sides and then each cell, every part after its length.
pub(crate) fn encode_tile(sides: &SideTable, cells: &[Pvs]) -> Vec<u8> {
    let mut numbers: Vec<u32> = Vec::new();
    for pvs in cells {
        numbers.extend(pvs.0.iter().map(|side| sides.number(side)));
        // Two sorted runs, which this merges.
        numbers.sort();
        numbers.dedup();
    }
    let (mut shared, mut next) = (BitWriter::default(), 0_u32);
    shared.write_gamma(numbers.len() as u32 + 1);
    let mut coders: Vec<(RangeEncoder, CellModel)> =
        cells.iter().map(|_| (RangeEncoder::new(), CellModel::default())).collect();
    let mut waiting: Vec<_> = cells.iter().map(|pvs| pvs.0.iter().peekable()).collect();
    let (mut column, mut scratch): (Vec<Option<Cuts>>, Vec<Cuts>) = (vec![None; cells.len()], Vec::new());
    for number in numbers {
        let (shape, mut follows) = (sides.shapes[number as usize], true);
        for (cuts, own) in column.iter_mut().zip(&mut waiting) {
            let seen = own.next_if(|side| sides.number(side) == number).map(|side| to_cuts(&side.index, shape));
            follows &= std::mem::replace(cuts, seen).is_some() == seen.is_some();
        }
        let side = SharedSide::new(&column, follows, shape, &mut scratch);
        shared.write_gamma(number + 1 - std::mem::replace(&mut next, number + 1));
        side.write(shape, &mut shared);
        for ((encoder, model), &cuts) in coders.iter_mut().zip(&column) {
            model.code(encoder, &side, shape, cuts);
        }
    }
    let mut tile: Vec<u8> = Vec::new();
    append_part(&mut tile, &shared.bytes);
    coders.into_iter().for_each(|(encoder, _)| append_part(&mut tile, &encoder.finish()));
    tile
}

/// Reads cell number `wanted` of a tile of `cell_count` cells.
pub(in crate::store) fn decode_cell(
    tile: &[u8],
    sides: &SideTable,
    cell_count: usize,
    wanted: usize,
) -> Result<Pvs, StoreError> {
    let parts = split_parts(tile, 1 + cell_count)?;
    let (mut shared, mut decoder) = (BitReader::new(parts[0]), RangeDecoder::new(parts[1 + wanted]));
    let count = shared.read_gamma().ok_or(UNDECODABLE)? as usize - 1;
    let (mut pvs, mut model, mut next) =
        (Pvs(Vec::with_capacity(count.min(sides.shapes.len()))), CellModel::default(), 0_u32);
    for _ in 0..count {
        next = next.saturating_add(shared.read_gamma().ok_or(UNDECODABLE)?);
        let shape = *sides.shapes.get(next as usize - 1).ok_or(UNDECODABLE)?;
        if let Some(cuts) = model.code(&mut decoder, &SharedSide::read(shape, &mut shared), shape, None) {
            pvs.0.push(sides.visible(next - 1, cuts));
        }
    }
    Ok(pvs)
}
