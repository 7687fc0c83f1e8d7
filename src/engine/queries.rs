//! The mode `queries`: draws the city slab by slab from the front, and asks the GPU before each what still shows.
//! Every answer is about this frame's own depth, so nothing appears late.

use std::sync::Arc;

use crate::batch::Batch;
use crate::cull::{GridKind, QueryGrid, Tolerance, VisibleSet};
use crate::error::Result;
use crate::geom::Aabb;
use crate::render::{DrawList, Drawing, Portion, SLABS, Tint};
use crate::slice::ObjectId;
use crate::store::City;
use crate::walk::Camera;

pub(super) struct QueryCuller {
    kind: GridKind,
    /// Built when the mode is first used.
    grid: Option<QueryGrid>,
    showed: Vec<bool>,
    /// The camera of the last traversal, what it kept, and the same as a batch once that has been asked for.
    camera: Option<Camera>,
    kept: Vec<ObjectId>,
    batch: Option<Arc<Batch>>,
}

impl QueryCuller {
    pub fn new(kind: GridKind) -> Self {
        Self { kind, grid: None, showed: Vec::new(), camera: None, kept: Vec::new(), batch: None }
    }

    /// Fills `list` with what passes its query, and adds it to `drawing`, whose shot is that of `camera`.
    pub fn traverse(
        &mut self,
        city: &City,
        camera: &Camera,
        tolerance: Tolerance,
        list: &mut DrawList,
        drawing: &mut Drawing<'_>,
    ) -> Result<()> {
        let grid = self.grid.get_or_insert_with(|| QueryGrid::new(city.objects(), self.kind));
        let (frustum, eye) = (camera.frustum(), camera.pose.eye);
        (self.camera, self.batch) = (None, None);
        self.kept.clear();
        list.clear();
        grid.begin(&frustum);
        for far in SLABS {
            loop {
                let boxes = grid.next_queries(&frustum, eye, far, !self.kept.is_empty());
                if boxes.is_empty() {
                    break;
                }
                drawing.query(boxes, &mut self.showed)?;
                grid.answer(&frustum, &self.showed);
            }
            grid.take_visible(eye, far, |object, bounds| {
                self.kept.push(object);
                list.push(
                    tolerance.mesh(city, object, &Aabb::new(eye, eye)),
                    Portion::Whole,
                    None,
                    Tint(0),
                    bounds.distance_to(eye),
                );
            });
            drawing.add_opaque(list)?;
        }
        self.camera = Some(*camera);
        Ok(())
    }

    /// What the last traversal kept, if it was for `camera`.
    pub fn kept_for(&mut self, city: &City, camera: &Camera) -> Option<Arc<Batch>> {
        let batch = || {
            self.kept.sort_unstable();
            Arc::new(Batch::new(city, &VisibleSet::Objects(self.kept.clone()), Tolerance::EXACT, &Aabb::EMPTY))
        };
        (self.camera == Some(*camera)).then(|| self.batch.get_or_insert_with(batch).clone())
    }
}
