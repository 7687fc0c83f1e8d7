//! Chooses where a walk begins: in a street near the middle of town, looking along it; or else in a room.

use std::f32::consts::TAU;

use glam::{Vec2, Vec3, Vec3Swizzles};
use rayon::prelude::*;

use super::land::Land;
use super::walls::{Walls, is_covered};
use crate::geom::{Aabb, BoxTree, Triangle, direction_of};
use crate::occlude::{WIDEST_BUILDING, walk_indoors};
use crate::scene::Scene;
use crate::slice::Piece;
use crate::store::{Cells, Occluders, ViewCell, Viewpoint};

const EYE_HEIGHT: f32 = 1.7;
const CANDIDATES: usize = 300;
const DIRECTIONS: usize = 72;
/// A longer view down a street scores no better, in metres.
const LONG_VIEW: f32 = 160.0;
/// A shorter one is a wall.
const SHORT_VIEW: f32 = 15.0;
const SHORT_VIEW_INDOORS: f32 = 2.0;

/// The boxes of the structures; of everything, if there are none.
fn built_up(scene: &Scene, land: &Land) -> Vec<Aabb> {
    let is_structure = |piece: &Piece| !scene.objects[piece.source].kind.is_ground();
    let has_structures = land.pieces_but_scenery().any(is_structure);
    land.pieces_but_scenery().filter(|piece| is_structure(piece) == has_structures).map(|piece| piece.bounds).collect()
}

/// The middle of town, in x and z.
pub(super) fn downtown(scene: &Scene, land: &Land) -> Vec2 {
    densest_spot(&built_up(scene, land)).unwrap_or_default()
}

pub(super) fn choose_start(scene: &Scene, land: &Land, cells: &Cells, occluders: &Occluders) -> Viewpoint {
    let pieces: &[&Piece] = &land.pieces_but_scenery().collect::<Vec<&Piece>>();
    let (structures, downtown) = (built_up(scene, land), downtown(scene, land));
    let mut near: Vec<&ViewCell> = cells.all().iter().filter(|cell| cell.is_walkable()).collect();
    near.sort_by(|a, b| a.stand.xz().distance(downtown).total_cmp(&b.stand.xz().distance(downtown)));
    let tree = BoxTree::new(pieces.iter().map(|piece| piece.bounds));
    let is_under_sky = |cell: &&ViewCell| !is_covered(scene, pieces, &tree, cell.stand + Vec3::Y * EYE_HEIGHT);
    let (outdoors, indoors): (Vec<&ViewCell>, Vec<&ViewCell>) =
        near.into_iter().take(2 * CANDIDATES).partition(is_under_sky);
    let outdoors = &outdoors[..outdoors.len().min(CANDIDATES)];
    let region = outdoors.iter().chain(&indoors).map(|cell| cell.stand).collect::<Aabb>().grown(LONG_VIEW);
    let walls = Walls::within(scene, pieces, &region);
    let sheets = BoxTree::new(
        occluders.sheets.iter().map(|it| if it.bounds.intersects(&region) { it.bounds } else { Aabb::EMPTY }),
    );
    let reach = |eye: Vec3, direction: Vec2| {
        // The line rises a little, to clear a street that goes uphill.
        let (way, mut metres) = (Vec3::new(direction.x, 0.04, direction.y), LONG_VIEW);
        sheets.along([eye, eye + way * LONG_VIEW], 0.0, |sheet| {
            metres = metres.min(occluders.meets(sheet, eye, eye + way * LONG_VIEW).unwrap_or(1.0) * LONG_VIEW);
        });
        (2..2 * metres as u32).map(|half| half as f32 * 0.5).find(|&at| walls.hold(eye + way * at)).unwrap_or(metres)
    };
    let best = |cells: &[&ViewCell], shortest: f32| {
        let views = cells.par_iter().filter_map(|cell| best_view(cell, shortest, &reach)).collect::<Vec<_>>();
        views.into_iter().max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, viewpoint)| viewpoint)
    };
    let built: Aabb = structures.into_iter().collect();
    let room = indoors.iter().max_by(|a, b| a.clearance.total_cmp(&b.clearance)).or(outdoors.first());
    (room.filter(|_| built.size().xz().max_element() <= WIDEST_BUILDING))
        .and_then(|room| before_door(scene, pieces, cells, &built, room.stand))
        .or_else(|| best(outdoors, SHORT_VIEW))
        .or_else(|| best(&indoors, SHORT_VIEW_INDOORS))
        .unwrap_or_else(|| from_outside(&built))
}

