//! Finds an object's walls and roofs, and replaces each by the region that it covers in its plane.
//!
//! ```text
//!   - - - - - - - - - - - - - -     Seen from above: a wall with its windows and sills, and the *slab* round its plane.
//!   ____    __n__    _____n__
//!       |__|     |__|               All that faces forward in the slab is projected onto the plane, so the region is no
//!   - - - - - - - - - - - - - -     further from it than the slab is deep.
//! ```
//!
//! A triangle is replaced only once all of it has been measured to lie near the region. So the error holds both ways,
//! whatever holes, overlaps and loose parts the model has. A quadric simplifier needs a connected surface, and its error is
//! an average.

use glam::{IVec4, Vec2, Vec3};
use rustc_hash::FxHashMap;

use super::colors::{Paint, paint};
use super::region::Region;
use crate::geom::Triangle;
use crate::scene::{Material, MaterialId};
use crate::slice::{Geometry, LooseTriangle, Vertex};

/// The shares of the error that are spent across the plane and within it. Their squares add up to less than one.
const ACROSS: f32 = 0.65;
const WITHIN: f32 = 0.75;
/// A plane needs this many squares of the error in area. Only so many are tried.
const LEAST_AREA: f32 = 4.0;
const MOST_PLANES: usize = 256;
/// A triangle faces forward if the cosine between its normal and the plane's is over the first, and lies in the plane if
/// it is over the second and its corners are within this many metres.
const FORWARD: f32 = 0.2;
const PARALLEL: f32 = 0.999;
const COPLANAR: f32 = 0.03;

pub(super) struct Merged {
    pub triangles: Vec<LooseTriangle>,
    /// For each of the geometry's triangles.
    pub is_replaced: Vec<bool>,
}

/// A lit, opaque triangle with no texture.
struct Face {
    number: usize,
    triangle: Triangle,
    normal: Vec3,
    area: f32,
    color: Vec3,
}

#[derive(Clone, Copy)]
struct Plane {
    origin: Vec3,
    normal: Vec3,
    /// Counter-clockwise from the front. On a wall the first is level.
    axes: [Vec3; 2],
}

impl Plane {
    fn of(face: &Face) -> Self {
        let longest = face.triangle.edges().map(|[from, to]| to - from).into_iter();
        let longest = longest.fold(Vec3::ZERO, |a, b| if b.length_squared() > a.length_squared() { b } else { a });
        let along = if face.normal.y.abs() < PARALLEL { Vec3::Y.cross(face.normal) } else { longest }.normalize();
        Self { origin: face.triangle.0[0], normal: face.normal, axes: [along, face.normal.cross(along)] }
    }

    #[inline]
    fn height_of(&self, point: Vec3) -> f32 {
        (point - self.origin).dot(self.normal)
    }

    #[inline]
    fn holds(&self, &Triangle([a, b, c]): &Triangle, depth: f32) -> bool {
        let is_near = |corner: Vec3| self.height_of(corner).abs() <= depth;
        is_near(a) && is_near(b) && is_near(c)
    }

    #[inline]
    fn project(&self, &Triangle([a, b, c]): &Triangle) -> [Vec2; 3] {
        let flat = |corner: Vec3| {
            Vec2::new((corner - self.origin).dot(self.axes[0]), (corner - self.origin).dot(self.axes[1]))
        };
        [flat(a), flat(b), flat(c)]
    }

    fn point(&self, flat: Vec2) -> Vec3 {
        self.origin + (self.axes[0] * flat.x + self.axes[1] * flat.y)
    }
}

