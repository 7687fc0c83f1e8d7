//! The sides of the solid columns, in the form of sheets: for showing them and for planning tours, not for culling.

use glam::{IVec2, Vec2, Vec3Swizzles};

use super::columns::{Column, HEIGHT_STEP, OCCLUDER_TEXEL, OCCLUDER_TILE, base, read_columns};
use crate::error::Result;
use crate::store::{CityFile, Occluders, Rail, RailKind, Sheet};

/// A lower step between two columns is a slope of a roof or of the ground, and gets no wall.
const LOWEST_WALL: f32 = 2.0;
/// Walls in line whose heights differ by less than this are drawn as one.
const WALL_TOLERANCE: f32 = 0.4;

/// An upright face of the columns.
struct Wall {
    ends: [Vec2; 2],
    outward: Vec2,
    bottom: f32,
    top: f32,
}

pub(crate) fn walls_as_sheets(file: &CityFile, tile: IVec2) -> Result<Occluders> {
    let mut occluders = Occluders::default();
    for Wall { ends: [a, b], outward, bottom, top } in find_walls(file, tile)? {
        let ends = if outward.perp_dot(b - a) > 0.0 { [b, a] } else { [a, b] };
        let rails = [(top, RailKind::TOP), (bottom, RailKind::BOTTOM)].map(|(height, kind)| {
            let [from, to] = ends.map(|end| end.extend(height).xzy());
            Rail { from, to, radius: 0.0, kind }
        });
        let bounds = rails.iter().map(Rail::bounds).collect();
        let sheet =
            Sheet { bounds, ends, end_radius: 0.0, range: f32::MAX, sectors: u32::MAX, is_two_sided: 0, rail_end: 0 };
        occluders.push(sheet, &rails);
    }
    Ok(occluders)
}

fn find_walls(file: &CityFile, tile: IVec2) -> Result<Vec<Wall>> {
    let Some(own) = read_columns(file, tile)? else { return Ok(Vec::new()) };
    let (width, base) = (OCCLUDER_TILE as i32, base(file));
    let metres = |height: i16| base + f32::from(height) * HEIGHT_STEP;
    // Where not even the ground is solid, walls reach down to the tile's lowest ground.
    let lowest = own.iter().map(|column| column.top).filter(|&top| top != Column::NOTHING).min().unwrap_or(0);
    let mut walls: Vec<Wall> = Vec::new();
    for outward in [IVec2::X, IVec2::NEG_X, IVec2::Y, IVec2::NEG_Y] {
        let next = read_columns(file, tile + outward)?;
        let column = |texel: IVec2| {
            let within = texel.rem_euclid(IVec2::splat(width));
            let tile = if within == texel { Some(&own) } else { next.as_ref() };
            tile.map_or(Column::EMPTY, |tile| tile[(within.y * width + within.x) as usize])
        };
        let (across, along) = (outward.abs(), IVec2::ONE - outward.abs());
        for is_band in [false, true] {
            for texel in (0..width).flat_map(|line| (0..width).map(move |step| across * line + along * step)) {
                let (here, beyond) = (column(texel), column(texel + outward));
                let (bottom, top) = match is_band {
                    false => (beyond.top.max(lowest), here.top),
                    true => (here.band_bottom.max(beyond.top).max(beyond.band_top), here.band_top),
                };
                let (bottom, top) = (metres(bottom), metres(top));
                if top - bottom >= LOWEST_WALL {
                    let corner = tile * width + texel + outward.max(IVec2::ZERO);
                    let ends = [corner, corner + along].map(|end| end.as_vec2() * OCCLUDER_TEXEL);
                    extend(&mut walls, Wall { ends, outward: outward.as_vec2(), bottom, top });
                }
            }
        }
    }
    Ok(walls)
}

fn extend(walls: &mut Vec<Wall>, wall: Wall) {
    let goes_on = |last: &&mut Wall| {
        (last.ends[1], last.outward) == (wall.ends[0], wall.outward)
            && (last.top - wall.top).abs().max((last.bottom - wall.bottom).abs()) < WALL_TOLERANCE
    };
    match walls.last_mut().filter(goes_on) {
        Some(last) => last.ends[1] = wall.ends[1],
        None => walls.push(wall),
    }
}