/// For a model of one building: where the walk through it begins. `room` is a place inside, if one is known.
fn before_door(scene: &Scene, pieces: &[&Piece], cells: &Cells, built: &Aabb, room: Vec3) -> Option<Viewpoint> {
    let (mut triangles, near) = (Vec::<Triangle>::new(), built.grown(WIDEST_BUILDING));
    for piece in pieces.iter().filter(|piece| piece.bounds.intersects(&near)) {
        triangles.extend(piece.faces(scene).map(|face| face.triangle));
    }
    let route = walk_indoors(&triangles, built, room, 30.0, |feet| cells.at(feet + Vec3::Y * EYE_HEIGHT).is_some());
    let feet = *route.first()?;
    let ahead = route.iter().find(|point| point.distance(feet) > 2.0 * SHORT_VIEW_INDOORS).or(route.last())?;
    Some(Viewpoint { eye: feet + Vec3::Y * EYE_HEIGHT, look: ahead.with_y(feet.y + EYE_HEIGHT) })
}

/// The structure with the most others round it, among a sample.
fn densest_spot(structures: &[Aabb]) -> Option<Vec2> {
    let sample: Vec<Vec2> =
        structures.iter().step_by(structures.len().div_ceil(1500).max(1)).map(|bounds| bounds.center().xz()).collect();
    let density =
        |at: &Vec2| sample.iter().map(|other| 1.0 / (1.0 + at.distance_squared(*other) / 40_000.0)).sum::<f32>();
    sample.iter().map(|&at| (at, density(&at))).max_by(|a, b| a.1.total_cmp(&b.1)).map(|(at, _)| at)
}

/// The best way to look from `cell`, and its score. `None` unless there are buildings to both sides.
fn best_view(cell: &ViewCell, shortest: f32, reach: &impl Fn(Vec3, Vec2) -> f32) -> Option<(f32, Viewpoint)> {
    let eye = cell.stand + Vec3::Y * EYE_HEIGHT;
    let heading = |i: usize| direction_of(i as f32 * TAU / DIRECTIONS as f32);
    let reach: [f32; DIRECTIONS] = std::array::from_fn(|i| reach(eye, heading(i)));
    let beside = |i: usize, turn: usize| [reach[(i + turn) % DIRECTIONS], reach[(i + DIRECTIONS - turn) % DIRECTIONS]];
    let framed = (0..DIRECTIONS).filter(|&i| reach[i] >= shortest && beside(i, 5).iter().all(|&side| side < LONG_VIEW));
    let score = |i: usize| {
        let ([near_left, near_right], [left, right]) = (beside(i, 1), beside(i, 5));
        // A view that is this open to both sides leads out of town.
        let width = Some(near_left.min(near_right)).filter(|&near| near < LONG_VIEW).unwrap_or(0.0);
        reach[i] + 0.5 * width + left.min(right).min(25.0) - 0.3 * left.max(right) + 10.0 * cell.clearance
    };
    let best = framed.max_by(|&a, &b| score(a).total_cmp(&score(b)))?;
    let ahead = heading(best) * 20.0;
    Some((score(best), Viewpoint { eye, look: eye + Vec3::new(ahead.x, 2.0, ahead.y) }))
}

/// For a model with no streets: far enough back to see all of it.
fn from_outside(built: &Aabb) -> Viewpoint {
    let distance = (built.size().length() * 0.9).clamp(3.0, 300.0);
    let eye = (built.center() + Vec3::new(0.6, 0.0, 0.8) * distance).with_y(built.min.y + EYE_HEIGHT);
    Viewpoint { eye, look: built.center() }
}
