//! Gathers the opaque triangles of one piece into *panels*: a wall with its windows and ledges, a slope of a roof.
//!
//! Any grouping is safe. A good one leaves few panels with short outlines, so that the later steps need not look at the
//! details again.

use std::collections::VecDeque;

use glam::{Vec2, Vec3, Vec3Swizzles};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::overlaps::Overlaps;
use super::seams::{Edge, Seams};
use crate::geom::{Aabb, Groups, Sets, Triangle};
use crate::scene::Scene;
use crate::slice::{Piece, PieceFace, TriangleRef};
use crate::store::{BakeSettings, EYE_CLEARANCE, Rail, RailKind};

/// A panel takes in what lies within this many metres of its plane...
const RELIEF: f32 = 0.6;
/// ...and within this many of the facet that it began with.
const SPREAD: f32 = 6.0;
/// Triangles are of one *facet* if the cosine between their normals is above this.
const COPLANAR: f32 = 0.9999;
/// A facet of this many square metres that faces the other way is the back of a thin wall, and no detail of its front.
const BACK_AREA: f32 = 1.0;
/// A shell is an ornament, and is left out, if no panel of it has this many square metres or this share of the piece.
/// In a rough piece it may be the corner of a tile, and stays.
const LEAST_AREA: f32 = 4.0;
const LEAST_SHARE: f32 = 0.02;
/// Added to what is computed from positions, in metres.
const ROUNDING: f32 = 0.01;

/// What panels are made from.
pub(super) struct Source<'a> {
    pub scene: &'a Scene,
    pub pieces: &'a [Piece],
    pub settings: &'a BakeSettings,
    pub overlaps: Overlaps,
}

impl Source<'_> {
    pub fn is_ground(&self, piece: u32) -> bool {
        self.scene.objects[self.pieces[piece as usize].source].kind.is_ground()
    }

    fn opaque_faces(&self, number: u32) -> Vec<Face> {
        let mut faces: Vec<Face> = Vec::new();
        for PieceFace { source, triangle, material } in self.pieces[number as usize].opaque_faces(self.scene) {
            for &triangle in self.overlaps.left_of(number, source).unwrap_or(&[triangle]) {
                let (area, is_one_sided) = (triangle.area_vector(), !material.double_sided);
                faces.extend((area != Vec3::ZERO).then_some(Face { triangle, area, source, is_one_sided }));
            }
        }
        faces
    }
}

/// Connected triangles, all wound the same way, that lie near one plane.
pub(super) struct Panel {
    /// The sum of the triangles' area vectors.
    pub area: Vec3,
    pub bounds: Aabb,
    pub footprint: Footprint,
    /// Whether any of the triangles can be seen through from behind.
    pub is_one_sided: bool,
    pub is_ground: bool,
    pub piece: u32,
}

/// Where a panel stands, seen from above.
pub(crate) struct Footprint {
    /// Holds all of the panel.
    pub body: Rail,
    /// At right angles to the body.
    pub normal: Vec2,
    /// Lowest first: from a height up, how far from the body's middle line an eye must be to be clear of all that is
    /// lower, against the normal and along it.
    pub(super) tiers: SmallVec<[(f32, [f32; 2]); 1]>,
}

impl Footprint {
    /// The two sides of the strip outside which an eye no higher than `height` is wholly to one side of the panel.
    /// `None` if all of the panel is higher.
    pub fn sides_below(&self, height: f32) -> Option<[f32; 2]> {
        self.tiers.iter().rfind(|(from, _)| *from <= height).map(|&(_, sides)| sides)
    }
}

/// A triangle of the ground, wound as its panel is.
pub(super) struct GroundFace {
    pub triangle: Triangle,
    pub panel: u32,
    pub source: TriangleRef,
    /// The scene's object.
    pub object: u32,
    /// Whether it is only a part of its source.
    pub is_trimmed: bool,
    pub is_flipped: bool,
}

