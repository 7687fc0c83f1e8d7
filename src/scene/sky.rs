//! Tells a dome or a box of sky from the buildings under it.

use glam::Vec3;

use crate::geom::Aabb;

/// A sky covers this many square metres for each of its triangles, or for each of a hundred.
const AREA_PER_TRIANGLE: f32 = 100.0;

/// Which of some objects, each given by its box and its number of triangles, are skies: coarse, tall, and round nearly
/// all the others.
pub(crate) fn find_skies(objects: &[(Aabb, usize)]) -> Vec<usize> {
    let centers: Vec<Vec3> = objects.iter().filter(|(it, _)| !it.is_empty()).map(|(it, _)| it.center()).collect();
    let is_sky = |&object: &usize| {
        let ((bounds, triangles), size) = (objects[object], objects[object].0.size());
        let holds = |center: &&Vec3| bounds.contains(center.with_y(center.y.max(bounds.min.y)));
        !bounds.is_empty()
            && size.y > 0.2 * size.x.max(size.z)
            && size.x * size.z > AREA_PER_TRIANGLE * triangles.max(100) as f32
            && centers.len() > 3
            && 10 * centers.iter().filter(holds).count() >= 9 * centers.len()
    };
    (0..objects.len()).filter(is_sky).collect()
}
