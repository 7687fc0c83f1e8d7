//! Which tiles of the world the bake looks at, so that empty land costs nothing.

use std::borrow::Cow;
use std::collections::BTreeSet;

use glam::{IVec2, Vec2, Vec3Swizzles};
use rayon::prelude::*;

use super::sea::find_seas;
use crate::geom::{Aabb, BoxTree};
use crate::occlude::{Entry, WIDEST_BUILDING};
use crate::scene::{Object, Scene, find_skies};
use crate::slice::{Piece, cut_into_pieces};
use crate::store::BakeSettings;

/// The width of a tile, in metres.
const TILE_WIDTH: f32 = 64.0;
/// On a wide open map, view cells reach this far from the nearest structure, in metres.
const OUTSKIRTS: f32 = 60.0;
/// Ground of up to this many tiles (4 km²) is always baked whole.
const FREE_TILES: usize = 1024;
/// A piece that spans more tiles than this is a backdrop, and draws no view cells to it. So is a part of a huge
/// object that covers this many square metres with each triangle.
const BACKDROP_TILES: f32 = 1024.0;
const BACKDROP_TRIANGLE: f32 = 50.0;

/// One building is taken to have rooms, even with no open door, if it has this many triangles.
const FEWEST_TRIANGLES: usize = 1000;

/// The most land that one file covers, in tiles (about 250 km²), and the most view cells.
const MOST_TILES: usize = 60_000;
const MOST_CELLS: f32 = 2e7;

fn tiles_under(bounds: Aabb) -> impl Iterator<Item = [i32; 2]> {
    let [min, max] = [bounds.min, bounds.max].map(|corner| (corner.xz() / TILE_WIDTH).floor().as_ivec2());
    (min.y..=max.y).flat_map(move |z| (min.x..=max.x).map(move |x| [z, x]))
}

fn tile_count(bounds: &Aabb) -> f32 {
    (bounds.size().xz() / TILE_WIDTH + Vec2::ONE).element_product()
}

/// Why a scene cannot be baked.
#[derive(Debug, thiserror::Error)]
pub(super) enum LandError {
    #[error("cannot be baked: the model has no triangles")]
    Empty,
    #[error(
        "cannot be baked: the city covers too much land for one file; check --scale, use a larger --cell, or bake it in parts"
    )]
    TooLarge,
}

/// A scene's pieces, and the part of the world that is baked for them.
pub(super) struct Land {
    pub pieces: Vec<Piece>,
    /// The objects that are a dome or a box of sky. No one walks on them or under their shelter.
    skies: Vec<usize>,
    seas: Vec<usize>,
    /// The tiles to bake.
    pub areas: Vec<Aabb>,
    pub entry: Entry,
    pub cell_area: CellArea,
}

/// Where view cells are wanted: on a wide open map near the structures, and else everywhere.
pub(super) struct CellArea(Option<BoxTree>);

impl CellArea {
    pub fn touches(&self, region: &Aabb) -> bool {
        let mut is_near = self.0.is_none();
        self.0.iter().for_each(|outskirts| outskirts.touching(region, |_| is_near = true));
        is_near
    }
}

