//! Finds where a walker can get to: the ground under the open sky, and all that steps lead to from it.
//!
//! That finds stairs, upper floors and tunnels, and leaves out the insides of closed houses. It only decides where the
//! view cells go. What they keep is right for any eye that they hold.

mod grid;
mod route;
mod spans;
mod strips;
mod survey;
mod texels;

use std::collections::{BTreeMap, BTreeSet};

use glam::{IVec2, Vec3, Vec3Swizzles};
use rayon::prelude::*;

use super::Ground;
use crate::error::Result;
use crate::geom::{Aabb, BoxTree, Sets};
use crate::scene::Scene;
use crate::slice::Piece;
use crate::store::{Air, TexelBlock};
use crate::tasks::Cancel;
pub(crate) use route::{WIDEST_BUILDING, walk_indoors};
use spans::{Spans, TILE, Use};
use strips::{Strips, for_each_step};
use survey::{Surveyed, survey};
pub(crate) use texels::TexelSet;

/// A walk can begin in a connected area that has this many square metres to begin on.
const LEAST_AREA: f32 = 2.0;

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
    let survey_tile = |(spans, strips): &mut (Spans, Strips), &tile: &[i32; 2]| {
        cancel.check()?;
        let [min, max] = [0, 1].map(|end| ((IVec2::from(tile) + end).as_dvec2() * tile_width).as_vec2());
        let area = Aabb::upright(min, max).grown(0.02);
        spans.clear(min);
        tree.touching(&area, |piece| {
            let (piece, is_ground) = (pieces[piece], scene.objects[pieces[piece].source].kind.is_ground());
            for face in piece.faces(scene).filter(|face| face.triangle.bounds().intersects(&area)) {
                let used = Use { is_two_sided: face.material.double_sided, is_ground };
                spans.add(&face.triangle, used, || ground.holds(piece.source, face.source));
            }
        });
        Ok((tile, survey(spans, strips, IVec2::from(tile) * TILE as i32, width, entry)))
    };
    let scratch = || (Spans::new(Air::texel(width)), Strips::default());
    let surveyed: BTreeMap<[i32; 2], Surveyed> =
        tiles.par_iter().with_min_len(4).map_init(scratch, survey_tile).collect::<Result<_>>()?;
    let mut floors = reachable(surveyed, (LEAST_AREA / Air::texel(width).powi(2)) as u32);
    floors.sort_by(|a, b| a.square.to_array().cmp(&b.square.to_array()).then(a.low.total_cmp(&b.low)));
    Ok(floors)
}

/// Joins the regions across the tiles' borders, and keeps the floors of those that have `least_entries`.
fn reachable(tiles: BTreeMap<[i32; 2], Surveyed>, least_entries: u32) -> Vec<Floor> {
    let (mut firsts, mut count) = (BTreeMap::<[i32; 2], u32>::new(), 0_u32);
    for (&tile, surveyed) in &tiles {
        firsts.insert(tile, count);
        count += surveyed.entries.len() as u32;
    }
    let mut sets = Sets::new(count as usize);
    for ((&tile, surveyed), way) in tiles.iter().flat_map(|tile| [(tile, 0), (tile, 1)]) {
        let next = (IVec2::from(tile) - IVec2::AXES[way]).to_array();
        let Some(across) = tiles.get(&next).map(|other| &other.borders[way + 2]) else { continue };
        let (own, [first, first_across]) = (&surveyed.borders[way], [tile, next].map(|tile| firsts[&tile]));
        for_each_step(&own.strips, &across.strips, |strip, other| {
            sets.join(first + own.regions[strip], first_across + across.regions[other]);
        });
    }
    let (labels, count) = sets.into_labels();
    let mut entries: Vec<u32> = vec![0; count];
    for (&label, &own) in labels.iter().zip(tiles.values().flat_map(|surveyed| &surveyed.entries)) {
        entries[label as usize] = entries[label as usize].saturating_add(own);
    }
    let floors =
        tiles.into_iter().flat_map(|(tile, surveyed)| surveyed.floors.into_iter().map(move |floor| (tile, floor)));
    let is_reached = |(tile, floor): &([i32; 2], Floor)| {
        entries[labels[(firsts[tile] + floor.region) as usize] as usize] >= least_entries
    };
    floors.filter(is_reached).map(|(_, floor)| floor).collect()
}