/// The panels of one piece.
#[derive(Default)]
pub(super) struct Panels {
    pub panels: Vec<Panel>,
    /// Their outlines, in order of panel.
    pub seams: Seams,
    pub ground: Vec<GroundFace>,
}

struct Face {
    triangle: Triangle,
    area: Vec3,
    source: TriangleRef,
    is_one_sided: bool,
}

/// Which panel a facet went to, and whether it is turned over there.
#[derive(Clone, Copy, PartialEq)]
struct Membership {
    panel: u32,
    is_flipped: bool,
}

impl Panels {
    /// The triangles are kept too, `with_faces`.
    pub fn find(source: &Source, piece: u32, with_faces: bool) -> Self {
        let (is_ground, faces) = (source.is_ground(piece), source.opaque_faces(piece));
        let (seams, shells) = sew(&faces, source.settings);
        let (members, count) = grow_panels(&faces, &seams);
        let own_faces = Groups::new(count, members.iter().map(|member| member.panel));
        let flip = |face: u32| if members[face as usize].is_flipped { -1.0 } else { 1.0 };
        let area = |panel: usize| own_faces.of(panel).iter().map(|&face| faces[face as usize].area * flip(face)).sum();
        let areas: Vec<Vec3> = (0..count).map(area).collect();

        let least = LEAST_AREA.min(LEAST_SHARE * areas.iter().map(|area| area.length()).sum::<f32>());
        let shell_of = |panel: usize| shells[own_faces.of(panel)[0] as usize] as usize;
        let mut is_kept: Vec<bool> = vec![is_ground || source.overlaps.is_rough(piece); faces.len()];
        (0..count).for_each(|panel| is_kept[shell_of(panel)] |= areas[panel].length() >= least);

        let own_edges = Groups::new(count, seams.edges.iter().map(|edge| members[edge.owner as usize].panel));
        let (mut found, mut outlines) = (Self::default(), Vec::<(u32, Edge)>::new());
        for panel in (0..count).filter(|&panel| is_kept[shell_of(panel)]) {
            let (number, first_edge) = (found.panels.len() as u32, outlines.len());
            for &index in own_edges.of(panel) {
                let mut edge = seams.edges[index as usize];
                let own = members[edge.owner as usize];
                let cancels = seams.twin(&edge).is_some_and(|(twin, is_opposite)| {
                    members[twin.owner as usize] == Membership { is_flipped: own.is_flipped == is_opposite, ..own }
                });
                if !cancels {
                    edge.ends.rotate_left(own.is_flipped.into());
                    outlines.push((index, Edge { owner: number, ..edge }));
                }
            }
            let own = || own_faces.of(panel).iter().map(|&face| (&faces[face as usize], flip(face) < 0.0));
            let triangles: Vec<Triangle> = own().map(|(face, _)| face.triangle).collect();
            found.panels.push(Panel {
                area: areas[panel],
                bounds: triangles.iter().map(Triangle::bounds).collect(),
                footprint: footprint(areas[panel], &triangles, &seams, &outlines[first_edge..]),
                is_one_sided: own().any(|(face, _)| face.is_one_sided),
                is_ground,
                piece,
            });
            found.ground.extend(own().filter(|_| with_faces).map(|(face, is_flipped)| GroundFace {
                triangle: if is_flipped { face.triangle.flipped() } else { face.triangle },
                panel: number,
                source: face.source,
                object: source.pieces[piece as usize].source as u32,
                is_trimmed: source.overlaps.left_of(piece, face.source).is_some(),
                is_flipped,
            }));
        }
        found.seams.copy_from(&seams, &outlines);
        found
    }
}

