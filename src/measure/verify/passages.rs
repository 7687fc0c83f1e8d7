//! Aims rays along narrow passages. A slit or a tunnel of a few centimetres is where a bake is most likely to fuse too
//! much, and where a random ray is least likely to go.
//!
//! A passage is found from a random point of a face, by looking along its normal for another face close by. It runs
//! along the crease of the two faces or, if they are parallel, in any direction between them.

use glam::Vec3;
use rayon::prelude::*;

use super::eyes::{SampledCell, random_point_in};
use super::rays::{TriangleSet, random_point_on};
use crate::geom::{BoxTree, Ray};
use crate::measure::tracer::{TracedTriangle, Tracer};
use crate::random::Random;
use crate::slice::ObjectId;

/// Faces that are further apart than this, in metres, leave a passage that other rays find.
const WIDEST: f32 = 0.5;
/// The search begins this far in front of a face, in metres, so as not to meet that face itself.
const LIFT: f32 = 2e-3;
/// Faces whose normals have a smaller cross product than this have no crease.
const PARALLEL: f32 = 0.01;
/// Half of the points are on the largest of this many triangles, since small ones far outnumber walls.
const LARGEST_OF: usize = 8;

/// The middle of a narrow place, and the normals of the two faces that bound it.
struct Narrows {
    middle: Vec3,
    normals: [Vec3; 2],
}

/// For each of `cells`, rays from eyes in it that reach a passage wider than `weld`. Each cell gives `tries` points
/// on the objects that it keeps, and what is found there is tried from all cells.
pub(super) fn find_rays(
    tracer: &Tracer,
    cells: &[SampledCell],
    kept: &[TriangleSet],
    weld: f32,
    tries: u64,
    seed: u64,
) -> Vec<Vec<Ray>> {
    let tree = BoxTree::new(cells.iter().map(SampledCell::inner_bounds));
    let search = |(number, kept): (usize, &TriangleSet)| {
        let (mut random, objects) = (Random::for_item(seed, number as u64), kept.objects());
        let mut found: Vec<(usize, Ray)> = Vec::new();
        for _ in 0..tries {
            let Some(narrows) = find_narrows(tracer, &objects, weld, &mut random) else { continue };
            let toward = random_point_in(&cells[number].inner_bounds(), &mut random) - narrows.middle;
            for direction in narrows.directions(toward) {
                let outward = Ray { origin: narrows.middle, direction };
                tree.search(
                    |bounds| outward.enters(bounds).is_some(),
                    |cell| found.extend(ray_back(tracer, &outward, &cells[cell], &mut random).map(|ray| (cell, ray))),
                );
            }
            // Where a model is full of slits, there need be no more rays than tries.
            if found.len() as u64 >= tries {
                break;
            }
        }
        found
    };
    let found: Vec<(usize, Ray)> = kept.par_iter().enumerate().flat_map_iter(search).collect();
    let mut rays: Vec<Vec<Ray>> = vec![Vec::new(); cells.len()];
    found.into_iter().for_each(|(cell, ray)| rays[cell].push(ray));
    rays
}

fn find_narrows(tracer: &Tracer, objects: &[ObjectId], weld: f32, random: &mut Random) -> Option<Narrows> {
    let faces = tracer.triangles(*objects.get(random.below(objects.len()))?);
    let candidates = if random.chance(0.5) { 1 } else { LARGEST_OF };
    let area = |face: &TracedTriangle| face.triangle.area_vector().length_squared();
    let face = (0..candidates).filter_map(|_| faces.get(random.below(faces.len())));
    let face = face.max_by(|a, b| area(a).total_cmp(&area(b))).filter(|face| face.is_opaque)?;
    let normal = face.triangle.area_vector().try_normalize()?;
    let normal = if face.double_sided && random.chance(0.5) { -normal } else { normal };
    let point = random_point_on(&face.triangle, random);
    let (opposite, distance) = tracer.first_opaque(point + normal * LIFT, normal, WIDEST)?;
    let (width, other) = (distance + LIFT, opposite.triangle.normal());
    let normals = [normal, if other.dot(normal) > 0.0 { -other } else { other }];
    (width > weld).then(|| Narrows { middle: point + normal * width * random.between(0.25, 0.75), normals })
}

impl Narrows {
    /// The ways in which the passage may run: both along the crease, and the one between the faces nearest `toward`.
    fn directions(&self, toward: Vec3) -> impl Iterator<Item = Vec3> + use<> {
        let [first, second] = self.normals;
        let crease = Some(first.cross(second)).filter(|crease| crease.length() > PARALLEL).map(Vec3::normalize);
        let between = toward.reject_from(first - second).try_normalize();
        crease.into_iter().flat_map(|crease| [crease, -crease]).chain(between)
    }
}

/// The ray back to the origin of `outward` from a random point of it in `cell`, unless something is in its way.
fn ray_back(tracer: &Tracer, outward: &Ray, cell: &SampledCell, random: &mut Random) -> Option<Ray> {
    let (enters, leaves) = outward.passes(&cell.inner_bounds())?;
    let distance = random.between(enters, leaves);
    let ray = Ray { origin: outward.at(distance), direction: -outward.direction };
    tracer.first_opaque(ray.origin, ray.direction, distance).is_none().then_some(ray)
}
