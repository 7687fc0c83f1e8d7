//! A walk through one building: in at the door, up the stairs, and from room to room.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use glam::{Vec3, Vec3Swizzles};

use super::grid::{Grid, NO_STEP};
use super::spans::{Spans, TILE, Use};
use crate::geom::{Aabb, Triangle};

/// The narrowest texel, in metres. A building that is too wide for one tile of them gets wider ones.
const FINEST_TEXEL: f32 = 0.1;
/// The route keeps this many metres from walls, and likes to keep this many.
const LEAST_ROOM: f32 = 0.2;
const EASY_ROOM: f32 = 1.2;
/// The route ends when every room is within this many metres' walk of it.
const SEEN_WITHIN: f32 = 2.5;

/// The route begins about this many metres in front of the door.
const APPROACH: f32 = 4.0;
/// A shorter route, in metres, is a porch.
const SHORTEST: f32 = 5.0;
/// A model that is no wider than this, in metres, is taken for one building.
pub(crate) const WIDEST_BUILDING: f32 = 60.0;

/// A route of about `metres` through the covered floors of `area` that can be reached from `start`, as points on the
/// floor a texel apart. It begins outside, if there is a door, and stays where `may_stand`. Empty if there are no rooms.
pub(crate) fn walk_indoors(
    triangles: &[Triangle],
    area: &Aabb,
    start: Vec3,
    metres: f32,
    may_stand: impl Fn(Vec3) -> bool,
) -> Vec<Vec3> {
    let texel = ((area.size().xz().max_element() + 3.0 * APPROACH) / TILE as f32).max(FINEST_TEXEL);
    let corner = area.center().xz() - 0.5 * texel * TILE as f32;
    let mut spans = Spans::new(texel);
    spans.clear(corner, f32::INFINITY);
    triangles.iter().for_each(|triangle| spans.add(triangle, Use { is_two_sided: true, is_ground: false }, || false));
    let grid = Grid::new(&spans);
    let points: Vec<Vec3> = (grid.places.iter().zip(&grid.texels))
        .map(|(place, at)| (corner + (at.as_vec2() + 0.5) * texel).extend(place.floor).xzy())
        .collect();
    let room = |place: usize| (f32::from(grid.room[place]) + 0.5) * texel;
    let is_free: Vec<bool> =
        (0..points.len()).map(|place| room(place) >= LEAST_ROOM && may_stand(points[place])).collect();
    let cost =
        |place: usize| is_free[place].then(|| texel * (1.0 + 4.0 * (1.0 - room(place) / EASY_ROOM).max(0.0).powi(2)));

    let from_start = |place: &usize| points[*place].distance_squared(start).to_bits();
    let Some(start) = (0..points.len()).filter(|&place| is_free[place]).min_by_key(from_start) else {
        return Vec::new();
    };
    let is_covered = |place: &usize| grid.places[*place].ceiling.is_finite();
    // The room that is furthest from `sources`, and the way to it from the nearest of them.
    let furthest_room = |sources: &[usize]| {
        let found = search(&grid, sources, &cost);
        let merit = |place: usize| found[place].0 + 6.0 * room(place).min(EASY_ROOM);
        let is_goal =
            |&place: &usize| room(place) >= 2.0 * LEAST_ROOM && (SEEN_WITHIN..f32::MAX).contains(&found[place].0);
        (0..points.len()).filter(is_covered).filter(is_goal).max_by(|&a, &b| merit(a).total_cmp(&merit(b)))
    };
    let reached = search(&grid, &[start], &cost);
    let is_outside = |place: &usize| reached[*place].0 < f32::MAX && !is_covered(place) && room(*place) >= EASY_ROOM;
    let mut outside: Vec<usize> = (0..points.len()).filter(is_outside).collect();
    // Balconies and roofs are not where one comes from.
    let street = outside.iter().map(|&place| points[place].y).fold(f32::INFINITY, f32::min);
    outside.retain(|&place| points[place].y < street + 2.0);
    let first = furthest_room(&outside).and_then(|goal| {
        let to_goal = search(&grid, &[goal], &cost);
        let door = *outside.iter().min_by(|&&a, &&b| to_goal[a].0.total_cmp(&to_goal[b].0))?;
        let near = outside.iter().copied().filter(|&place| to_goal[place].0 <= to_goal[door].0 + APPROACH);
        near.max_by(|&a, &b| room(a).total_cmp(&room(b)))
    });

    let (mut route, mut recent) = (vec![first.unwrap_or(start)], 0);
    while let Some(&here) = route.last().filter(|_| (route.len() as f32) * texel < metres) {
        let Some(goal) = furthest_room(&route[recent..]) else {
            // Every room has been seen, so the walk goes round again.
            if std::mem::replace(&mut recent, route.len() - 1) == route.len() - 1 {
                break;
            }
            continue;
        };
        let to_goal = search(&grid, &[goal], &cost);
        let leg: Vec<usize> = std::iter::successors(to_goal[here].1, |&place| to_goal[place].1).collect();
        if leg.is_empty() {
            break;
        }
        route.extend(leg);
    }
    let indoors = route.iter().copied().filter(is_covered).map(|place| points[place]).collect::<Aabb>();
    if indoors.is_empty() || indoors.size().length() < SHORTEST {
        return Vec::new();
    }
    route.into_iter().map(|place| points[place]).collect()
}

/// Dijkstra's search. For each place, what it costs to reach from the nearest of `sources`, and the place before it.
fn search(grid: &Grid, sources: &[usize], cost: &impl Fn(usize) -> Option<f32>) -> Vec<(f32, Option<usize>)> {
    let mut best: Vec<(f32, Option<usize>)> = vec![(f32::MAX, None); grid.places.len()];
    sources.iter().for_each(|&source| best[source].0 = 0.0);
    // The bits of a float that is not negative are in the float's order.
    let mut queue: BinaryHeap<Reverse<(u32, usize)>> = sources.iter().map(|&source| Reverse((0, source))).collect();
    while let Some(Reverse((bits, place))) = queue.pop() {
        if f32::from_bits(bits) > best[place].0 {
            continue;
        }
        let step =
            |from: usize, way: usize| Some(grid.steps[from][way]).filter(|&to| to != NO_STEP).map(|to| to as usize);
        for way in 0..4 {
            let straight = step(place, way).filter(|&next| cost(next).is_some());
            let diagonal = straight.and_then(|next| step(next, (way + 1) % 4));
            for (next, length) in [(straight, 1.0), (diagonal, std::f32::consts::SQRT_2)] {
                let Some((next, own)) = next.and_then(|next| Some((next, cost(next)?))) else { continue };
                let total = best[place].0 + own * length;
                if total < best[next].0 {
                    best[next] = (total, Some(place));
                    queue.push(Reverse((total.to_bits(), next)));
                }
            }
        }
    }
    best
}