/// Pairs the faces' edges. Also gives each face's *shell*: the faces that it is connected to.
fn sew(faces: &[Face], settings: &BakeSettings) -> (Seams, Vec<u32>) {
    let mut seams = Seams::default();
    let mut points: FxHashMap<[u32; 3], u32> = FxHashMap::with_capacity_and_hasher(faces.len(), Default::default());
    for (face, owner) in faces.iter().zip(0..) {
        // Adding zero turns −0 into 0.
        let key = |corner: Vec3| (corner + 0.0).to_array().map(f32::to_bits);
        let [a, b, c] =
            face.triangle.0.map(|corner| *points.entry(key(corner)).or_insert_with(|| seams.add_point(corner)));
        for (ends, [from, to]) in [[a, b], [b, c], [c, a]].into_iter().zip(face.triangle.edges()) {
            let wing = face.area.cross(to - from).normalize_or_zero();
            seams.edges.push(Edge { ends, owner, twin: None, wing, is_one_sided: face.is_one_sided });
        }
    }
    seams.pair_equal();
    seams.sew(settings.weld, settings.widest_seal(), |a, b| a != b);
    let shells = seams.sew_cracks(faces.len(), settings.smallest_hole);
    (seams, shells)
}

/// Grows a panel from each facet that none has taken yet, large walls first. Gives each face's place, and the count.
fn grow_panels(faces: &[Face], seams: &Seams) -> (Vec<Membership>, usize) {
    let normals: Vec<Vec3> = faces.iter().map(|face| face.area.normalize_or_zero()).collect();
    let mut facets = Sets::new(faces.len());
    for edge in &seams.edges {
        if let Some((twin, true)) = seams.twin(edge)
            && normals[edge.owner as usize].dot(normals[twin.owner as usize]) > COPLANAR
        {
            facets.join(edge.owner, twin.owner);
        }
    }
    let (facet_of, count) = facets.into_labels();
    let own_faces = Groups::new(count, facet_of.iter().copied());
    let own_edges = Groups::new(count, seams.edges.iter().map(|edge| facet_of[edge.owner as usize]));
    let faces_of = |facet: usize| own_faces.of(facet).iter().map(|&face| &faces[face as usize]);
    let areas: Vec<Vec3> = (0..count).map(|facet| faces_of(facet).map(|face| face.area).sum()).collect();
    let mut seeds: Vec<usize> = (0..count).collect();
    seeds.sort_by_cached_key(|&facet| {
        std::cmp::Reverse((areas[facet].xz().length_squared() + 1e-3 * areas[facet].length_squared()).to_bits())
    });

    let (mut members, mut panel) = (vec![None::<Membership>; count], 0_u32);
    let mut queue: VecDeque<(usize, bool)> = VecDeque::new();
    for seed in seeds {
        if members[seed].is_some() {
            continue;
        }
        let region = faces_of(seed).map(|face| face.triangle.bounds()).collect::<Aabb>().grown(SPREAD);
        let mut plane = PlaneFit::new(faces_of(seed).next().map_or(Vec3::ZERO, |face| face.triangle.0[0]));
        queue.push_back((seed, false));
        while let Some((facet, is_flipped)) = queue.pop_front() {
            let area = if is_flipped { -areas[facet] } else { areas[facet] };
            let fits = |face: &Face| {
                !(is_flipped && face.is_one_sided)
                    && face.triangle.0.iter().all(|&corner| region.contains(corner) && plane.distance(corner) <= RELIEF)
            };
            let is_back = area.dot(plane.normal) < -0.5 * BACK_AREA;
            if members[facet].is_some() || (facet != seed && (is_back || !faces_of(facet).all(fits))) {
                continue;
            }
            members[facet] = Some(Membership { panel, is_flipped });
            faces_of(facet).for_each(|face| plane.add(face, is_flipped));
            plane.refit();
            for (twin, is_opposite) in
                own_edges.of(facet).iter().filter_map(|&edge| seams.twin(&seams.edges[edge as usize]))
            {
                let next = facet_of[twin.owner as usize] as usize;
                if members[next].is_none() {
                    queue.push_back((next, is_flipped == is_opposite));
                }
            }
        }
        panel += 1;
    }
    (facet_of.iter().filter_map(|&facet| members[facet as usize]).collect(), panel as usize)
}

