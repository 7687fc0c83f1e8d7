//! What is drawn over a pane: the view cell, the frustum, slice boundaries, occluders and batch states.

use std::sync::Arc;

use glam::{IVec2, Vec2, Vec3, Vec3Swizzles};
use rustc_hash::FxHashMap;

use super::layout::PaneRole;
use super::palette::{self, with_alpha};
use super::shapes::{OccluderWall, OverlayShapes, OverlaySubject};
use super::{Moment, OverlayKind, Pane, Presentation};
use crate::cull::{Mode, VisibleSetId};
use crate::engine::{Engine, Wait};
use crate::error::Result;
use crate::geom::Aabb;
use crate::render::{Layer, Overlay};
use crate::slice::ObjectId;
use crate::store::{City, Occluders};
use crate::tasks::{Deadline, Workers};
use crate::walk::Camera;

/// Slices and occluders are shown within this many metres of the culling eye.
const REACH: f32 = 90.0;
const MOST_SLICED_OBJECTS: usize = 60;
/// The most requests for shapes that are under way at a time, so that a jump leaves few stale ones.
const MOST_UNDER_WAY: usize = 8;

/// Loads and keeps the overlay shapes of what is near the eye.
pub(super) struct Overlays {
    city: Arc<City>,
    workers: Workers<OverlaySubject, OverlayShapes>,
    wanted: Vec<OverlaySubject>,
    /// `None` while under way.
    loaded: FxHashMap<OverlaySubject, Option<OverlayShapes>>,
    selected: Option<ObjectId>,
}

impl Overlays {
    pub fn new(city: &Arc<City>) -> Result<Self> {
        let shared = city.clone();
        let workers = Workers::new(city.name(), 1, move |subject| OverlayShapes::of(&shared, subject))?;
        Ok(Self { city: city.clone(), workers, wanted: Vec::new(), loaded: FxHashMap::default(), selected: None })
    }

    /// Asks for what this frame needs. Only a frame that waits for its batch waits for these too.
    pub fn load(&mut self, presentation: &Presentation, moment: &Moment) -> Result<()> {
        self.selected = moment.selected;
        self.choose(presentation, moment.frozen.unwrap_or(moment.pose).eye);
        self.loaded.retain(|subject, shapes| shapes.is_none() || self.wanted.contains(subject));
        let deadline = if moment.wait == Wait::ForBatch { Deadline::Never } else { Deadline::now() };
        loop {
            let mut under_way = self.loaded.values().filter(|shapes| shapes.is_none()).count();
            for &subject in &self.wanted {
                if under_way < MOST_UNDER_WAY && !self.loaded.contains_key(&subject) {
                    self.loaded.insert(subject, None);
                    self.workers.request(subject);
                    under_way += 1;
                }
            }
            if under_way == 0 {
                return Ok(());
            }
            let Some(done) = self.workers.receive(deadline)? else { return Ok(()) };
            self.loaded.remove(&done.key);
            self.loaded.insert(done.key, Some(done.result?));
        }
    }

    pub fn is_loading(&self) -> bool {
        self.loaded.values().any(Option::is_none)
    }

    fn choose(&mut self, presentation: &Presentation, eye: Vec3) {
        self.wanted.clear();
        if presentation.overlays.contains(&OverlayKind::Slices) {
            let distance = |id: ObjectId| self.city.object(id).bounds.distance_to(eye);
            let structures = self.city.object_ids().filter(|&id| !self.city.object(id).is_ground());
            let mut near: Vec<ObjectId> = structures.filter(|&id| distance(id) < REACH).collect();
            near.sort_by(|&a, &b| distance(a).total_cmp(&distance(b)));
            self.wanted.extend(near.into_iter().take(MOST_SLICED_OBJECTS).map(OverlaySubject::Slices));
        }
        self.wanted.extend(self.selected.map(OverlaySubject::Slices).filter(|subject| !self.wanted.contains(subject)));
        if presentation.overlays.contains(&OverlayKind::Occluders) {
            let (first, last) = (Occluders::tile_of(eye - REACH), Occluders::tile_of(eye + REACH));
            let tiles = (first.y..=last.y).flat_map(|z| (first.x..=last.x).map(move |x| IVec2::new(x, z)));
            self.wanted.extend(tiles.map(OverlaySubject::Occluders));
        }
    }

