//! Levels of detail (Chhugani et al., "vLOD: high-fidelity walkthrough of large virtual environments"), by vertex
//! clustering (Rossignac and Borrel, "Multi-resolution 3D approximations for rendering complex scenes").
//!
//! Points that lie close together merge into the weightiest of them, and triangles that lose their area go. So the
//! error is a bound, not an estimate, and every coarse triangle is one of the original's with its corners moved. It
//! keeps its colours and its place among the slices, and the baked slice indices apply to it.

use glam::{IVec3, Vec3};
use rustc_hash::FxHashMap;

use crate::slice::{Geometry, Group, Layout, Part, Run, TriangleTag, Vertex};
use crate::store::MOST_LEVELS;

/// How far a corner may move in each level, in metres.
const ERRORS: [f32; MOST_LEVELS] = [0.2, 0.5, 1.25, 3.5];
/// A level is stored only if it has at most this share of the triangles of the last one stored.
const WORTHWHILE: f32 = 0.6;
/// A smaller mesh costs little more than its draw.
const FEWEST_TRIANGLES: usize = 64;

/// A coarser version of an object.
pub(super) struct Level {
    /// No corner is further than this from where it was, in metres.
    pub error: f32,
    pub layout: Layout,
    pub geometry: Geometry,
}

/// The levels that are worth storing, finest first.
pub(super) fn make_levels(layout: &Layout, geometry: &Geometry, is_ground: bool) -> Vec<Level> {
    let mut levels: Vec<Level> = Vec::new();
    let mut last_stored = geometry.tags.len();
    if last_stored < FEWEST_TRIANGLES {
        return levels;
    }
    let mut mesh = Clustered::new(geometry);
    if is_ground {
        mesh.lock_borders();
    }
    for error in ERRORS {
        mesh.coarsen(error);
        if last_stored >= FEWEST_TRIANGLES
            && (1..=(last_stored as f32 * WORTHWHILE) as usize).contains(&mesh.faces.len())
        {
            levels.push(mesh.level(layout, geometry, error));
            last_stored = mesh.faces.len();
        }
    }
    levels
}

/// A position that vertices share.
#[derive(Clone, Copy)]
struct Point {
    position: Vec3,
    /// The area of its largest triangle. So details move onto walls, and not walls onto details.
    weight: f32,
    /// No point that has merged into this one was further from it. Infinite for one that must not move.
    radius: f32,
}

/// One of the original's triangles that still has three different corners.
#[derive(Clone, Copy)]
struct Face {
    triangle: u32,
    points: [u32; 3],
}

struct Clustered {
    points: Vec<Point>,
    /// The points that have not merged into another, weightiest first.
    survivors: Vec<u32>,
    faces: Vec<Face>,
}

impl Clustered {
    fn new(geometry: &Geometry) -> Self {
        let mut points: Vec<Point> = Vec::new();
        let mut numbers: FxHashMap<[u32; 3], u32> = FxHashMap::default();
        numbers.reserve(geometry.vertices.len());
        let point_of: Vec<u32> = (geometry.vertices.iter())
            .map(|&Vertex { position, .. }| {
                *numbers.entry((position + 0.0).to_array().map(f32::to_bits)).or_insert_with(|| {
                    points.push(Point { position, weight: 0.0, radius: 0.0 });
                    points.len() as u32 - 1
                })
            })
            .collect();
        let mut faces: Vec<Face> = Vec::with_capacity(geometry.tags.len());
        for (part, triangle) in
            geometry.parts.iter().flat_map(|part| part.triangles().map(move |triangle| (part, triangle)))
        {
            let corners = geometry.corners(triangle).map(|corner| point_of[part.first_vertex as usize + corner]);
            let [a, b, c] = corners.map(|point| points[point as usize].position);
            let area = (b - a).cross(c - a).length();
            corners.iter().for_each(|&point| points[point as usize].weight = points[point as usize].weight.max(area));
            faces.push(Face { triangle: triangle as u32, points: corners });
        }
        // The bits of floats that are not negative sort as the floats do.
        let mut order: Vec<u64> =
            points.iter().zip(0..).map(|(point, number)| u64::from(!point.weight.to_bits()) << 32 | number).collect();
        order.sort_unstable();
        Self { points, survivors: order.into_iter().map(|key| key as u32).collect(), faces }
    }

