//! Vertex clustering (Rossignac and Borrel, "Multi-resolution 3D approximations for rendering complex scenes").
//!
//! Points that lie close together merge into the weightiest of them, and triangles that lose their area go. So the
//! error is a bound, not an estimate, and every coarse triangle is one of the original's with its corners moved. It
//! keeps its colours and its place among the slices, and the baked slice indices apply to it.

use glam::{IVec3, Vec3};
use rustc_hash::FxHashMap;

use crate::slice::{Geometry, Group, Layout, LooseTriangle, Run, Vertex};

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

pub(super) struct Clustered {
    points: Vec<Point>,
    /// The points that have not merged into another, weightiest first.
    survivors: Vec<u32>,
    faces: Vec<Face>,
}

impl Clustered {
    pub fn new(geometry: &Geometry) -> Self {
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
    pub fn lock_borders(&mut self) {
        let edges = self.faces.iter().flat_map(|&Face { points: [a, b, c], .. }| [[a, b], [b, c], [c, a]]);
        let mut edges: Vec<[u32; 2]> = edges.map(|[a, b]| [a.min(b), a.max(b)]).collect();
        edges.sort_unstable();
        for point in edges.chunk_by(|a, b| a == b).filter(|same| same.len() == 1).flat_map(|same| same[0]) {
            self.points[point as usize].radius = f32::INFINITY;
        }
        self.survivors.sort_by_key(|&point| self.points[point as usize].radius.is_finite());
    }

    /// Merges each point into the nearest weightier one that keeps all its members within `error`.
    pub fn coarsen(&mut self, error: f32) {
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

    pub fn len(&self) -> usize {
        self.faces.len()
    }

    /// The faces, each after its number in `original`, which this was made of.
    pub fn loose(&self, original: &Geometry) -> impl Iterator<Item = (usize, LooseTriangle)> {
        self.faces.iter().map(move |face| {
            let number = face.triangle as usize;
            let part = &original.parts[original.parts.partition_point(|part| part.triangles().end <= number)];
            let mut triangle = original.loose(part, number);
            for ((vertex, _), point) in triangle.corners.iter_mut().zip(face.points) {
                vertex.position = self.points[point as usize].position;
            }
            (number, triangle)
        })
    }

    /// The faces in the original's order, with the original's sides, groups and runs, less those that are now empty.
    pub fn sliced(&self, layout: &Layout, original: &Geometry) -> (Layout, Geometry) {
        let geometry: Geometry = self.loose(original).map(|(_, triangle)| triangle).collect();
        let mut own = Layout { sides: layout.sides.clone(), ..Layout::default() };
        let (mut next, mut part, mut last_group): (usize, usize, Option<(u32, usize)>) = (0, 0, None);
        for (group, run, _) in layout.iter_runs() {
            let end = next + self.faces[next..].iter().take_while(|face| face.triangle < run.triangle_end).count();
            // Parts are filled anew, so a run may now lie in two.
            while next < end {
                part += usize::from(geometry.parts[part].triangles().end == next);
                next = end.min(geometry.parts[part].triangles().end);
                own.runs.push(Run { triangle_end: next as u32, ..*run });
                if last_group.replace((group.run_end, part)) == Some((group.run_end, part)) {
                    own.groups.pop();
                }
                own.groups.push(Group { part: part as u32, run_end: own.runs.len() as u32, ..*group });
            }
        }
        (own, geometry)
    }
}

#[cfg(test)]
mod tests {
    use super::super::{ERRORS, Level, make_levels};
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
            assert!(furthest <= error && (error < 0.4 || furthest > error / 2.0), "{furthest} for {error}");
        }
    }

    #[test]
    fn levels_of_ground_are_valid_and_still_cover_it() {
        let (layout, geometry) = terrain();
        let levels = make_levels(&layout, &geometry, &[], true);
        assert!(levels.len() >= 2);
        for Level { layout, geometry, .. } in levels {
            assert!(geometry.is_valid() && layout.is_valid(geometry.tags.len() as u32, geometry.parts.len() as u32));
            let covered: f32 = geometry.triangles().map(|triangle| triangle.area_vector().y).sum();
            assert!((covered - 144.0).abs() < 0.01);
        }
    }
}
