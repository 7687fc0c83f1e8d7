//! Casts rays against a city's real triangles. It knows nothing of solids, occluders or slices.

use std::sync::OnceLock;
use std::time::Duration;

use glam::{DVec3, Vec3};
use obvhs::BvhBuildParams;
use obvhs::cwbvh::CwBvh;
use obvhs::cwbvh::builder::build_cwbvh;
use obvhs::ray::RayHit;
use rayon::prelude::*;

use crate::error::Result;
use crate::geom::{Aabb, BoxTree, Triangle};
use crate::slice::ObjectId;
use crate::store::City;

/// A triangle of the city.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct TriangleId {
    pub object: ObjectId,
    /// Counted within the object.
    pub number: u32,
}

/// A triangle as a ray meets it.
#[derive(Clone, Copy)]
pub(super) struct TracedTriangle {
    pub triangle: Triangle,
    /// Counted within the object.
    pub number: u32,
    pub double_sided: bool,
    pub is_opaque: bool,
}

/// What a ray reaches.
#[derive(Clone, Copy, Debug)]
pub(super) struct Sighting {
    pub id: TriangleId,
    pub distance: f32,
}

/// An eight-wide hierarchy, with its items in the order of its leaves.
struct Hierarchy<T> {
    bvh: CwBvh,
    items: Vec<T>,
}

impl<T: Copy> Hierarchy<T> {
    fn new(items: &[T], bounds: impl Fn(&T) -> Aabb) -> Self {
        // The margin keeps the rounding of the box test from losing a triangle.
        let padded = |item: &T| {
            let bounds = bounds(item);
            let bounds = bounds.grown(1e-3 + 1e-6 * bounds.min.abs().max(bounds.max.abs()).max_element());
            obvhs::aabb::Aabb::new(bounds.min.into(), bounds.max.into())
        };
        let boxes: Vec<obvhs::aabb::Aabb> = items.iter().map(padded).collect();
        let bvh = build_cwbvh(&boxes, BvhBuildParams::very_fast_build(), &mut Duration::default());
        Self { items: bvh.primitive_indices.iter().map(|&item| items[item as usize]).collect(), bvh }
    }

    /// Offers `meet` the items along the ray, with the reach so far; it returns the new reach.
    #[inline]
    fn trace(&self, ray: obvhs::ray::Ray, mut meet: impl FnMut(&T, obvhs::ray::Ray) -> f32) -> f32 {
        let mut hit = RayHit::none();
        self.bvh.ray_traverse(ray, &mut hit, |ray, item| meet(&self.items[item], *ray));
        hit.t.min(ray.tmax)
    }
}

/// A hierarchy of objects over a hierarchy of triangles for each.
pub(super) struct Tracer {
    top: Hierarchy<(ObjectId, Aabb)>,
    objects: Vec<Hierarchy<TracedTriangle>>,
    /// For [`scan`](Self::scan), which few objects ever need.
    trees: Vec<OnceLock<BoxTree>>,
}

impl Tracer {
    pub fn new(city: &City, on_object: impl Fn() + Sync) -> Result<Self> {
        let build = |&id: &ObjectId| {
            let geometry = city.geometry(id)?;
            let faces: Vec<TracedTriangle> = (geometry.triangles().zip(&geometry.tags).zip(0..))
                .map(|((triangle, tag), number)| {
                    let material = city.material(tag.material);
                    TracedTriangle {
                        triangle,
                        number,
                        double_sided: material.double_sided,
                        is_opaque: material.is_opaque(),
                    }
                })
                .collect();
            on_object();
            Ok(Hierarchy::new(&faces, |face| face.triangle.bounds()))
        };
        let ids: Vec<ObjectId> = city.object_ids().collect();
        let boxes: Vec<(ObjectId, Aabb)> = ids.iter().map(|&id| (id, city.object(id).bounds)).collect();
        Ok(Self {
            top: Hierarchy::new(&boxes, |&(_, bounds)| bounds),
            objects: ids.par_iter().map(build).collect::<Result<_>>()?,
            trees: ids.iter().map(|_| OnceLock::new()).collect(),
        })
    }

    /// Replaces `seen` by what the ray shows: its first opaque face, and the transparent ones before that.
    pub fn cast(&self, eye: Vec3, direction: Vec3, seen: &mut Vec<Sighting>) {
        seen.clear();
        let shear = Shear::new(eye, direction);
        let mut opaque: Option<Sighting> = None;
        let reach = self.top.trace(obvhs::ray::Ray::new_inf(eye.into(), direction.into()), |&(object, _), ray| {
            self.objects[object.index()].trace(ray, |face, ray| {
                let Some(distance) = shear.meets(face).filter(|&distance| distance < ray.tmax) else {
                    return f32::INFINITY;
                };
                let sighting = Sighting { id: TriangleId { object, number: face.number }, distance };
                if face.is_opaque {
                    opaque = Some(sighting);
                    return distance;
                }
                seen.push(sighting);
                f32::INFINITY
            })
        });
        seen.retain(|sighting| sighting.distance <= reach);
        seen.extend(opaque);
    }

