//! The region that some triangles cover in a plane, with a simpler outline.

use std::f32::consts::PI;

use earcut::Earcut;
use glam::Vec2;
use i_overlay::core::fill_rule::FillRule;
use i_overlay::core::overlay::{Overlay, ShapeType};
use i_overlay::core::overlay_rule::OverlayRule;
use i_overlay::i_float::int::point::IntPoint;

use super::colors::Paint;
use crate::geom::squared_distance_to_segment;

/// Corners are rounded to this share of the tolerance.
const GRID: f32 = 1.0 / 64.0;
/// This share of the tolerance is spent on moving the outline outward. Neighbouring planes then mostly overlap, where a
/// slit would show what is far behind them.
const OVERLAP: f32 = 0.5;
/// A triangle that no one piece is near is halved up to this many times.
const MOST_HALVINGS: u32 = 7;
/// Triangles whose edges may cross more often than this, and than that for each, are a heap: their union could take
/// quadratic time.
const MOST_CROSSINGS: f32 = 1e6;
const CROSSINGS_OF_EACH: f32 = 300.0;
/// A region of more pieces than this saves little, and is slow to measure against.
const MOST_PIECES: usize = 256;

/// No point of it is further than `tolerance` from the triangles.
pub(super) struct Region {
    /// Convex, and counter-clockwise.
    pub pieces: Vec<Vec<Vec2>>,
    tolerance: f32,
}

impl Region {
    /// `None` if it is empty or too intricate.
    pub fn new(paints: &[Paint], tolerance: f32) -> Option<Self> {
        let size = extent(paints.iter().flat_map(|paint| paint.corners));
        let length: f32 =
            paints.iter().flat_map(|paint| edges(&paint.corners)).map(|[from, to]| from.distance(to)).sum();
        // Lines of that length, strewn over that area, cross about so often.
        if length * length / (PI * size.element_product()) > MOST_CROSSINGS + CROSSINGS_OF_EACH * paints.len() as f32 {
            return None;
        }
        let (step, mut overlay) = (GRID * tolerance, Overlay::<i32>::new(3 * paints.len()));
        for &Paint { corners: [a, b, c], .. } in paints {
            let corners = if (b - a).perp_dot(c - a) > 0.0 { [a, b, c] } else { [a, c, b] };
            let rounded = corners.into_iter().map(|corner| (corner / step).round().as_ivec2());
            overlay.add_path_iter(rounded.map(|corner| IntPoint::new(corner.x, corner.y)), ShapeType::Subject);
        }
        let (mut pieces, allowed) = (Vec::<Vec<Vec2>>::new(), (1.0 - OVERLAP) * tolerance - 2.0 * step);
        for shape in overlay.overlay(OverlayRule::Subject, FillRule::NonZero) {
            let rings =
                shape.iter().map(|ring| ring.iter().map(|at| Vec2::new(at.x as f32, at.y as f32) * step).collect());
            let mut rings = rings.map(|ring: Vec<Vec2>| simplified(&ring, allowed));
            let Some(outer) = rings.next().filter(|ring| area_of(ring) > tolerance * tolerance) else { continue };
            // A hole that is simplified to a line is filled. All of it was near its rim.
            let rings = [outer].into_iter().chain(rings.filter(|ring| ring.len() >= 3));
            add_pieces(rings.map(|ring| grown(&ring, OVERLAP * tolerance)).collect(), &mut pieces);
        }
        (1..=MOST_PIECES).contains(&pieces.len()).then_some(Self { pieces, tolerance })
    }

    /// True only if no point of `triangle` is further from the region than the tolerance.
    pub fn is_near(&self, triangle: [Vec2; 3]) -> bool {
        self.is_near_in_halves(triangle, MOST_HALVINGS)
    }

    fn is_near_in_halves(&self, triangle: [Vec2; 3], halvings: u32) -> bool {
        // The points that are near a convex piece are a convex set too, so the corners answer for the whole.
        if self.pieces.iter().any(|piece| triangle.iter().all(|&corner| self.is_near_piece(piece, corner))) {
            return true;
        }
        let length = |&first: &usize| triangle[first].distance_squared(triangle[(first + 1) % 3]).to_bits();
        let first = (0..3).max_by_key(length).unwrap_or(0);
        let [a, b, c] = [0, 1, 2].map(|corner| triangle[(first + corner) % 3]);
        halvings > 0
            && self.is_near_in_halves([a, a.midpoint(b), c], halvings - 1)
            && self.is_near_in_halves([a.midpoint(b), b, c], halvings - 1)
    }

