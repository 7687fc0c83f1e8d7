//! The occluders, as a grid of solid columns, and the portals by which sight gets into them.

use bytemuck::{Pod, Zeroable};
use glam::{IVec2, Vec2};

use crate::error::Result;
use crate::geom::Aabb;
use crate::store::{ArrayReader, CityFile, StoreError, is_near_origin};

/// The width of a column, in metres.
pub(crate) const OCCLUDER_TEXEL: f32 = 0.5;
/// Columns along a tile's edge.
pub(crate) const OCCLUDER_TILE: usize = 128;
/// The unit of a column's heights, in metres.
pub(crate) const HEIGHT_STEP: f32 = 1.0 / 16.0;

/// What is solid across the whole of one grid square: everything up to `top`, and one band above that (an arch, a
/// bridge, an upper floor on stilts). Heights are [`HEIGHT_STEP`]s from the city's `occluder_base`, rounded inward.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Column {
    /// [`NOTHING`](Self::NOTHING) where not even the ground is solid.
    pub top: i16,
    pub band_bottom: i16,
    /// [`NOTHING`](Self::NOTHING), as is `band_bottom`, where there is no band.
    pub band_top: i16,
}

impl Column {
    pub const NOTHING: i16 = i16::MIN;
    pub const EMPTY: Self = Self { top: Self::NOTHING, band_bottom: Self::NOTHING, band_top: Self::NOTHING };
}

/// The [`OCCLUDER_TILE`]² columns, row by row along x, that begin at `tile` × the tile's width. `None` where nothing is
/// solid.
pub(super) fn read_columns(file: &CityFile, tile: IVec2) -> Result<Option<Vec<Column>>> {
    file.occluder_tile(tile, |bytes| match ArrayReader(bytes).records::<[i16; 6]>()? {
        pairs if pairs.len() * 2 == OCCLUDER_TILE * OCCLUDER_TILE => Ok(bytemuck::cast_slice(&pairs).to_vec()),
        _ => Err(StoreError::Damaged("a tile of occluders is wrong")),
    })
}

/// The height that columns count from.
pub(super) fn base(file: &CityFile) -> f32 {
    file.tables.summary.occluder_base.unwrap_or(0.0)
}

pub(super) fn read_portals(file: &CityFile) -> Result<Portals> {
    file.section("portals", |section| {
        let mut arrays = ArrayReader(section);
        let portals = Portals { mouths: arrays.records()?, bells: arrays.records()? };
        let mut boxes = portals.mouths.iter().map(|mouth| &mouth.bounds).chain(&portals.bells);
        // Their heights may be without end.
        let is_sound = boxes.all(|it| is_near_origin(it.min.with_y(0.0)) && is_near_origin(it.max.with_y(0.0)));
        if is_sound { Ok(portals) } else { Err(StoreError::Damaged("a portal is wrong")) }
    })
}

/// A place where the ground ends, or steps with no wall, so that sight can get underneath it.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Mouth {
    /// Its top is the mouth's top. The mouth is taken to go down for ever.
    pub bounds: Aabb,
    /// A point of the mouth, and the direction from which it is entered.
    pub point: Vec2,
    pub outward: Vec2,
}

/// The ways by which sight can get into what the occluders take to be solid.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Portals {
    pub mouths: Vec<Mouth>,
    /// The boxes of shells that are open below. Sight can rise into one through the bottom of its box.
    pub bells: Vec<Aabb>,
}
