//! Pairs the edges of faces that meet, so that the two drop out of an outline.
//!
//! Edges that are paired across a gap stand for a sliver of surface between them. That is the only place where a gap
//! is closed, and the sliver is never wider than the tolerance that the caller gives.

use std::f32::consts::TAU;

use glam::Vec3;
use rayon::prelude::*;
use smallvec::SmallVec;

use crate::geom::{Aabb, BoxTree, Sets};

/// What rounding can do to a position near the origin, in metres. Edges this close meet, even with no `--weld`.
const HAIR: f32 = 2e-4;
/// Two faces lie on each other if the cosine between their wings is above this.
const FOLDED: f32 = 0.99;
/// An edge is compared with no more than this many others, so that a pile of faces does not take quadratic time.
const MOST_NEIGHBOURS: usize = 256;

/// An edge of a face, running counter-clockwise round it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Edge {
    /// Indices into [`Seams::points`].
    pub ends: [u32; 2],
    /// The face, or the panel.
    pub owner: u32,
    pub twin: Option<u32>,
    /// Points into the face, at right angles to the edge.
    pub wing: Vec3,
    pub is_one_sided: bool,
}

/// Edges, and the points that they end at. Points that pairing has identified with each other form one *vertex*.
#[derive(Default)]
pub(super) struct Seams {
    pub points: Vec<Vec3>,
    pub edges: Vec<Edge>,
    vertices: Sets,
    /// For the point that names a vertex, how far its other points are at most.
    slack: Vec<f32>,
}

impl Seams {
    pub fn add_point(&mut self, point: Vec3) -> u32 {
        self.points.push(point);
        self.slack.push(0.0);
        self.vertices.add()
    }

    /// The point that names the vertex of `point`.
    pub fn vertex(&self, point: u32) -> u32 {
        self.vertices.root(point)
    }

    pub fn slack(&self, vertex: u32) -> f32 {
        self.slack[vertex as usize]
    }

    pub fn positions(&self, edge: &Edge) -> [Vec3; 2] {
        edge.ends.map(|end| self.points[end as usize])
    }

    /// The twin of `edge`, and whether the two run in opposite directions, as they do if their faces wind alike.
    pub fn twin(&self, edge: &Edge) -> Option<(&Edge, bool)> {
        let twin = &self.edges[edge.twin? as usize];
        Some((twin, self.vertex(edge.ends[0]) == self.vertex(twin.ends[1])))
    }

    /// Adds `edges` of `other`, each given by its number there and as it is to be here. Twins among them stay twins.
    pub fn copy_from(&mut self, other: &Self, edges: &[(u32, Edge)]) {
        let mut points: rustc_hash::FxHashMap<u32, u32> = Default::default();
        let mut copy = |seams: &mut Self, point: u32| {
            *points.entry(point).or_insert_with(|| seams.add_point(other.points[point as usize]))
        };
        let first = self.edges.len() as u32;
        let numbers: rustc_hash::FxHashMap<u32, u32> = edges.iter().map(|&(number, _)| number).zip(first..).collect();
        for (_, edge) in edges {
            let ends = edge.ends.map(|end| {
                // The vertex's own point comes first, so that it goes on naming the vertex.
                let vertex = other.vertex(end);
                let (name, own) = (copy(self, vertex), copy(self, end));
                self.slack[name as usize] = other.slack(vertex);
                self.vertices.join(name, own);
                own
            });
            self.edges.push(Edge { ends, twin: edge.twin.and_then(|twin| numbers.get(&twin).copied()), ..*edge });
        }
    }

    /// Pairs the edges that have the very same points.
    pub fn pair_equal(&mut self) {
        let key =
            |edge: &Edge| u64::from(edge.ends[0].min(edge.ends[1])) << 32 | u64::from(edge.ends[0].max(edge.ends[1]));
        let mut order: Vec<(u64, u32)> = self.edges.iter().map(key).zip(0..).collect();
        order.sort_unstable();
        for group in order.chunk_by(|a, b| a.0 == b.0) {
            match group {
                [(_, a), (_, b)] => self.set_twins(*a, *b),
                // Solids that touch along an edge. Each face is paired with the next one round its own solid.
                [_, _, _, _] | [_, _, _, _, _, _] => {
                    let pairs = group.iter().flat_map(|a| group.iter().map(|b| [a.1, b.1])).filter(|[a, b]| a < b);
                    let mut pairs: Vec<(f32, [u32; 2])> =
                        pairs.filter_map(|pair| Some((self.inner_angle(pair)?, pair))).collect();
                    pairs.sort_by(|a, b| a.0.total_cmp(&b.0));
                    for (_, [a, b]) in pairs {
                        if self.are_free([a, b]) {
                            self.set_twins(a, b);
                        }
                    }
                }
                _ => {}
            }
        }
    }

