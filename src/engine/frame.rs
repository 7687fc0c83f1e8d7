//! The one function that turns poses into a frame. The window, `render`, `record`, `verify` and `bench` all use it.

use std::sync::Arc;
use std::time::{Duration, Instant};

use glam::{Vec2, Vec3};

use super::choose::{Chooser, Everything};
use super::occlusion::OcclusionCuller;
use super::queries::QueryCuller;
use super::shadows::Shadows;
use super::{Timing, View, ViewStats, Wait};
use crate::batch::{Batch, BatchKey, BatchState, Batches, CacheStats, Request, Requests};
use crate::cull::{Effort, Fallback, FineCuller, GridKind, LargeCells, Mode, Panorama, Stance};
use crate::error::Result;
use crate::geom::Aabb;
use crate::render::{DrawList, Drawing, Drawn, Gpu, MemoryStats, Quality, Renderer, Target};
use crate::slice::ObjectId;
use crate::store::City;
use crate::tasks::Deadline;
use crate::walk::{Camera, Hit, Obstacles};

/// About how fast geometry is decoded and uploaded, in bytes a second.
const LOADING_SPEED: f64 = 200e6;
/// A prefetched batch is checked again after this many frames. That marks its geometry as used, so that it is not
/// evicted as stale.
const RECHECK_FRAMES: u64 = 40;

/// What stays the same for an engine's life.
#[derive(Clone)]
pub(crate) struct EngineSettings {
    /// The format of every canvas's colour. Not an sRGB one: see `TextureFormat::remove_srgb_suffix`.
    pub format: wgpu::TextureFormat,
    /// The most bytes of geometry and textures on the GPU.
    pub gpu_budget: u64,
    /// The cells of `online`. Without them that mode is outside its cells everywhere.
    pub online: Option<Arc<dyn LargeCells>>,
    pub query_grid: GridKind,
}

impl EngineSettings {
    pub const DEFAULT_GPU_BUDGET_MIB: u64 = 1024;
}

impl Default for EngineSettings {
    fn default() -> Self {
        Self {
            format: Target::FORMAT,
            gpu_budget: Self::DEFAULT_GPU_BUDGET_MIB << 20,
            online: None,
            query_grid: GridKind::default(),
        }
    }
}

/// A batch that prefetching skips until `until_frame`, because its geometry is resident or there was no room for it.
struct PrefetchedBatch {
    key: BatchKey,
    until_frame: u64,
}

/// Draws frames of one city. Dropping it ends its background threads.
pub(crate) struct Engine {
    gpu: Gpu,
    requests: Requests,
    everything: Everything,
    batches: Batches,
    renderer: Renderer,
    obstacles: Obstacles,
    queries: QueryCuller,
    occlusion: OcclusionCuller,
    shadows: Shadows,
    /// Whether a view of this frame lacks some of the city.
    is_late: bool,
    /// If so, every mesh keeps its clusters, since a window may go back to `fine` whenever the eye rests.
    has_drawn_fine: bool,
    frame: u64,
    /// The first view's culling eye in the frame before, and the direction in which it last moved.
    last_eye: Option<Vec3>,
    heading: Vec3,
    /// The batches of this frame, then those of the neighbouring cells.
    wanted: Vec<Request>,
    prefetched: Vec<PrefetchedBatch>,
    list: DrawList,
    stats: Vec<ViewStats>,
}

impl Engine {
    pub fn new(gpu: &Gpu, city: Arc<City>, settings: EngineSettings) -> Result<Self> {
        let requests = Requests { city: city.clone(), large: settings.online };
        Ok(Self {
            gpu: gpu.clone(),
            everything: Everything::new(&city),
            batches: Batches::new(&requests)?,
            renderer: Renderer::new(gpu, &city, settings.format, settings.gpu_budget)?,
            obstacles: Obstacles::new(&city)?,
            requests,
            queries: QueryCuller::new(settings.query_grid),
            occlusion: OcclusionCuller::default(),
            shadows: Shadows::default(),
            is_late: false,
            has_drawn_fine: false,
            frame: 0,
            last_eye: None,
            heading: Vec3::ZERO,
            wanted: Vec::new(),
            prefetched: Vec::new(),
            list: DrawList::default(),
            stats: Vec::new(),
        })
    }

