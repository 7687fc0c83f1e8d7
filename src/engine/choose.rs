//! Narrows what a mode keeps to one view's draw list, and colours it by class.

use std::cell::OnceCell;

use super::{View, ViewStats};
use crate::batch::Batch;
use crate::cull::{BoxCuller, FarGroups, MeshId, Mode, Sides, Tolerance};
use crate::geom::{Aabb, BoxTree};
use crate::render::{Color, DrawList, Portion, Tint};
use crate::slice::ObjectId;
use crate::store::City;

/// With no PVS, `hybrid` looks at no more triangles than this one by one. A real GPU draws more sooner than they are culled.
const MOST_EXAMINED: u64 = 1_000_000;

const NATURAL: Tint = Tint(0);
const WHOLE: Tint = Tint(1);
const KEPT: Tint = Tint(2);
const CULLED: Tint = Tint(3);
const HIDDEN: Tint = Tint(4);

/// The colours of the tints above.
pub(super) fn tints(view: &View<'_>) -> [Color; Tint::COUNT] {
    let none = Color::default();
    view.classes.map_or([none; Tint::COUNT], |classes| {
        [none, classes.whole, classes.kept, classes.culled.unwrap_or(none), classes.hidden.unwrap_or(none)]
    })
}

/// All of a city's objects, for a view that has no batch.
pub(super) struct Everything {
    tree: BoxTree,
    far: OnceCell<FarGroups>,
}

impl Everything {
    pub fn new(city: &City) -> Self {
        Self { tree: BoxTree::new(city.objects().iter().map(|object| object.bounds)), far: OnceCell::new() }
    }
}

/// Fills one view's draw list.
pub(super) struct Chooser<'a> {
    city: &'a City,
    everything: &'a Everything,
    view: &'a View<'a>,
    /// The level-of-detail tolerance for objects that are not drawn from a batch.
    tolerance: Tolerance,
    pub culler: BoxCuller<'a>,
    drawing: BoxCuller<'a>,
}

impl<'a> Chooser<'a> {
    pub fn new(city: &'a City, everything: &'a Everything, view: &'a View<'a>, stats: &ViewStats) -> Self {
        Self {
            city,
            everything,
            view,
            tolerance: view.unbatched_tolerance(stats),
            culler: view.culling_camera().frustum().into(),
            drawing: view.camera.frustum().into(),
        }
    }

    /// Fills `list` with what `batch` keeps and the culler may see. With no batch, the culler alone decides.
    pub fn fill(&self, batch: Option<&Batch>, list: &mut DrawList) {
        list.clear();
        match batch {
            Some(batch) => self.culler.cull(&batch.tree, |number, bounds| {
                let (mesh, sides) = batch.get(number);
                let picks_own_level =
                    sides.is_none() && (self.view.culling.is_some() || self.view.mode == Mode::Queries);
                let mesh = if picks_own_level { self.mesh(mesh.object) } else { mesh };
                self.add_kept(mesh, bounds, sides.is_some(), sides, list);
            }),
            None if self.view.mode == Mode::None => {
                let add = |id: ObjectId| self.add_kept(self.mesh(id), &self.city.object(id).bounds, false, None, list);
                return self.city.object_ids().for_each(add);
            }
            None if self.view.mode == Mode::Hybrid => self.add_nearest_finely(list),
            None => self.for_each_seen(|mesh, bounds| self.add_kept(mesh, bounds, false, None, list)),
        }
        self.add_hidden(|object| batch.is_none_or(|batch| batch.holds(object)), list);
    }

    /// Calls `visit` with meshes for all that the culler may see. Far objects are joined, unless each has its own colour.
    fn for_each_seen(&self, mut visit: impl FnMut(MeshId, &Aabb)) {
        if self.tolerance != Tolerance::EXACT && self.view.classes.is_none() {
            let groups = self.everything.far.get_or_init(|| FarGroups::new(self.city));
            return groups.cull(self.city, &self.culler, self.tolerance, self.view.camera.pose.eye, visit);
        }
        self.culler.cull(&self.everything.tree, |object, bounds| visit(self.mesh(ObjectId(object as u32)), bounds));
    }

    /// Adds all that the culler may see: the nearest meshes triangle by triangle, and the others whole.
    fn add_nearest_finely(&self, list: &mut DrawList) {
        let mut seen: Vec<(f32, MeshId, Aabb)> = Vec::new();
        self.for_each_seen(|mesh, bounds| seen.push((bounds.distance_to(self.culler.eye), mesh, *bounds)));
        seen.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
        let mut triangles: u64 = 0;
        for (_, mesh, bounds) in seen {
            let is_fine = triangles < MOST_EXAMINED;
            self.add_kept(mesh, &bounds, is_fine, None, list);
            triangles += if is_fine { mesh.triangles(self.city) } else { 0 };
        }
    }

    fn mesh(&self, object: ObjectId) -> MeshId {
        let eye = self.view.camera.pose.eye;
        self.tolerance.mesh(self.city, object, &Aabb::new(eye, eye))
    }

    /// Adds the whole mesh or, if the culling `is_fine`, what the culler keeps of its `sides`.
    fn add_kept(&self, mesh: MeshId, bounds: &Aabb, is_fine: bool, sides: Sides<'_>, list: &mut DrawList) {
        if self.view.culling.is_some() && !self.drawing.may_see(bounds) {
            return;
        }
        let mut push = |portion, tint| list.push(mesh, portion, sides, tint, self.distance(bounds));
        let kept = |if_partly_hidden: Tint| if is_fine { Portion::Kept(if_partly_hidden) } else { Portion::Whole };
        let Some(classes) = self.view.classes else { return push(kept(NATURAL), NATURAL) };
        let shows_rest = classes.culled.is_some() && bounds.distance_to(self.culler.eye) <= classes.radius;
        if self.city.object(mesh.object).is_ground() {
            return push(if shows_rest { Portion::Whole } else { kept(NATURAL) }, NATURAL);
        }
        push(kept(KEPT), WHOLE);
        if shows_rest && is_fine {
            push(Portion::Culled, CULLED);
        }
    }

    /// Adds the objects that the culler cannot see, or that the mode does not keep, if the view shows them.
    fn add_hidden(&self, is_kept: impl Fn(ObjectId) -> bool, list: &mut DrawList) {
        let Some(classes) = self.view.classes.filter(|classes| classes.hidden.is_some()) else { return };
        self.drawing.cull(&self.everything.tree, |object, bounds| {
            let object = ObjectId(object as u32);
            if bounds.distance_to(self.culler.eye) <= classes.radius
                && !(is_kept(object) && self.culler.may_see(bounds))
            {
                let tint = if self.city.object(object).is_ground() { NATURAL } else { HIDDEN };
                list.push(self.mesh(object), Portion::Whole, None, tint, self.distance(bounds));
            }
        });
    }

    fn distance(&self, bounds: &Aabb) -> f32 {
        bounds.distance_to(self.view.camera.pose.eye)
    }
}