    /// The angle behind two faces that share an edge and wind alike.
    fn inner_angle(&self, pair: [u32; 2]) -> Option<f32> {
        let [a, b] = pair.map(|edge| &self.edges[edge as usize]);
        let [from, to] = self.positions(a);
        let normal = (to - from).normalize_or_zero().cross(a.wing);
        let angle = crate::geom::angle_of(glam::Vec2::new(a.wing.dot(b.wing), -normal.dot(b.wing)));
        (a.ends[0] == b.ends[1] && a.wing.dot(b.wing) < FOLDED).then_some(angle.rem_euclid(TAU))
    }

    fn are_free(&self, pair: [u32; 2]) -> bool {
        pair.iter().all(|&edge| self.edges[edge as usize].twin.is_none())
    }

    fn set_twins(&mut self, a: u32, b: u32) {
        (self.edges[a as usize].twin, self.edges[b as usize].twin) = (Some(b), Some(a));
    }

    /// Pairs the stretches of unpaired edges that run side by side, at most `tolerance` apart, if `may_pair` their
    /// owners. No vertex grows wider than `widest_vertex`.
    pub fn sew(&mut self, tolerance: f32, widest_vertex: f32, may_pair: impl Fn(u32, u32) -> bool + Sync) {
        let tolerance = tolerance + HAIR;
        let mut edges: Vec<u32> = (0..self.edges.len() as u32).filter(|&edge| self.are_free([edge; 2])).collect();
        let found = self.side_by_side(&edges, tolerance, &may_pair);
        edges.clear();
        let cuts: Vec<(u32, Vec<f32>)> = (found.chunk_by(|a, b| a[0] == b[0]))
            .map(|own| (own[0][0], self.cuts(own[0][0], own.iter().map(|pair| pair[1]), tolerance)))
            .collect();
        for (edge, cuts) in cuts {
            self.split(edge, &cuts, &mut edges);
        }
        let pairs = self.side_by_side(&edges, tolerance, &may_pair).into_iter().filter(|[a, b]| a < b);
        let mut ranked: Vec<(f32, [u32; 2])> =
            pairs.filter_map(|pair| Some((self.rank(pair, tolerance)?, pair))).collect();
        ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
        for (_, pair) in ranked {
            if self.are_free(pair) {
                self.join(pair, widest_vertex);
            }
        }
    }

    /// Closes the cracks in each *shell*, which is a set of owners that are connected. Gives the shell of each of them.
    pub fn sew_cracks(&mut self, owners: usize, smallest_hole: f32) -> Vec<u32> {
        let mut shells = Sets::new(owners);
        for edge in &self.edges {
            edge.twin.iter().for_each(|&twin| shells.join(edge.owner, self.edges[twin as usize].owner));
        }
        let (shells, _) = shells.into_labels();
        self.sew(0.5 * smallest_hole, smallest_hole, |a, b| shells[a as usize] == shells[b as usize]);
        shells
    }

    /// Pairs the unpaired edges with those that run exactly back along them, even if their faces lie on each other.
    pub fn pair_folds(&mut self, widest_vertex: f32, may_pair: impl Fn(u32) -> bool) {
        let key = |ends: [Vec3; 2]| ends.map(|end| end.to_array().map(f32::to_bits));
        let mut waiting: rustc_hash::FxHashMap<[[u32; 3]; 2], u32> = Default::default();
        for number in 0..self.edges.len() as u32 {
            let edge = self.edges[number as usize];
            if edge.twin.is_none() && may_pair(edge.owner) {
                let [from, to] = self.positions(&edge);
                match waiting.remove(&key([to, from])) {
                    Some(other) => self.join([other, number], widest_vertex),
                    None => _ = waiting.insert(key([from, to]), number),
                }
            }
        }
    }

    /// Each ordered pair of `edges` that run side by side, in order of the first.
    pub fn side_by_side(
        &self,
        edges: &[u32],
        tolerance: f32,
        may_pair: impl Fn(u32, u32) -> bool + Sync,
    ) -> Vec<[u32; 2]> {
        let bounds = |edge: u32| self.positions(&self.edges[edge as usize]).into_iter().collect::<Aabb>();
        let tree = BoxTree::new(edges.iter().map(|&edge| bounds(edge)));
        let neighbours = |&number: &u32| {
            let (edge, mut found) = (&self.edges[number as usize], SmallVec::<[[u32; 2]; 4]>::new());
            tree.along(self.positions(edge), tolerance, |other| {
                let (other_number, other) = (edges[other], &self.edges[edges[other] as usize]);
                if other_number != number
                    && found.len() < MOST_NEIGHBOURS
                    && edge.wing.dot(other.wing) < FOLDED
                    && may_pair(edge.owner, other.owner)
                    && overlap(self.positions(edge), self.positions(other), tolerance) > HAIR
                {
                    found.push([number, other_number]);
                }
            });
            found
        };
        edges.par_iter().with_min_len(4096).flat_map_iter(neighbours).collect()
    }