    /// Holds still the edges that only one triangle has, so that no crack opens between two tiles of ground.
    fn lock_borders(&mut self) {
        let edges = self.faces.iter().flat_map(|&Face { points: [a, b, c], .. }| [[a, b], [b, c], [c, a]]);
        let mut edges: Vec<[u32; 2]> = edges.map(|[a, b]| [a.min(b), a.max(b)]).collect();
        edges.sort_unstable();
        for point in edges.chunk_by(|a, b| a == b).filter(|same| same.len() == 1).flat_map(|same| same[0]) {
            self.points[point as usize].radius = f32::INFINITY;
        }
        self.survivors.sort_by_key(|&point| self.points[point as usize].radius.is_finite());
    }

    /// Merges each point into the nearest weightier one that keeps all its members within `error`.
    fn coarsen(&mut self, error: f32) {
        const END: u32 = u32::MAX;
        // Survivors are chained by cubes two errors wide, so the eight round a point hold all within reach of it.
        let mut heads: FxHashMap<IVec3, u32> = FxHashMap::default();
        heads.reserve(self.survivors.len() / 2);
        let mut next: Vec<u32> = vec![END; self.points.len()];
        let mut merged_into: Vec<u32> = (0..self.points.len() as u32).collect();
        let cube_of = |position: Vec3| (position * (0.5 / error)).floor().as_ivec3();
        let points = &mut self.points;
        self.survivors.retain(|&number| {
            let Point { position, radius, .. } = points[number as usize];
            let reach = (error - radius).max(0.0);
            let (mut nearest, mut least) = (END, reach * reach);
            let (low, high) = (cube_of(position - reach), cube_of(position + reach));
            for z in low.z..=high.z {
                for y in low.y..=high.y {
                    for x in low.x..=high.x {
                        let mut other = heads.get(&IVec3::new(x, y, z)).copied().unwrap_or(END);
                        while other != END {
                            let squared = points[other as usize].position.distance_squared(position);
                            if squared < least {
                                (nearest, least) = (other, squared);
                            }
                            other = next[other as usize];
                        }
                    }
                }
            }
            if nearest == END {
                next[number as usize] = heads.insert(cube_of(position), number).unwrap_or(END);
            } else {
                merged_into[number as usize] = nearest;
                points[nearest as usize].radius = points[nearest as usize].radius.max(radius + least.sqrt());
            }
            nearest == END
        });
        self.faces.retain_mut(|face| {
            face.points = face.points.map(|point| merged_into[point as usize]);
            let [a, b, c] = face.points;
            a != b && b != c && c != a
        });
    }

    /// The faces in the original's order, with the original's sides, groups and runs, less those that are now empty.
    fn level(&self, layout: &Layout, original: &Geometry, error: f32) -> Level {
        let mut level = Level {
            error,
            layout: Layout { sides: layout.sides.clone(), ..Layout::default() },
            geometry: Geometry::default(),
        };
        let mut numbers: Vec<Option<u16>> = vec![None; original.vertices.len()];
        let (mut last_part, mut last_group): (Option<u32>, Option<u32>) = (None, None);
        let mut faces = &self.faces[..];
        for (group, run, _) in layout.iter_runs() {
            let (members, rest) =
                faces.split_at(faces.iter().take_while(|face| face.triangle < run.triangle_end).count());
            faces = rest;
            if members.is_empty() {
                continue;
            }
            let (Level { layout, geometry, .. }, source) = (&mut level, &original.parts[group.part as usize]);
            if last_part.replace(group.part) != Some(group.part) {
                geometry.parts.push(Part {
                    material: source.material,
                    first_triangle: geometry.tags.len() as u32,
                    first_vertex: geometry.vertices.len() as u32,
                    first_detail: geometry.details.len() as u32,
                    ..Part::default()
                });
            }
            members.iter().for_each(|face| self.push(face, original, source, &mut numbers, geometry));
            layout.runs.push(Run { triangle_end: geometry.tags.len() as u32, ..*run });
            if last_group.replace(group.run_end) == Some(group.run_end) {
                layout.groups.pop();
            }
            layout.groups.push(Group {
                part: geometry.parts.len() as u32 - 1,
                run_end: layout.runs.len() as u32,
                ..*group
            });
        }
        level
    }