impl Land {
    pub fn survey(scene: &Scene, settings: &BakeSettings) -> Result<Self, LandError> {
        let pieces = cut_into_pieces(scene);
        if pieces.is_empty() {
            return Err(LandError::Empty);
        }
        let outline = |it: &Object| (if it.kind.is_ground() { Aabb::EMPTY } else { it.bounds() }, it.triangle_count());
        let skies = find_skies(&scene.objects.par_iter().map(outline).collect::<Vec<(Aabb, usize)>>());
        let standing = pieces
            .iter()
            .filter(|piece| !scene.objects[piece.source].kind.is_ground() && !skies.contains(&piece.source));
        let is_backdrop = |piece: &&Piece| {
            let (area, triangles) =
                (piece.bounds.size().xz().element_product(), piece.triangle_count(&scene.objects[piece.source]));
            tile_count(&piece.bounds) > BACKDROP_TILES
                || (piece.is_tile() && area > BACKDROP_TRIANGLE * triangles as f32)
        };
        let structures: Vec<Aabb> = standing.filter(|piece| !is_backdrop(piece)).map(|piece| piece.bounds).collect();
        let seas = find_seas(scene, &pieces, &structures);
        let (tiles, cell_area) = tiles_to_bake(scene, &pieces, &structures, &seas);
        let cells_per_tile = (TILE_WIDTH / settings.cell).powi(2) * (1.0 + settings.fly_height / settings.cell);
        if tiles.len() > MOST_TILES || tiles.len() as f32 * cells_per_tile > MOST_CELLS {
            return Err(LandError::TooLarge);
        }
        let area = |tile: IVec2| Aabb::upright(tile.as_vec2() * TILE_WIDTH, (tile + 1).as_vec2() * TILE_WIDTH);
        let is_one_building = structures.iter().copied().collect::<Aabb>().size().xz().max_element() <= WIDEST_BUILDING
            && !structures.is_empty()
            && scene.triangle_count() >= FEWEST_TRIANGLES;
        let entry = if is_one_building { Entry::Anywhere } else { Entry::Outdoors };
        Ok(Self { pieces, skies, seas, areas: tiles.into_iter().map(area).collect(), entry, cell_area })
    }

    pub fn pieces_but_scenery(&self) -> impl Iterator<Item = &Piece> {
        self.pieces.iter().filter(|piece| !self.is_scenery(piece))
    }

    /// Whether it is of a sky or a sea, which have no view cells on them and make no occluders.
    pub fn is_scenery(&self, piece: &Piece) -> bool {
        self.skies.contains(&piece.source) || self.seas.contains(&piece.source)
    }

    /// The pieces to make occluders of. A sky hides nothing, and one that closes round the ground would count as ground.
    pub fn occluding_pieces(&self) -> Cow<'_, [Piece]> {
        if self.skies.is_empty() && self.seas.is_empty() {
            Cow::Borrowed(&self.pieces)
        } else {
            self.pieces_but_scenery().cloned().collect()
        }
    }

    /// Whether a walker may be inside a closed shell of `piece`: a sky, or a room with no door.
    pub fn may_hold_the_walker(&self, piece: &Piece) -> bool {
        self.entry == Entry::Anywhere || self.skies.contains(&piece.source)
    }
}

/// The tiles near structures, and all of the ground unless it is far larger. Gives up past [`MOST_TILES`].
fn tiles_to_bake(scene: &Scene, pieces: &[Piece], structures: &[Aabb], seas: &[usize]) -> (Vec<IVec2>, CellArea) {
    let is_ground = |piece: &&Piece| scene.objects[piece.source].kind.is_ground() && !seas.contains(&piece.source);
    let mut outskirts: Vec<Aabb> = structures.iter().map(|bounds| bounds.grown(OUTSKIRTS)).collect();
    if outskirts.is_empty() {
        let center = pieces.iter().map(|piece| piece.bounds).collect::<Aabb>().center();
        outskirts.push(Aabb::new(center, center).grown(4.0 * OUTSKIRTS));
    }
    let mut near: BTreeSet<[i32; 2]> = BTreeSet::new();
    for &bounds in &outskirts {
        near.extend(tiles_under(bounds));
        if near.len() > MOST_TILES {
            break;
        }
    }
    let budget = (near.len() * 3 / 2).clamp(FREE_TILES, MOST_TILES);
    let mut all = near.clone();
    let fits = (pieces.iter().filter(is_ground).flat_map(|piece| tiles_under(piece.bounds))).all(|tile| {
        all.insert(tile);
        all.len() <= budget
    });
    let tiles = (if fits { all } else { near }).into_iter().map(|[z, x]| IVec2::new(x, z)).collect();
    (tiles, CellArea((!fits).then(|| BoxTree::new(outskirts))))
}
