//! Cuts terrain and other huge objects into tiles, and puts everything in an order that keeps neighbours together.

use std::collections::BTreeMap;

use glam::{Vec3, Vec3Swizzles};
use rayon::prelude::*;

use crate::geom::{Aabb, Triangle};
use crate::scene::{Material, Object, Scene};

/// The width of a tile, in metres.
const TILE: f32 = 64.0;
/// A structure up to this wide stays whole, so that building-level culling means whole buildings.
const WIDEST_BUILDING: f32 = 256.0;
/// The most triangles in a piece. It bounds the memory and the time that loading one object takes.
const MOST_TRIANGLES: usize = 1 << 18;

/// A triangle of a scene's object.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct TriangleRef {
    pub mesh: u32,
    pub triangle: u32,
}

/// A triangle of a piece.
pub(crate) struct PieceFace<'a> {
    pub source: TriangleRef,
    pub triangle: Triangle,
    pub material: &'a Material,
}

/// What becomes one object of the baked city: a scene's object, or a tile of it. No triangle is cut.
#[derive(Clone)]
pub(crate) struct Piece {
    /// An index into the scene's objects.
    pub source: usize,
    pub bounds: Aabb,
    /// `None` for the whole object.
    tile: Option<Vec<TriangleRef>>,
}

impl Piece {
    pub fn triangles(&self, object: &Object) -> Vec<TriangleRef> {
        self.tile.clone().unwrap_or_else(|| all_triangles(object))
    }

    /// Whether it is only a part of its object.
    pub fn is_tile(&self) -> bool {
        self.tile.is_some()
    }

    pub fn triangle_count(&self, object: &Object) -> usize {
        self.tile.as_ref().map_or_else(|| object.triangle_count(), Vec::len)
    }

    pub fn faces<'a>(&self, scene: &'a Scene) -> impl Iterator<Item = PieceFace<'a>> + use<'a> {
        let object = &scene.objects[self.source];
        self.triangles(object).into_iter().map(|source| {
            let mesh = &object.meshes[source.mesh as usize];
            let (triangle, material) = (mesh.triangle(source.triangle as usize), scene.material(mesh.material));
            PieceFace { source, triangle, material }
        })
    }

    pub fn opaque_faces<'a>(&self, scene: &'a Scene) -> impl Iterator<Item = PieceFace<'a>> + use<'a> {
        self.faces(scene).filter(|face| face.material.is_opaque())
    }
}

/// The scene's pieces along a Z-order curve, so that objects seen together lie together in the file.
pub(crate) fn cut_into_pieces(scene: &Scene) -> Vec<Piece> {
    let mut pieces: Vec<Piece> =
        scene.objects.par_iter().enumerate().flat_map_iter(|(source, object)| cut(source, object)).collect();
    let corner = pieces.iter().map(|piece| piece.bounds).collect::<Aabb>().min;
    pieces.sort_by_cached_key(|piece| {
        let at = ((piece.bounds.center() - corner).xz() / 4.0).as_uvec2();
        (0..32).fold(0u64, |code, bit| code | u64::from(at.x >> bit & 1 | (at.y >> bit & 1) << 1) << (2 * bit))
    });
    pieces
}

fn all_triangles(object: &Object) -> Vec<TriangleRef> {
    let meshes = object.meshes.iter().zip(0..);
    meshes
        .flat_map(|(triangles, mesh)| {
            (0..triangles.triangles.len() as u32).map(move |triangle| TriangleRef { mesh, triangle })
        })
        .collect()
}

fn cut(source: usize, object: &Object) -> Vec<Piece> {
    let bounds = object.bounds();
    if bounds.is_empty() {
        return Vec::new();
    }
    let widest = if object.kind.is_ground() { TILE * 1.5 } else { WIDEST_BUILDING };
    let is_wide = bounds.size().xz().max_element() > widest;
    if !is_wide && object.triangle_count() <= MOST_TRIANGLES {
        return vec![Piece { source, bounds, tile: None }];
    }
    let corners = |at: &TriangleRef| object.meshes[at.mesh as usize].triangle(at.triangle as usize);
    let mut tiles: BTreeMap<[i32; 3], Vec<TriangleRef>> = BTreeMap::new();
    for at in all_triangles(object) {
        let triangle = corners(&at);
        // A triangle far wider than a tile goes to a coarser grid, so that it does not enlarge a small tile's box.
        let coarseness = libm::ilogbf((triangle.bounds().size().xz().max_element() / TILE).max(1.0));
        let tile = (triangle.centroid().xz() / (TILE * 2f32.powi(coarseness))).floor().as_ivec2();
        tiles.entry(if is_wide { [coarseness, tile.x, tile.y] } else { [0; 3] }).or_default().push(at);
    }
    let mut pending: Vec<Vec<TriangleRef>> = tiles.into_values().collect();
    let mut pieces: Vec<Piece> = Vec::new();
    while let Some(mut tile) = pending.pop() {
        let bounds: Aabb = tile.iter().map(|at| corners(at).bounds()).collect();
        if tile.len() <= MOST_TRIANGLES {
            pieces.push(Piece { source, bounds, tile: Some(tile) });
        } else {
            let axis: Vec3 = Vec3::AXES[bounds.size().max_position()];
            tile.sort_by(|a, b| corners(a).centroid().dot(axis).total_cmp(&corners(b).centroid().dot(axis)));
            pending.push(tile.split_off(tile.len() / 2));
            pending.push(tile);
        }
    }
    pieces
}
