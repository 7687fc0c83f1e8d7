//! The 2.5D occluders of `online`: upright cross-sections of the solids, every two metres along x and along z.

use std::sync::{Arc, Mutex, PoisonError};

use glam::IVec2;
use rustc_hash::FxHashMap;

use super::columns::{Column, OCCLUDER_TEXEL, OCCLUDER_TILE, read_columns};
use crate::error::Result;
use crate::store::CityFile;

/// Columns from one section to the next.
const SPACING: usize = 4;
const SECTIONS: usize = OCCLUDER_TILE / SPACING;
/// A section has a height for each metre.
const METRES: usize = OCCLUDER_TILE / 2;
/// The cache is emptied when it has this many tiles, which is 32 MB.
const MOST_TILES: usize = 4096;

/// For each axis and each section across it, the height up to which each metre is solid.
type SectionTile = [[[i16; METRES]; SECTIONS]; 2];

/// The sections that have been read so far.
#[derive(Default)]
pub(super) struct Sections(Mutex<FxHashMap<IVec2, Option<Arc<SectionTile>>>>);

/// Where along its axis section `number` stands: in the middle of a column.
pub(super) fn position(number: i32) -> f32 {
    (number as f32 * SPACING as f32 + 0.5) * OCCLUDER_TEXEL
}

/// The first section past `position`.
pub(super) fn after(position: f32) -> i32 {
    ((position / OCCLUDER_TEXEL - 0.5) / SPACING as f32).floor() as i32 + 1
}

impl Sections {
    /// Replaces `heights` by those of section `number` across `axis` (0 is x, 1 is z), for the metres in `span`.
    pub fn read(
        &self,
        file: &CityFile,
        axis: usize,
        number: i32,
        span: std::ops::Range<i32>,
        heights: &mut Vec<i16>,
    ) -> Result<()> {
        heights.clear();
        let (along, section) = (number.div_euclid(SECTIONS as i32), number.rem_euclid(SECTIONS as i32) as usize);
        let mut metre = span.start;
        while metre < span.end {
            let (across, first) = (metre.div_euclid(METRES as i32), metre.rem_euclid(METRES as i32) as usize);
            let count = (METRES - first).min((span.end - metre) as usize);
            match self.tile(file, if axis == 0 { IVec2::new(along, across) } else { IVec2::new(across, along) })? {
                Some(tile) => heights.extend(&tile[axis][section][first..first + count]),
                None => heights.resize(heights.len() + count, Column::NOTHING),
            }
            metre += count as i32;
        }
        Ok(())
    }

    fn tile(&self, file: &CityFile, key: IVec2) -> Result<Option<Arc<SectionTile>>> {
        let tiles = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(tile) = tiles().get(&key) {
            return Ok(tile.clone());
        }
        let tile: Option<Arc<SectionTile>> = read_columns(file, key)?.map(|columns| {
            let top = |axis: usize, along: usize, across: usize| {
                columns[if axis == 0 { across * OCCLUDER_TILE + along } else { along * OCCLUDER_TILE + across }].top
            };
            let section = |axis: usize, section: usize| {
                std::array::from_fn(|metre| {
                    top(axis, section * SPACING, 2 * metre).min(top(axis, section * SPACING, 2 * metre + 1))
                })
            };
            Arc::new(std::array::from_fn(|axis| std::array::from_fn(|number| section(axis, number))))
        });
        let mut tiles = tiles();
        if tiles.len() >= MOST_TILES {
            tiles.clear();
        }
        tiles.insert(key, tile.clone());
        Ok(tile)
    }
}
