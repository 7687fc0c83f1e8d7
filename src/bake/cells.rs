//! Lays view cells over the floors, and in the air if asked.

use std::collections::BTreeMap;

use glam::{IVec2, Vec3};
use rayon::prelude::*;

use super::land::Land;
use super::rim::Rim;
use crate::error::Result;
use crate::geom::Aabb;
use crate::occlude::{Floor, Ground, TexelSet, find_floors};
use crate::scene::Scene;
use crate::slice::Piece;
use crate::store::{Air, BakeSettings, Cells, Gap, ViewCell};
use crate::tasks::Cancel;

/// A cell reaches from this far above its lowest floor, in metres...
const LOWEST_EYE: f32 = 0.5;
/// ...to this far above its highest. Every centimetre more sees further over the roofs.
const HIGHEST_EYE: f32 = 2.2;
/// Floors of one square get separate cells if they are further apart than this, in metres, or span more than the cell's
/// width, or if this many texels of one lie over the other.
const STOREY: f32 = 3.0;
const OVERLAP: usize = 25;
/// Ground that rises less than this over a cell's lowest floor, in metres, is level.
const LEVEL: f32 = 0.05;
/// Cells in the air rise to `--fly-height` above the lowest floor within this many metres.
const STREET_REACH: f32 = 64.0;

/// The cells within `areas`, and the air of each.
pub(super) fn lay_cells(
    scene: &Scene,
    land: &Land,
    areas: &[Aabb],
    ground: &Ground,
    gaps: &[Gap],
    settings: &BakeSettings,
    cancel: &Cancel,
) -> Result<(Cells, Vec<Air>)> {
    let (width, rim) = (settings.cell, Rim::new(gaps));
    let pieces: Vec<&Piece> = land.pieces_but_scenery().collect();
    let floors: Vec<Floor> = find_floors(scene, &pieces, ground, areas, width, land.entry, cancel)?;
    let is_wanted = |square: IVec2| {
        land.cell_area.touches(&Aabb::upright(square.as_vec2() * width, (square + 1).as_vec2() * width))
    };
    let squares: Vec<&[Floor]> =
        floors.chunk_by(|a, b| a.square == b.square).filter(|own| is_wanted(own[0].square)).collect();
    let mut cells: Vec<(ViewCell, Air)> =
        squares.into_par_iter().flat_map_iter(|own| cells_over(own, ground, &rim, width)).collect();
    if settings.fly_height > 0.0 {
        cells.extend(cells_in_the_air(&cells, settings));
    }
    debug_assert!(cells.iter().all(|(cell, _)| cell.bottom < cell.top));
    cells.sort_by(|a, b| Cells::order(&a.0, &b.0));
    let (cells, airs): (Vec<ViewCell>, Vec<Air>) = cells.into_iter().unzip();
    Ok((Cells::new(width, cells), airs))
}

/// Parts the `floors` of one square, which are lowest first, into storeys.
fn storeys(mut floors: &[Floor], width: f32) -> Vec<&[Floor]> {
    let mut storeys: Vec<&[Floor]> = Vec::new();
    while let Some(lowest) = floors.first() {
        let (mut texels, mut highest) = (TexelSet::new(Air::texels_along(width)), lowest.high);
        let belongs = |floor: &&Floor| {
            let is_apart = floor.low - highest > STOREY || floor.low - lowest.low > width.max(STOREY);
            let belongs = floor.low < lowest.low + 1.0 || !(is_apart || texels.count_of(&floor.texels) >= OVERLAP);
            texels.add(&floor.texels);
            highest = highest.max(floor.high);
            belongs
        };
        let storey;
        (storey, floors) = floors.split_at(floors.iter().take_while(belongs).count());
        storeys.push(storey);
    }
    storeys
}

/// A cell for each storey. The cells do not overlap: where a stair would make them, the upper one takes its eyes.
fn cells_over(floors: &[Floor], ground: &Ground, rim: &Rim, width: f32) -> Vec<(ViewCell, Air)> {
    let storeys = storeys(floors, width);
    let cell = |(number, storey): (usize, &&[Floor])| {
        let bottom = storey[0].low + LOWEST_EYE;
        let highest = floors.iter().filter(|floor| floor.low <= storey[storey.len() - 1].low).map(|floor| floor.high);
        let next = storeys.get(number + 1).map_or(f32::INFINITY, |next| next[0].low + LOWEST_EYE);
        let top = (highest.fold(f32::MIN, f32::max) + HIGHEST_EYE).min(next);
        let mut texels = TexelSet::new(Air::texels_along(width));
        let mut reaches_underground = false;
        for floor in floors.iter().filter(|floor| floor.low + LOWEST_EYE < top && floor.high + HIGHEST_EYE > bottom) {
            texels.add(&floor.texels);
            reaches_underground |= ground.is_above(floor.stand + Vec3::Y * LOWEST_EYE);
        }
        let best = storey.iter().max_by(|a, b| a.merit.total_cmp(&b.merit)).unwrap_or(&storey[0]);
        let cell =
            ViewCell { square: best.square, bottom, top, stand: best.stand, clearance: best.clearance, triangles: 0 };
        let square = Aabb::upright(best.square.as_vec2() * width, (best.square + 1).as_vec2() * width);
        let region = Aabb::new(square.min.with_y(storey[0].low + LEVEL), square.max.with_y(top));
        rim.trim(&mut texels, &region, width);
        let air = Air { blocks: texels.blocks(), reaches_underground };
        air.holds(&region, width, cell.stand).then_some((cell, air))
    };
    storeys.iter().enumerate().filter_map(cell).collect()
}

/// Stacks cubes over each square near the streets, from its highest cell up to `fly_height` above the nearest floors.
fn cells_in_the_air(on_floors: &[(ViewCell, Air)], settings: &BakeSettings) -> Vec<(ViewCell, Air)> {
    let width = settings.cell;
    // For each square, the height of the nearest street, and where its stack begins.
    let mut squares: BTreeMap<[i32; 2], [f32; 2]> = BTreeMap::new();
    for (cell, _) in on_floors {
        squares.entry(cell.square.into()).or_insert([cell.bottom - LOWEST_EYE; 2])[1] = cell.top;
    }
    let corners = on_floors.iter().map(|(cell, _)| cell.square);
    let (first, last) = corners.fold((IVec2::MAX, IVec2::MIN), |(first, last), at| (first.min(at), last.max(at)));
    let mut rim: Vec<[i32; 2]> = squares.keys().copied().collect();
    for _ in 0..(STREET_REACH / width).ceil() as u32 {
        for square in std::mem::take(&mut rim) {
            let street = squares[&square][0];
            for next in [IVec2::X, IVec2::Y, IVec2::NEG_X, IVec2::NEG_Y].map(|way| IVec2::from(square) + way) {
                if next.clamp(first, last) == next && !squares.contains_key(&next.to_array()) {
                    squares.insert(next.into(), [street, street + HIGHEST_EYE]);
                    rim.push(next.into());
                }
            }
        }
    }
    let mut cells: Vec<(ViewCell, Air)> = Vec::new();
    for (square, [street, mut bottom]) in squares {
        let (square, ceiling) = (IVec2::from(square), street + settings.fly_height);
        while bottom < ceiling {
            let (top, middle) = ((bottom + width).min(ceiling), (square.as_vec2() + 0.5) * width);
            let stand = Vec3::new(middle.x, bottom.midpoint(top), middle.y);
            cells.push((ViewCell { square, bottom, top, stand, clearance: -1.0, triangles: 0 }, Air::whole(width)));
            bottom = top;
        }
    }
    cells
}
