//! Finds where a walker can get to: the ground under the open sky, and all that steps lead to from it.
//!
//! That finds stairs, upper floors and tunnels, and leaves out the insides of closed houses. It only decides where the
//! view cells go. What they keep is right for any eye that they hold.

mod grid;
mod reach;
mod route;
mod spans;
mod strips;
mod survey;
mod texels;

use std::collections::BTreeSet;

use glam::{IVec2, Vec3, Vec3Swizzles};
use rayon::prelude::*;

use super::Ground;
use crate::error::Result;
use crate::geom::{Aabb, BoxTree};
use crate::scene::Scene;
use crate::slice::Piece;
use crate::store::{Air, TexelBlock};
use crate::tasks::Cancel;
use reach::{Reach, Tiles};
pub(crate) use route::{WIDEST_BUILDING, walk_indoors};
use spans::{Spans, TILE, Use};
use strips::Strips;
use survey::survey;
pub(crate) use texels::TexelSet;

/// A walk can begin in a connected area that has this many square metres to begin on.
const LEAST_AREA: f32 = 2.0;
/// A tile is first surveyed up to this many metres above its ground.
const FIRST_ROOF: f32 = 5.0;

/// Where a walk can begin.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Entry {
    Outdoors,
    /// In any room too, for a model of one building that may have no open door.
    Anywhere,
}

/// Places in one cell's square that are connected, and whose heights are within a metre.
pub(crate) struct Floor {
    pub square: IVec2,
    pub low: f32,
    pub high: f32,
    pub texels: Vec<TexelBlock>,
    /// The place that is furthest from walls, and about how far that is.
    pub stand: Vec3,
    pub clearance: f32,
    /// How good a place to stand that is.
    pub merit: f32,
    region: u32,
}

/// The floors that can be reached within `areas`, in order of square and height, for cells of that `width`.
pub(crate) fn find_floors(
    scene: &Scene,
    pieces: &[&Piece],
    ground: &Ground,
    areas: &[Aabb],
    width: f32,
    entry: Entry,
    cancel: &Cancel,
) -> Result<Vec<Floor>> {
    let tile_width = f64::from(width) / f64::from(Air::texels_along(width)) * TILE as f64;
    let tiles_under = |area: &Aabb| {
        let [min, max] =
            [area.min + 1e-2, area.max - 1e-2].map(|at| (at.xz().as_dvec2() / tile_width).floor().as_ivec2());
        (min.y..=max.y).flat_map(move |z| (min.x..=max.x).map(move |x| [x, z]))
    };
    let tiles: Vec<[i32; 2]> = areas.iter().flat_map(tiles_under).collect::<BTreeSet<_>>().into_iter().collect();
    let tree = BoxTree::new(pieces.iter().map(|piece| piece.bounds));
    let survey_tile = |(spans, strips): &mut (Spans, Strips), tile: [i32; 2], is_whole: bool| {
        cancel.check()?;
        let [min, max] = [0, 1].map(|end| ((IVec2::from(tile) + end).as_dvec2() * tile_width).as_vec2());
        let (area, mut near) = (Aabb::upright(min, max).grown(0.02), Vec::<&Piece>::new());
        tree.touching(&area, |piece| near.push(pieces[piece]));
        let is_ground = |piece: &Piece| scene.objects[piece.source].kind.is_ground();
        let highest = near.iter().filter(|piece| is_ground(piece)).map(|piece| piece.bounds.max.y).reduce(f32::max);
        spans.clear(min, highest.filter(|_| !is_whole).map_or(f32::INFINITY, |ground| ground + FIRST_ROOF));
        for piece in near {
            for face in piece.faces(scene).filter(|face| face.triangle.bounds().intersects(&area)) {
                let used = Use { is_two_sided: face.material.double_sided, is_ground: is_ground(piece) };
                spans.add(&face.triangle, used, || ground.holds(piece.source, face.source));
            }
        }
        spans.add_roof();
        Ok((tile, survey(spans, strips, IVec2::from(tile) * TILE as i32, width, entry)))
    };
    let survey_all = |tiles: &[[i32; 2]], is_whole: bool| {
        let scratch = || (Spans::new(Air::texel(width)), Strips::default());
        let surveyed =
            tiles.par_iter().with_min_len(4).map_init(scratch, |own, &tile| survey_tile(own, tile, is_whole));
        surveyed.collect::<Result<Tiles>>()
    };

    // Most of a city's triangles are high above any walker. So a tile is first surveyed only up to a roof, and again in
    // whole if a walk comes near that. More tiles round it are taken each time, since a viaduct may go on for long.
    let (mut surveyed, mut spread) = (survey_all(&tiles, entry == Entry::Anywhere)?, 0_i32);
    loop {
        let reach = Reach::find(&surveyed, (LEAST_AREA / Air::texel(width).powi(2)) as u32);
        let outgrown: Vec<IVec2> = reach.outgrown(&surveyed);
        if outgrown.is_empty() {
            let mut floors = reach.floors(surveyed);
            floors.sort_by(|a, b| a.square.to_array().cmp(&b.square.to_array()).then(a.low.total_cmp(&b.low)));
            return Ok(floors);
        }
        let is_near = |tile: IVec2| outgrown.iter().any(|&other| (other - tile).abs().max_element() <= spread);
        let again = surveyed.iter().filter(|&(&tile, own)| own.roof.is_finite() && is_near(tile.into()));
        surveyed.extend(survey_all(&again.map(|(&tile, _)| tile).collect::<Vec<[i32; 2]>>(), true)?);
        spread = 2 * spread + 1;
    }
}