/// No point of the new triangles is further than `error` from the geometry, nor any replaced point from them.
pub(super) fn merge(geometry: &Geometry, materials: &[Material], error: f32) -> Merged {
    let mut merged = Merged { triangles: Vec::new(), is_replaced: vec![false; geometry.tags.len()] };
    for parts in geometry.parts.chunk_by(|a, b| a.material == b.material).filter(|it| it[0].detail_count == 0) {
        let mut faces: Vec<Face> = Vec::new();
        for (part, number) in parts.iter().flat_map(|part| part.triangles().map(move |number| (part, number))) {
            let [a, b, c] =
                geometry.corners(number).map(|corner| geometry.vertices[part.first_vertex as usize + corner]);
            let triangle = Triangle([a.position, b.position, c.position]);
            let ((normal, area), color) =
                (triangle.area_vector().normalize_and_length(), (a.color() + b.color() + c.color()) / 3.0);
            faces.extend(a.is_lit().then_some(Face { number, triangle, normal, area, color }));
        }
        let material = parts[0].material;
        for seed in seeds(&faces, error) {
            if !merged.is_replaced[seed.number] {
                merged.add_plane(
                    &Plane::of(seed),
                    &faces,
                    (material, materials[material.0 as usize].double_sided),
                    error,
                );
            }
        }
    }
    merged
}

/// The largest face of each plane, from the largest plane down.
fn seeds(faces: &[Face], error: f32) -> Vec<&Face> {
    let origin = faces.first().map_or(Vec3::ZERO, |face| face.triangle.0[0]);
    let mut planes: FxHashMap<IVec4, (f32, &Face)> = FxHashMap::default();
    for face in faces.iter().filter(|face| face.area > 0.1 * error * error) {
        let key = face.normal.extend(face.normal.dot(face.triangle.0[0] - origin) / 4.0) * 32.0;
        // Any grid will do. The sum is above zero for the normal, where a cast rounds down.
        let (area, largest) = planes.entry((key + 32.5).as_ivec4()).or_insert((0.0, face));
        (*area, *largest) = (*area + face.area, if face.area > largest.area { face } else { *largest });
    }
    let mut planes: Vec<(f32, &Face)> = planes.into_values().filter(|it| it.0 >= LEAST_AREA * error * error).collect();
    planes.sort_unstable_by(|a, b| b.0.total_cmp(&a.0).then(a.1.number.cmp(&b.1.number)));
    planes.into_iter().take(MOST_PLANES).map(|(_, face)| face).collect()
}

impl Merged {
    fn add_plane(&mut self, plane: &Plane, faces: &[Face], (material, is_two_sided): (MaterialId, bool), error: f32) {
        let in_slab: Vec<&Face> = faces.iter().filter(|face| plane.holds(&face.triangle, ACROSS * error)).collect();
        let cosine = |face: &Face| {
            if is_two_sided { face.normal.dot(plane.normal).abs() } else { face.normal.dot(plane.normal) }
        };
        // What the next wall has replaced still counts if it lies in this plane, or a slit would open at their corner.
        let is_forward = |face: &&&Face| match self.is_replaced[face.number] {
            true => cosine(face) > PARALLEL && plane.holds(&face.triangle, COPLANAR),
            false => cosine(face) > FORWARD,
        };
        let paints: Vec<Paint> = (in_slab.iter().filter(is_forward))
            .map(|face| Paint {
                corners: plane.project(&face.triangle),
                color: face.color,
                area: face.area * cosine(face),
            })
            .collect();
        let Some(region) = Region::new(&paints, WITHIN * error) else { return };
        // The back of a thin wall needs a plane of its own. The back of what stands in front of the wall does not.
        let is_back = |face: &Face| cosine(face) < -FORWARD && plane.height_of(face.triangle.centroid()) < COPLANAR;
        let is_covered = |face: &&Face| {
            !self.is_replaced[face.number] && !is_back(face) && region.is_near(plane.project(&face.triangle))
        };
        let covered: Vec<usize> = in_slab.into_iter().filter(is_covered).map(|face| face.number).collect();
        let triangles = paint(&region, &paints, error);
        if 2 * triangles.len() <= covered.len() {
            covered.into_iter().for_each(|number| self.is_replaced[number] = true);
            self.triangles.extend(triangles.into_iter().map(|(corners, color)| LooseTriangle {
                material,
                corners: corners.map(|corner| (Vertex::new(plane.point(corner), color, Some(plane.normal)), None)),
            }));
        }
    }
}