    /// The first opaque face within `reach` along the ray, and its distance.
    pub fn first_opaque(&self, origin: Vec3, direction: Vec3, reach: f32) -> Option<(TracedTriangle, f32)> {
        let (shear, mut first) = (Shear::new(origin, direction), None);
        self.top.trace(obvhs::ray::Ray::new(origin.into(), direction.into(), 0.0, reach), |&(object, _), ray| {
            self.objects[object.index()].trace(ray, |face, ray| {
                let met = shear.meets(face).filter(|&distance| face.is_opaque && distance < ray.tmax);
                met.inspect(|&distance| first = Some((*face, distance))).unwrap_or(f32::INFINITY)
            })
        });
        first
    }

    /// An object's faces, in no particular order.
    pub fn triangles(&self, object: ObjectId) -> &[TracedTriangle] {
        &self.objects[object.index()].items
    }

    /// Calls `visit` for each face whose box passes `test`, as must any box round it.
    pub fn scan(&self, test: impl Fn(&Aabb) -> bool, mut visit: impl FnMut(&TracedTriangle)) {
        for &(object, _) in self.top.items.iter().filter(|(_, bounds)| test(bounds)) {
            let faces = self.triangles(object);
            let tree =
                self.trees[object.index()].get_or_init(|| BoxTree::new(faces.iter().map(|it| it.triangle.bounds())));
            tree.search(&test, |face| visit(&faces[face]));
        }
    }
}

/// The watertight ray-triangle test of Woop, Benthin and Wald ("Watertight ray/triangle intersection"): space is
/// sheared so that the ray runs along an axis, and two triangles then agree on which side of their edge it passes.
/// It is in `f64`, since `f32` would turn a far sliver over, and so meet a face that looks away.
struct Shear {
    origin: DVec3,
    axes: [usize; 3],
    factors: DVec3,
}

impl Shear {
    fn new(origin: Vec3, direction: Vec3) -> Self {
        let (origin, direction) = (origin.as_dvec3(), direction.as_dvec3());
        let z = direction.abs().max_position();
        let (x, y) = if direction[z] < 0.0 { ((z + 2) % 3, (z + 1) % 3) } else { ((z + 1) % 3, (z + 2) % 3) };
        Self { origin, axes: [x, y, z], factors: DVec3::new(direction[x], direction[y], 1.0) / direction[z] }
    }

    /// The distance to the face, if the ray meets one of those `sides` of it.
    #[inline]
    fn meets(&self, face: &TracedTriangle) -> Option<f32> {
        let [x, y, z] = self.axes;
        let [a, b, c] = face.triangle.0.map(|corner| {
            let p = (corner.as_dvec3() - self.origin).to_array();
            DVec3::new(p[x] - self.factors.x * p[z], p[y] - self.factors.y * p[z], self.factors.z * p[z])
        });
        let (u, v, w) = (c.x * b.y - c.y * b.x, a.x * c.y - a.y * c.x, b.x * a.y - b.y * a.x);
        let (is_front, is_back) = (u >= 0.0 && v >= 0.0 && w >= 0.0, u <= 0.0 && v <= 0.0 && w <= 0.0);
        if is_front == is_back || (is_back && !face.double_sided) {
            return None;
        }
        Some(((u * a.z + v * b.z + w * c.z) / (u + v + w)) as f32).filter(|&distance| distance > 0.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_far_sliver_that_looks_away_is_never_met() {
        let (mut random, eye) = (crate::random::Random::new(1), Vec3::new(749.6, 15.5, 136.4));
        let mut backs_met = 0;
        for _ in 0..20_000 {
            let foot = Vec3::new(random.between(-160.0, -150.0), 12.7, random.between(-125.0, -115.0));
            let step = (foot - eye).normalize() * 1.2e-4 + Vec3::Z * random.between(-2e-5, 2e-5);
            let triangle = Triangle([foot, foot + step, foot + Vec3::new(-0.03, 13.0, 0.0)]);
            let [a, b, c] = triangle.0.map(|corner| corner.as_dvec3() - eye.as_dvec3());
            if (b - a).cross(c - a).dot(a) > 0.0 {
                let shear = Shear::new(eye, a.lerp(c, random.unit().into()).normalize().as_vec3());
                let face = TracedTriangle { triangle, number: 0, double_sided: false, is_opaque: true };
                assert_eq!(shear.meets(&face), None);
                backs_met += u32::from(shear.meets(&TracedTriangle { double_sided: true, ..face }).is_some());
            }
        }
        assert!(backs_met > 100, "{backs_met}");
    }

    #[test]
    fn a_single_sided_face_is_met_only_from_its_front() {
        for normal in Vec3::AXES.into_iter().flat_map(|axis| [axis, -axis]) {
            let (u, v) = normal.any_orthonormal_pair();
            let mut triangle = Triangle([-u - v, u * 2.0 - v, v * 2.0 - u]);
            if triangle.normal().dot(normal) < 0.0 {
                triangle.0.swap(1, 2);
            }
            let face = TracedTriangle { triangle, number: 0, double_sided: false, is_opaque: true };
            assert_eq!(Shear::new(normal * 3.0, -normal).meets(&face), Some(3.0));
            assert_eq!(Shear::new(normal * -3.0, normal).meets(&face), None);
            assert_eq!(
                Shear::new(normal * -3.0, normal).meets(&TracedTriangle { double_sided: true, ..face }),
                Some(3.0)
            );
        }
    }
}
