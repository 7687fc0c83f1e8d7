//! Finds the edges on which buildings stand.

use glam::{Vec3, Vec3Swizzles};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::shape::{edge_key, is_wall, position_key, triangles};
use crate::geom::{Aabb, BoxTree, Rect, Sets};
use crate::scene::Object;

/// Edges this close above an object's lowest point, in metres, are at its base.
const BASE: f32 = 0.3;

/// The bottom edges of the walls that reach the ground, whether their base is horizontal or follows a slope.
pub(super) fn feet(object: &Object, bounds: Aabb) -> Vec<[Vec3; 2]> {
    let is_low = |edge: &[Vec3; 2]| edge[0].y.max(edge[1].y) <= bounds.min.y + BASE;
    let at_base = bottom_edges(object, is_low);
    let spanned = Rect::from(at_base.as_flattened().iter().copied().collect::<Aabb>()).size();
    let is_closed = {
        let mut ends: Vec<_> = at_base.as_flattened().iter().map(|&end| position_key(end)).collect();
        ends.sort_unstable();
        ends.chunk_by(|a, b| a == b).all(|run| run.len() > 1)
    };
    if is_closed && spanned.cmpge(Rect::from(bounds).size() * 0.8).all() {
        return at_base;
    }

    // Bottom edges that are connected to one near the base are feet too. Those of windows and upper storeys do not.
    let all = bottom_edges(object, |_| true);
    let (mut sets, mut first_at) = (Sets::new(all.len()), FxHashMap::default());
    for (edge, index) in all.iter().zip(0..) {
        edge.iter().for_each(|&end| sets.join(index, *first_at.entry(position_key(end)).or_insert(index)));
    }
    let (chain_of, count) = sets.into_labels();
    let mut chains = vec![Aabb::EMPTY; count];
    for (edge, &chain) in all.iter().zip(&chain_of) {
        chains[chain as usize] = chains[chain as usize].union(edge.iter().copied().collect());
    }
    let reaches_ground = |chain: Aabb| {
        let is_wing = chain.size().xz().min_element() > 3.0;
        chain.min.y <= bounds.min.y + if is_wing { 2.0 } else { BASE }
    };
    all.into_iter().zip(chain_of).filter(|(_, chain)| reaches_ground(chains[*chain as usize])).map(|it| it.0).collect()
}

/// The bottom edges at the object's lowest height. These are the feet of an extruded building, whose other bottom edges
/// are those of raised parts.
pub(super) fn lowest_feet(object: &Object, bounds: Aabb) -> Vec<[Vec3; 2]> {
    bottom_edges(object, |edge| edge.iter().all(|end| end.y == bounds.min.y))
}

/// The edges that pass `test`, are no steeper than 45°, and have wall above them and none below.
fn bottom_edges(object: &Object, test: impl Fn(&[Vec3; 2]) -> bool) -> Vec<[Vec3; 2]> {
    let mut uses = Vec::new();
    for wall in triangles(object).filter(is_wall) {
        for (edge @ [a, b], third) in wall.edges().into_iter().zip([2, 0, 1].map(|corner| wall.0[corner])) {
            if test(&edge) && (a.y - b.y).abs() < a.xz().distance(b.xz()) {
                let rise = (third - a).reject_from(b - a).y;
                if rise.abs() > 1e-3 {
                    uses.push((edge_key(edge), rise > 0.0, edge));
                }
            }
        }
    }
    uses.sort_by_key(|&(key, is_above, _)| (key, is_above));
    uses.chunk_by(|a, b| a.0 == b.0).filter(|run| run[0].1).map(|run| run[0].2).collect()
}

/// Which of these boxes start too far above their neighbours to be on the ground, as a spire, a sign or a skybridge
/// does. Used for objects of unknown role.
pub(super) fn elevated(bounds: &[Aabb]) -> Vec<bool> {
    let tree = BoxTree::new(bounds.iter().copied());
    let is_elevated = |own: &Aabb| {
        let mut found = false;
        tree.sample_in_plan(own.grown(30.0).into(), |other| {
            let other = bounds[other];
            let gap = (other.min - own.max).max(own.min - other.max).xz().max(glam::Vec2::ZERO).length();
            let held = Rect::from(*own).intersection(other.grown(1.0).into()).area() > 0.9 * Rect::from(*own).area();
            let is_lintel = gap < 0.05 && own.size().xz().min_element() < 1.0;
            found |= own.min.y - other.min.y > if held || is_lintel { 2.0 } else { 5.0 + 0.6 * gap };
        });
        found
    };
    bounds.par_iter().map(is_elevated).collect()
}
