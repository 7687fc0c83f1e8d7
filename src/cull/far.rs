//! Groups of neighbouring objects that are drawn as one mesh from far away, where each has only a few triangles left.

use glam::{Vec3, Vec3Swizzles};

use super::lod::JOINED_ERRORS;
use super::{BoxCuller, MeshId, Tolerance};
use crate::geom::{Aabb, BoxTree};
use crate::slice::ObjectId;
use crate::store::City;

/// A group is at most this many metres wide, and is joined only if it then has no more triangles than this. A larger
/// one saves more draws, and is more often partly out of view.
const WIDEST: f32 = 300.0;
const MOST_TRIANGLES: u64 = 30_000;

struct Group {
    /// At the finest level at which it is joined. That is past the last if it never is.
    mesh: MeshId,
    bounds: Aabb,
}

/// All of a city's objects. A file keeps neighbours together, so each group is a run of them.
pub(crate) struct FarGroups {
    groups: Vec<Group>,
    tree: BoxTree,
}

impl FarGroups {
    pub fn new(city: &City) -> Self {
        let mut groups: Vec<Group> = Vec::new();
        for (object, bounds) in city.object_ids().map(|object| (object, city.object(object).bounds)) {
            match groups.last_mut() {
                Some(last)
                    if last.mesh.count < u8::MAX && last.bounds.union(bounds).size().xz().max_element() <= WIDEST =>
                {
                    (last.mesh.count, last.bounds) = (last.mesh.count + 1, last.bounds.union(bounds));
                }
                _ => groups.push(Group { mesh: MeshId { object, count: 1, level: 0 }, bounds }),
            }
        }
        for Group { mesh, .. } in &mut groups {
            let is_apart = |&level: &u8| mesh.count == 1 || MeshId { level, ..*mesh }.triangles(city) > MOST_TRIANGLES;
            mesh.level = (0..JOINED_ERRORS.len() as u8).take_while(is_apart).count() as u8;
        }
        Self { tree: BoxTree::new(groups.iter().map(|group| group.bounds)), groups }
    }

    /// Calls `visit` with meshes for all that `culler` may see, each as coarse as `tolerance` allows from `eye`.
    pub fn cull(
        &self,
        city: &City,
        culler: &BoxCuller<'_>,
        tolerance: Tolerance,
        eye: Vec3,
        mut visit: impl FnMut(MeshId, &Aabb),
    ) {
        let eyes = Aabb::new(eye, eye);
        culler.cull(&self.tree, |group, bounds| {
            let (mesh, allowed) = (self.groups[group].mesh, tolerance.allowed_error(bounds, &eyes));
            let level = JOINED_ERRORS.iter().rposition(|&error| error <= allowed).map(|level| level as u8);
            if let Some(level) = level.filter(|&level| level >= mesh.level) {
                return visit(MeshId { level, ..mesh }, bounds);
            }
            for object in (mesh.object.0..mesh.object.0 + u32::from(mesh.count)).map(ObjectId) {
                if culler.may_see(&city.object(object).bounds) {
                    visit(tolerance.mesh(city, object, &eyes), &city.object(object).bounds);
                }
            }
        });
    }
}