    /// Where along `edge` the `others` begin and end, as rising shares of its length.
    fn cuts(&self, edge: u32, others: impl Iterator<Item = u32>, tolerance: f32) -> Vec<f32> {
        let [from, to] = self.positions(&self.edges[edge as usize]);
        let least = tolerance / from.distance(to);
        let mut cuts: Vec<f32> = (others.flat_map(|other| self.positions(&self.edges[other as usize])))
            .map(|end| (end - from).dot(to - from) / from.distance_squared(to))
            .filter(|&share| least < share && share < 1.0 - least)
            .collect();
        cuts.sort_by(f32::total_cmp);
        cuts.dedup_by(|later, earlier| *later - *earlier <= least);
        cuts
    }

    /// Cuts `edge`, and adds the numbers of all its parts to `parts`.
    fn split(&mut self, edge: u32, cuts: &[f32], parts: &mut Vec<u32>) {
        let whole = self.edges[edge as usize];
        let ([from, to], mut last) = (self.positions(&whole), edge);
        parts.push(edge);
        for &share in cuts {
            let point = self.add_point(from + (to - from) * share);
            self.edges[last as usize].ends[1] = point;
            last = self.edges.len() as u32;
            self.edges.push(Edge { ends: [point, whole.ends[1]], ..whole });
            parts.push(last);
        }
    }

    /// The ends of two edges that belong together.
    fn matching_ends(&self, pair: [u32; 2]) -> [[u32; 2]; 2] {
        let [a, b] = pair.map(|edge| &self.edges[edge as usize]);
        let ([a0, a1], [b0, b1]) = (self.positions(a), self.positions(b));
        let flip = usize::from((a1 - a0).dot(b1 - b0) < 0.0);
        [[a.ends[0], b.ends[flip]], [a.ends[1], b.ends[1 - flip]]]
    }

    /// Lower for a better pair: nearer, and then flatter. `None` unless they match from end to end.
    fn rank(&self, pair: [u32; 2], tolerance: f32) -> Option<f32> {
        let ([a, b], ends) = (pair.map(|edge| &self.edges[edge as usize]), self.matching_ends(pair));
        let apart = ends.map(|[p, q]| self.points[p as usize].distance(self.points[q as usize]));
        let ([from, to], is_opposite) = (self.positions(a), ends[0][1] == b.ends[1]);
        let is_whole = overlap([from, to], self.positions(b), tolerance) > 0.5 * from.distance(to);
        (is_whole && apart[0].max(apart[1]) <= 1.5 * tolerance && (is_opposite || !(a.is_one_sided && b.is_one_sided)))
            .then(|| apart[0] + apart[1] + 2e-3 * a.wing.dot(b.wing))
    }

    fn join(&mut self, pair: [u32; 2], widest_vertex: f32) {
        let merged = |seams: &Self, ends: [u32; 2]| {
            let [p, q] = ends.map(|end| seams.vertex(end));
            let (kept, lost) = (p.min(q), p.max(q));
            let apart = seams.points[kept as usize].distance(seams.points[lost as usize]);
            (kept, seams.slack(kept).max(seams.slack(lost) + apart))
        };
        let ends = self.matching_ends(pair);
        if ends.iter().all(|&ends| merged(self, ends).1 < widest_vertex) {
            for ends in ends {
                let (kept, slack) = merged(self, ends);
                self.slack[kept as usize] = slack;
                self.vertices.join(ends[0], ends[1]);
            }
            self.set_twins(pair[0], pair[1]);
        }
    }
}

/// The length of the stretch where `other` runs beside `edge`, if they are nowhere more than `tolerance` apart there.
fn overlap(edge: [Vec3; 2], other: [Vec3; 2], tolerance: f32) -> f32 {
    let (direction, length) = (edge[1] - edge[0]).normalize_and_length();
    let [start, end] = other.map(|end| end - edge[0]);
    let (first, last) = (start.dot(direction), end.dot(direction));
    if (last - first).abs() < 0.9 * start.distance(end) || first == last {
        return 0.0;
    }
    let shared = [first, last].map(|along| along.clamp(0.0, length));
    let is_close =
        |along: f32| start.lerp(end, (along - first) / (last - first)).distance(direction * along) <= tolerance;
    if shared.into_iter().all(is_close) { (shared[1] - shared[0]).abs() } else { 0.0 }
}