/// The mean plane of a growing panel.
struct PlaneFit {
    origin: Vec3,
    center: Vec3,
    normal: Vec3,
    /// Sums over the faces: of their area vectors, their areas, and their centroids weighted by area.
    area: Vec3,
    weight: f32,
    moment: Vec3,
    /// The weight at the last fit.
    fitted: f32,
}

impl PlaneFit {
    fn new(origin: Vec3) -> Self {
        Self {
            origin,
            center: origin,
            normal: Vec3::ZERO,
            area: Vec3::ZERO,
            weight: 0.0,
            moment: Vec3::ZERO,
            fitted: 0.0,
        }
    }

    fn distance(&self, point: Vec3) -> f32 {
        (point - self.center).dot(self.normal).abs()
    }

    fn add(&mut self, face: &Face, is_flipped: bool) {
        self.area += if is_flipped { -face.area } else { face.area };
        self.weight += face.area.length();
        self.moment += (face.triangle.centroid() - self.origin) * face.area.length();
    }

    /// Only each time that the panel has doubled, so that it cannot creep round a bend.
    fn refit(&mut self) {
        if self.weight > 2.0 * self.fitted {
            self.center = self.origin + self.moment / self.weight;
            (self.normal, self.fitted) = (self.area.normalize_or(Vec3::Y), self.weight);
        }
    }
}

fn footprint(area: Vec3, triangles: &[Triangle], seams: &Seams, outline: &[(u32, Edge)]) -> Footprint {
    let edges = || outline.iter().map(|(_, edge)| seams.positions(edge));
    let longest = edges().map(|[a, b]| (b - a).xz()).max_by(|a, b| a.length_squared().total_cmp(&b.length_squared()));
    let is_sloping = area.xz().length() > 0.2 * area.y.abs();
    let along = if is_sloping { area.xz().perp() } else { longest.unwrap_or(Vec2::X) }.normalize_or(Vec2::X);
    let slack = |edge: &Edge| edge.ends.iter().map(|&end| 2.0 * seams.slack(seams.vertex(end))).fold(0.0, f32::max);
    let most_slack = outline.iter().map(|(_, edge)| slack(edge)).fold(0.0, f32::max);
    let body = Rail::around(triangles.iter().flat_map(|triangle| triangle.0), along, most_slack, RailKind::BODY);
    let normal = (body.to - body.from).xz().normalize_or(along).perp();

    let extent = |points: &[Vec3], margin: f32| {
        let offsets = || points.iter().map(|&point| (point - body.from).xz().dot(normal));
        let lowest = points.iter().fold(f32::INFINITY, |lowest, point| lowest.min(point.y));
        let sides =
            [offsets().fold(f32::INFINITY, f32::min) - margin, offsets().fold(f32::NEG_INFINITY, f32::max) + margin];
        (lowest - most_slack - ROUNDING, sides)
    };
    // An eye keeps its distance from all faces, so it cannot be inside shallow relief.
    let mut parts: Vec<(f32, [f32; 2])> = (outline.iter().zip(edges()))
        .map(|((_, edge), ends)| extent(&ends, slack(edge) + ROUNDING))
        .chain(triangles.iter().map(|triangle| extent(&triangle.0, 2.0 * ROUNDING - EYE_CLEARANCE)))
        .collect();
    parts.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    let mut tiers: SmallVec<[(f32, [f32; 2]); 1]> = SmallVec::new();
    for (height, [back, front]) in parts {
        match tiers.last_mut() {
            None => tiers.push((height, [back, front])),
            Some((from, sides)) => {
                let wider = [sides[0].min(back), sides[1].max(front)];
                if height < *from + 0.5 {
                    *sides = wider;
                } else if wider != *sides {
                    tiers.push((height, wider));
                }
            }
        }
    }
    Footprint { body, normal, tiers }
}