    fn is_near_piece(&self, piece: &[Vec2], point: Vec2) -> bool {
        let mut beyond = edges(piece).filter(|&[from, to]| (to - from).perp_dot(point - from) < 0.0).peekable();
        beyond.peek().is_none()
            || beyond.any(|edge| squared_distance_to_segment(edge, point) <= self.tolerance * self.tolerance)
    }
}

fn extent(points: impl Iterator<Item = Vec2>) -> Vec2 {
    let (min, max) = points.fold((Vec2::MAX, Vec2::MIN), |(min, max), point| (min.min(point), max.max(point)));
    (max - min).max(Vec2::ZERO)
}

pub(super) fn edges(ring: &[Vec2]) -> impl Iterator<Item = [Vec2; 2]> {
    (0..ring.len()).map(|to| [ring[if to == 0 { ring.len() } else { to } - 1], ring[to]])
}

/// Negative for a ring that runs clockwise.
fn area_of(ring: &[Vec2]) -> f32 {
    0.5 * edges(ring).map(|[from, to]| (from - ring[0]).perp_dot(to - ring[0])).sum::<f32>()
}

/// Douglas and Peucker's method, from the two corners that are furthest apart along a diagonal.
fn simplified(ring: &[Vec2], tolerance: f32) -> Vec<Vec2> {
    let along = |&a: &usize, &b: &usize| ring[a].element_sum().total_cmp(&ring[b].element_sum());
    let (first, second) = ((0..ring.len()).min_by(along).unwrap_or(0), (0..ring.len()).max_by(along).unwrap_or(0));
    let (first, second, at) = (first.min(second), first.max(second), |corner: usize| ring[corner % ring.len()]);
    let (mut kept, mut stretches) = (Vec::<Vec2>::new(), vec![(second, first + ring.len()), (first, second)]);
    while let Some((from, to)) = stretches.pop() {
        let strays = (from + 1..to).map(|corner| (squared_distance_to_segment([at(from), at(to)], at(corner)), corner));
        match strays.max_by(|a, b| a.0.total_cmp(&b.0)).filter(|it| it.0 > tolerance * tolerance) {
            Some((_, corner)) => stretches.extend([(corner, to), (from, corner)]),
            None => kept.push(at(from)),
        }
    }
    kept
}

/// Moves each corner `distance` to the right of the ring's way.
fn grown(ring: &[Vec2], distance: f32) -> Vec<Vec2> {
    let outward: Vec<Vec2> = edges(ring).map(|[from, to]| (from - to).perp().normalize_or_zero()).collect();
    let way = |corner: usize| (outward[corner] + outward[(corner + 1) % ring.len()]).normalize_or_zero();
    (0..ring.len()).map(|corner| ring[corner] + way(corner) * distance).collect()
}

/// Cuts a polygon, whose outer ring is the first, into convex pieces. One whose rings have come to cross is left out.
fn add_pieces(rings: Vec<Vec<Vec2>>, pieces: &mut Vec<Vec<Vec2>>) {
    let is_convex = |ring: &[Vec2]| {
        edges(ring).all(|[from, to]| ring.iter().all(|&corner| (to - from).perp_dot(corner - from) >= 0.0))
    };
    if rings.len() == 1 && rings[0].len() <= 32 && is_convex(&rings[0]) {
        return pieces.extend(rings);
    }
    let starts = rings.iter().scan(0, |next, ring| Some(std::mem::replace(next, *next + ring.len() as u32)));
    let (holes, corners, mut indices) = (starts.skip(1).collect::<Vec<u32>>(), rings.concat(), Vec::<u32>::new());
    Earcut::<f64>::new().earcut(corners.iter().map(|corner| corner.as_dvec2().to_array()), &holes, &mut indices);
    let mut triangles: Vec<Vec<Vec2>> =
        indices.chunks(3).map(|own| own.iter().map(|&corner| corners[corner as usize]).collect()).collect();
    triangles.iter_mut().filter(|it| area_of(it) < 0.0).for_each(|it| it.reverse());
    triangles.retain(|it| area_of(it) > 0.0);
    let [cut, whole] = [&triangles, &rings].map(|all| all.iter().map(|it| area_of(it)).sum::<f32>());
    if (cut - whole).abs() <= 1e-4 * whole {
        pieces.extend(triangles);
    }
}
