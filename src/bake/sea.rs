//! Tells a sea from the land that lies in it.

use rayon::prelude::*;

use crate::geom::{Aabb, BoxTree};
use crate::scene::Scene;
use crate::slice::Piece;

/// A sea's waves are no higher than this, in metres, and the houses stand at least that far above them.
const WAVES: f32 = 0.4;
/// Of this many structures, one may be a boat or a pier.
const FOR_EACH_BOAT: usize = 50;

/// The objects that are a sea: level ground that runs on under the `structures`, while those stand on other ground.
pub(super) fn find_seas(scene: &Scene, pieces: &[Piece], structures: &[Aabb]) -> Vec<usize> {
    let ground: Vec<&Piece> = pieces.iter().filter(|piece| scene.objects[piece.source].kind.is_ground()).collect();
    let mut whole: Vec<Aabb> = vec![Aabb::EMPTY; scene.objects.len()];
    ground.iter().for_each(|piece| whole[piece.source] = whole[piece.source].union(piece.bounds));
    let tree = BoxTree::new(ground.iter().map(|piece| piece.bounds));
    let is_sea = |&object: &usize| {
        let sea = whole[object];
        let is_ashore = |structure: &Aabb| {
            let mut has_land = false;
            if structure.min.y >= sea.max.y + WAVES && sea.contains(structure.center().with_y(sea.max.y)) {
                tree.touching(&structure.grown(0.5 * WAVES), |_| has_land = true);
            }
            has_land
        };
        let mut afloat = structures.iter().filter(|structure| !is_ashore(structure));
        !sea.is_empty()
            && !structures.is_empty()
            && sea.size().y <= WAVES
            && afloat.nth(structures.len() / FOR_EACH_BOAT).is_none()
    };
    (0..whole.len()).into_par_iter().filter(is_sea).collect()
}