    /// Draws and submits `views` in order, and gives their figures. Call it once a frame with all of them, the
    /// walker's own first: the direction of travel is taken from that one.
    ///
    /// # Errors
    ///
    /// If a part of the file that a view needs cannot be read, or the device fails. The next frame tries again.
    pub fn frame(&mut self, views: &[View<'_>], wait: Wait) -> Result<&[ViewStats]> {
        let mut start = Instant::now();
        self.frame += 1;
        self.obstacles.patience = if let Wait::AtMost(patience) = wait { patience } else { Duration::MAX };
        let deadline = Deadline::after(self.obstacles.patience);
        // A mode without cells cannot predict what it will need when the eye turns, so it keeps stale assets.
        let keeps_stale = views.iter().any(|view| !view.mode.has_cells());
        self.has_drawn_fine |= views.iter().any(|view| view.look.quality == Quality::Fine);
        let culls_finely =
            self.has_drawn_fine || views.iter().any(|view| matches!(view.mode, Mode::Slice | Mode::Hybrid));
        self.renderer.begin_frame(keeps_stale, culls_finely);
        self.shadows.is_city_late = std::mem::take(&mut self.is_late);
        self.renderer.timer().begin_frame(&self.gpu)?;
        self.stats.clear();
        self.look_ahead(views, wait)?;
        for view in views {
            if view.timing == Some(Timing::Waiting) {
                let waiting = Instant::now();
                self.gpu.finish()?;
                start += waiting.elapsed();
            }
            let label = (self.stats.len() * Mode::ALL.len() + view.mode as usize) as u32;
            self.renderer.timer().label = (view.timing == Some(Timing::Later)).then_some(label);
            let stats = self.draw(view, wait, deadline, start)?;
            self.stats.push(stats);
            start = Instant::now();
        }
        self.renderer.timer().end_frame(&self.gpu);
        self.prefetch()?;
        Ok(&self.stats)
    }

    /// Tells the compiler which batches are needed now, and which may be soon.
    fn look_ahead(&mut self, views: &[View<'_>], wait: Wait) -> Result<()> {
        let Some(eye) = views.first().map(|view| view.culling_camera().pose.eye) else { return Ok(()) };
        let moved = self.last_eye.replace(eye).map(|last| eye - last);
        let moved = moved.filter(|moved| moved.length() < self.city().cells().width());
        self.heading = moved.map_or(Vec3::ZERO, |moved| moved.normalize_or(self.heading));

        self.wanted.clear();
        for view in views {
            let here = self.requests.at(view.mode, view.tolerance(), view.culling_camera().pose.eye);
            self.wanted.extend(here.filter(|here| !self.wanted.contains(here)));
        }
        // Neighbouring cells are not prefetched for unrelated still pictures.
        if moved.is_some() || wait != Wait::ForBatch {
            for view in views {
                self.requests.near(
                    view.mode,
                    view.tolerance(),
                    view.culling_camera().pose.eye,
                    self.heading,
                    &mut self.wanted,
                );
            }
            if !self.wanted.is_empty() || views.iter().any(|view| view.mode == Mode::Hybrid) {
                self.obstacles.prefetch(eye)?;
            }
        }
        self.batches.want(&self.wanted)
    }

    fn draw(&mut self, view: &View<'_>, wait: Wait, deadline: Deadline, start: Instant) -> Result<ViewStats> {
        let cell = self.city().cells().at(view.culling_camera().pose.eye);
        let mut stats = ViewStats { cell, ..ViewStats::default() };
        if view.canvas.size().min_element() == 0 {
            return Ok(stats);
        }
        let (drawn, shadows) = match view.mode {
            Mode::Queries => self.draw_by_queries(view, deadline, &stats)?,
            _ => self.draw_by_list(view, wait, deadline, &mut stats)?,
        };
        self.is_late |= stats.missing + drawn.missing > 0;
        let waiting = stats.waiting + drawn.streaming + shadows.streaming;
        let cull_and_encode = start.elapsed().saturating_sub(waiting + drawn.submitting + shadows.submitting);
        let time = if view.timing == Some(Timing::Waiting) {
            self.gpu.finish().map(|()| Some(start.elapsed()))?
        } else {
            // A wait for the GPU would include that for the display.
            let on_cpu = cull_and_encode + waiting.saturating_sub(drawn.stalled + shadows.stalled);
            let timer = self.renderer.timer();
            timer.label.and_then(|label| timer.latest(label)).map(|on_gpu| on_gpu + on_cpu)
        };
        Ok(ViewStats {
            triangles: drawn.triangles,
            shadow_triangles: shadows.triangles,
            objects: drawn.objects,
            draws: drawn.draws,
            queries: drawn.queries,
            missing: stats.missing + drawn.missing + shadows.missing,
            cull_and_encode,
            waiting,
            time,
            ..stats
        })
    }

    /// Gives what was drawn for the view itself, and for its shadows.
    fn draw_by_list(
        &mut self,
        view: &View<'_>,
        wait: Wait,
        deadline: Deadline,
        stats: &mut ViewStats,
    ) -> Result<(Drawn, Drawn)> {
        let batch = self.batch_for(view, wait, deadline, stats)?;
        let stance = self.stance_for(view, wait, stats)?;
        let (city, shot) = (&self.requests.city, view.shot(stats));
        let mut chooser = Chooser::new(city, &self.everything, view, stats);
        let effort = if batch.is_some() { Effort::AFTER_PVS } else { Effort::ALONE };
        chooser.culler.panorama = stance.and_then(|it| self.occlusion.panorama(&view.culling_camera(), it, effort));
        chooser.fill(batch.as_deref(), &mut self.list);
        if stats.fallback == Some(Fallback::BatchNotReady) && deadline != Deadline::Never {
            // Draw only what is resident. Fetching all that the frustum keeps over a slow line would delay the batch.
            stats.missing = self.renderer.drop_missing(&mut self.list);
        }
        let shadows = self.shadows.draw(city, &mut self.renderer, &shot, &self.list, deadline)?;
        let culler = FineCuller { boxes: chooser.culler, screen: view.culling_screen(&self.gpu), given: view.given };
        let drawing = Drawing::new(&mut self.renderer, &shot, view.canvas, deadline).culled_by(culler);
        Ok((drawing.finish(&mut self.list, view.overlay)?, shadows))
    }

    /// The same in the mode `queries`. The queries need the culling camera's depth, so that camera's picture is drawn
    /// first. A view that shows something else is then drawn over it. The first step is skipped for such a view if an
    /// earlier one had the same culling camera.
    fn draw_by_queries(&mut self, view: &View<'_>, deadline: Deadline, stats: &ViewStats) -> Result<(Drawn, Drawn)> {
        let (city, camera, shot) = (&self.requests.city, view.culling_camera(), view.shot(stats));
        if view.look.quality == Quality::Fine {
            // It is not known yet what will pass, so shadows are drawn for all that is in view.
            let all = View { culling: None, classes: None, ..*view };
            Chooser::new(city, &self.everything, &all, stats).fill(None, &mut self.list);
        }
        let shadows = self.shadows.draw(city, &mut self.renderer, &shot, &self.list, deadline)?;
        let is_own = view.culling.is_none() && view.classes.is_none();
        if is_own || self.queries.kept_for(city, &camera).is_none() {
            let own = View { camera, culling: None, ..*view };
            let mut drawing = Drawing::new(&mut self.renderer, &own.shot(stats), view.canvas, deadline);
            self.queries.traverse(city, &camera, own.unbatched_tolerance(stats), &mut self.list, &mut drawing)?;
            if is_own {
                return Ok((drawing.finish(&mut self.list, view.overlay)?, shadows));
            }
        }
        let kept = self.queries.kept_for(city, &camera);
        Chooser::new(city, &self.everything, view, stats).fill(kept.as_deref(), &mut self.list);
        let drawing = Drawing::new(&mut self.renderer, &shot, view.canvas, deadline);
        Ok((drawing.finish(&mut self.list, view.overlay)?, shadows))
    }

    /// The batch that the view may be drawn from. If its mode has cells and there is none, `stats` says why.
    fn batch_for(
        &mut self,
        view: &View<'_>,
        wait: Wait,
        deadline: Deadline,
        stats: &mut ViewStats,
    ) -> Result<Option<Arc<Batch>>> {
        let eye = view.culling_camera().pose.eye;
        let location = self.requests.cells().locate(view.mode, eye, &mut self.obstacles)?;
        (stats.cell_bounds, stats.fallback) = (location.cell.map(|cell| cell.bounds), location.fallback);
        let Some(cell) = location.trusted_cell() else { return Ok(None) };
        let request = Request::new(cell, view.tolerance());
        let mut batch = self.batches.get(request.key, Deadline::now())?;
        if batch.is_none() {
            let start = Instant::now();
            let deadline =
                if wait == Wait::ForBatch { deadline } else { deadline.min(self.superset_loaded_by(view, stats)) };
            batch = self.batches.get(request.key, deadline)?;
            stats.waiting += start.elapsed();
        }
        stats.fallback = batch.is_none().then_some(Fallback::BatchNotReady);
        Ok(batch)
    }

    /// `None` unless the view's mode culls by the occluders, and they hold for its eye. Only a frame that waits for its
    /// batch waits for them.
    fn stance_for(&mut self, view: &View<'_>, wait: Wait, stats: &mut ViewStats) -> Result<Option<Stance>> {
        if view.mode != Mode::Hybrid || view.canvas.size().y < Panorama::LEAST_PICTURE {
            return Ok(None);
        }
        let start = Instant::now();
        let stance = self.requests.cells().stance(view.culling_camera().pose.eye, &mut self.obstacles)?;
        if stance.is_some() {
            self.occlusion
                .load(&self.requests.city, if wait == Wait::ForBatch { Deadline::Never } else { Deadline::now() })?;
        }
        stats.waiting += start.elapsed();
        Ok(stance)
    }

    /// Estimates when the fallback (all that the frustum keeps) could be drawn, which is how long the batch is worth
    /// waiting for. If the fallback is resident, that is now. If not, as after a jump, the frame must wait for the file
    /// either way, and a batch that comes sooner saves most of the reading.
    fn superset_loaded_by(&mut self, view: &View<'_>, stats: &ViewStats) -> Deadline {
        Chooser::new(&self.requests.city, &self.everything, view, stats).fill(None, &mut self.list);
        Deadline::after(Duration::from_secs_f64(self.renderer.missing_bytes(&self.list) as f64 / LOADING_SPEED))
    }

    /// Moves some geometry of the wanted batches towards the GPU, one batch a frame, the most urgent first.
    fn prefetch(&mut self) -> Result<()> {
        self.prefetched.retain(|prefetched| prefetched.until_frame > self.frame);
        let had_room = self.renderer.upload_ahead()?;
        let pending = self.wanted.iter().map(|request| request.key);
        let mut pending = pending.filter(|&key| self.prefetched.iter().all(|prefetched| prefetched.key != key));
        if let Some((key, batch)) = pending.find_map(|key| Some((key, self.batches.ready(key)?)))
            && (!had_room || self.renderer.prefetch(batch.meshes()))
        {
            self.prefetched.push(PrefetchedBatch { key, until_frame: self.frame + RECHECK_FRAMES });
        }
        Ok(())
    }

    /// Takes over what `other` has on the GPU. Its city has the same objects, sliced in the same way.
    pub fn inherit(&mut self, other: &mut Self) {
        self.renderer.inherit(&mut other.renderer);
    }

    pub fn gpu(&self) -> &Gpu {
        &self.gpu
    }

    pub fn city(&self) -> &Arc<City> {
        &self.requests.city
    }

    /// For [`Walker::step`](crate::walk::Walker::step). It waits for the file as long as the last frame would.
    pub fn obstacles(&mut self) -> &mut Obstacles {
        &mut self.obstacles
    }

    /// What lies under a point of `camera`'s picture, which runs from (0, 0) at the top left to (1, 1).
    pub fn pick(&mut self, camera: &Camera, point: Vec2) -> Result<Option<Hit>> {
        self.obstacles.cast(&camera.ray(point), f32::INFINITY)
    }

    /// The objects that the last view drew some of.
    pub fn last_drawn(&self) -> impl Iterator<Item = ObjectId> {
        self.list.meshes().map(|mesh| mesh.object)
    }

    /// The box of the cell that `mode` culls by at `eye`.
    pub fn cell_bounds(&self, mode: Mode, eye: Vec3) -> Option<Aabb> {
        self.requests.cells().cell_at(mode, eye).map(|cell| cell.bounds)
    }

    /// Every batch that is cached or queued, with its cell's box, in no order.
    pub fn batch_states(&self) -> impl Iterator<Item = (Request, BatchState)> {
        self.batches.states()
    }

    pub fn cache_stats(&self) -> CacheStats {
        self.batches.stats()
    }

    pub fn memory_stats(&self) -> MemoryStats {
        self.renderer.memory()
    }

    /// What went wrong since the last call without stopping a frame, such as a texture that is no image.
    pub fn take_warnings(&mut self) -> Vec<String> {
        self.renderer.take_warnings()
    }

    /// While stalled, no batch is compiled.
    #[cfg(test)]
    pub fn stall_compiler(&mut self, is_stalled: bool) {
        self.batches.stall(is_stalled);
    }
}