    /// `scale` is pixels to a point.
    pub fn draw(&self, engine: &Engine, pane: &Pane, presentation: &Presentation, scale: f32, overlay: &mut Overlay) {
        overlay.clear();
        let loaded = || self.wanted.iter().filter_map(|subject| self.loaded.get(subject)?.as_ref());
        for &line in loaded().flat_map(|shapes| &shapes.lines) {
            overlay.line(line, 1.2 * scale, with_alpha(palette::SLICE_BOUNDARY, 235), Layer::InScene);
        }
        occluders(loaded().flat_map(|shapes| &shapes.walls), pane, scale, overlay);
        if presentation.overlays.contains(&OverlayKind::Batches) {
            batches(engine, pane, scale, overlay);
        }
        if let Some(selected) = self.selected {
            let bounds = &self.city.object(selected).bounds;
            overlay.outline(bounds, 1.5 * scale, with_alpha(palette::SELECTED, 220), Layer::OnTop);
        }
        if pane.role != PaneRole::Street {
            let eye = pane.culling.pose.eye;
            frustum(&pane.culling, 2.0 * pane.camera.pose.eye.distance(eye), scale, overlay);
            if let Some(cell) = engine.cell_bounds(pane.mode, eye) {
                overlay.quad(floor(&cell), with_alpha(palette::CELL, 130), Layer::OnTop);
                overlay.outline(&cell, 2.0 * scale, with_alpha(palette::CELL, 255), Layer::OnTop);
            }
        }
    }
}

/// The sheets that face the culling eye. They lie in the walls, so they are painted over them, from back to front.
fn occluders<'a>(walls: impl Iterator<Item = &'a OccluderWall>, pane: &Pane, scale: f32, overlay: &mut Overlay) {
    let from = |eye: Vec3, wall: &OccluderWall| (wall.rail[0].midpoint(wall.rail[1]) - eye).xz();
    let culling_eye = pane.culling.pose.eye;
    let is_shown =
        |wall: &&OccluderWall| from(culling_eye, wall).length() < REACH && wall.sheet.faces(from(culling_eye, wall));
    let mut walls: Vec<&OccluderWall> = walls.filter(is_shown).collect();
    walls.sort_by_cached_key(|wall| std::cmp::Reverse(from(pane.camera.pose.eye, wall).length_squared().to_bits()));
    for wall in walls {
        let [a, b] = wall.rail;
        // Nearer walls are lighter, and so are those that run east and west, which tells each from the next.
        let turn = (b - a).xz().normalize_or_zero().x.abs();
        let light = (0.88 + 0.12 * turn) * (1.0 - 0.45 * from(culling_eye, wall).length() / REACH);
        let color = with_alpha(palette::OCCLUDER.gamma_multiply(light), 215);
        overlay.quad([a, b, b.with_y(wall.bottom), a.with_y(wall.bottom)], color, Layer::OnTop);
        if pane.role != PaneRole::Street {
            overlay.line([a, b], scale, with_alpha(palette::OCCLUDER.gamma_multiply(0.6), 255), Layer::OnTop);
        }
    }
}

fn batches(engine: &Engine, pane: &Pane, scale: f32, overlay: &mut Overlay) {
    let is_of_pane = |visible_set: VisibleSetId| match visible_set {
        VisibleSetId::Buildings(..) => pane.mode == Mode::Building,
        VisibleSetId::Slices(..) => matches!(pane.mode, Mode::Slice | Mode::Hybrid),
        VisibleSetId::Online(..) => pane.mode == Mode::Online,
    };
    let (layer, alpha) = if pane.role == PaneRole::Street { (Layer::InScene, 45) } else { (Layer::OnTop, 130) };
    for (request, state) in engine.batch_states().filter(|(request, _)| is_of_pane(request.key.visible_set)) {
        let corners = floor(&request.bounds).map(|corner| corner.lerp(request.bounds.center().with_y(corner.y), 0.08));
        overlay.quad(corners, with_alpha(palette::of_batch(state), alpha), layer);
        for edge in 0..4 {
            let ends = [corners[edge], corners[(edge + 1) % 4]];
            overlay.line(ends, 1.5 * scale, with_alpha(palette::of_batch(state), 255), layer);
        }
    }
}

/// A small pyramid at the eye, and the left and right limits of the view drawn out to `length`.
fn frustum(camera: &Camera, length: f32, scale: f32, overlay: &mut Overlay) {
    let at = |x: f32, y: f32, distance: f32| camera.ray(Vec2::new(x, y)).at(distance);
    let (eye, color) = (camera.pose.eye, with_alpha(palette::FRUSTUM, 220));
    let corners = [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]].map(|[x, y]| at(x, y, (length * 0.03).min(10.0)));
    for (index, &corner) in corners.iter().enumerate() {
        overlay.line([eye, corner], scale, color, Layer::OnTop);
        overlay.line([corner, corners[(index + 1) % 4]], scale, color, Layer::OnTop);
    }
    for x in [0.0, 1.0] {
        overlay.line([eye, at(x, 0.5, length)], 1.5 * scale, color, Layer::OnTop);
    }
}

/// The corners of a box's bottom, round its edge.
fn floor(bounds: &Aabb) -> [Vec3; 4] {
    [0, 1, 5, 4].map(|corner| bounds.corners()[corner])
}