    /// Appends `face`, which comes from the part `source`, to the last part of `coarse`. `numbers` says which of the
    /// original's vertices that has, and where.
    fn push(
        &self,
        face: &Face,
        original: &Geometry,
        source: &Part,
        numbers: &mut [Option<u16>],
        coarse: &mut Geometry,
    ) {
        let Some(part) = coarse.parts.last_mut() else { return };
        for (corner, point) in original.corners(face.triangle as usize).into_iter().zip(face.points) {
            let vertex = source.first_vertex as usize + corner;
            coarse.indices.push(*numbers[vertex].get_or_insert_with(|| {
                coarse
                    .vertices
                    .push(Vertex { position: self.points[point as usize].position, ..original.vertices[vertex] });
                if source.detail_count > 0 {
                    coarse.details.push(original.details[source.first_detail as usize + corner]);
                    part.detail_count += 1;
                }
                part.vertex_count += 1;
                (part.vertex_count - 1) as u16
            }));
        }
        coarse.tags.push(TriangleTag { material: source.material, ..TriangleTag::default() });
        part.triangle_count += 1;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::Random;
    use crate::scene::{Material, Mesh, Object, ObjectKind, Scene};
    use crate::slice::{ShellTag, Slicing, cut_into_pieces, slice_piece};

    /// Rough ground of 40 × 40 squares, each 0.3 m wide.
    fn terrain() -> (Layout, Geometry) {
        let mut random = Random::new(6);
        let positions =
            (0..41 * 41).map(|i| Vec3::new((i % 41) as f32, random.unit(), (i / 41) as f32) * 0.3).collect();
        let squares = (0..40 * 40).map(|i| i / 40 * 41 + i % 40);
        let triangles = squares.flat_map(|at| [[at, at + 41, at + 1], [at + 1, at + 41, at + 42]]).collect();
        let object = Object {
            name: String::new(),
            kind: ObjectKind::Ground,
            meshes: vec![Mesh { positions, triangles, ..Mesh::default() }],
        };
        let scene = Scene { objects: vec![object], materials: vec![Material::plain("", [0.5; 3])], ..Scene::default() };
        slice_piece(&scene, &cut_into_pieces(&scene)[0], Slicing::BySide, |_| ShellTag::default())
    }

    #[test]
    fn no_corner_moves_further_than_the_error() {
        let geometry = terrain().1;
        let triangles: Vec<_> = geometry.triangles().collect();
        let mut mesh = Clustered::new(&geometry);
        for error in ERRORS {
            mesh.coarsen(error);
            let corners =
                mesh.faces.iter().flat_map(|face| face.points.into_iter().zip(triangles[face.triangle as usize].0));
            let furthest =
                corners.map(|(point, was)| mesh.points[point as usize].position.distance(was)).fold(0.0, f32::max);
            assert!(furthest <= error && (error < 0.5 || furthest > error / 2.0), "{furthest} for {error}");
        }
    }

    #[test]
    fn levels_of_ground_are_valid_and_still_cover_it() {
        let (layout, geometry) = terrain();
        let levels = make_levels(&layout, &geometry, true);
        assert!(levels.len() >= 2);
        for Level { layout, geometry, .. } in levels {
            assert!(geometry.is_valid() && layout.is_valid(geometry.tags.len() as u32, geometry.parts.len() as u32));
            let covered: f32 = geometry.triangles().map(|triangle| triangle.area_vector().y).sum();
            assert!((covered - 144.0).abs() < 0.01);
        }
    }
}
