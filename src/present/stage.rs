//! Draws a presentation's views through the engine, and has them captioned.

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;

use egui::{Painter, Rect};

use super::layout::{PaneRole, arrange};
use super::overlays::Overlays;
use super::palette::{self, with_alpha};
use super::{Moment, Pane, Presentation, captions, legend, scores};
use crate::cull::Mode;
use crate::engine::{ClassColors, Engine, EngineSettings, View, ViewStats};
use crate::error::Result;
use crate::render::{Canvas, Gpu, Overlay};
use crate::store::City;

/// The error, in pixels, of the levels of detail that views from outside use for what is culled.
const OUTSIDE_LOD_ERROR: f32 = 3.0;
/// Captions say the median time of this many frames, which is steady and ignores a first frame's loading.
const TIMED_FRAMES: usize = 7;

/// A pane as it was drawn.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Shown {
    pub pane: Pane,
    pub stats: ViewStats,
    /// The median of the mode's last frame times.
    pub milliseconds: Option<f32>,
}

/// One city's engine and overlays, with the panes and frame times of the last frames.
pub(crate) struct Stage {
    pub engine: Engine,
    overlays: Overlays,
    /// One for each pane.
    drawn_over: [Overlay; 4],
    shown: Vec<Shown>,
    /// The last frame times of each mode on show.
    times: BTreeMap<Mode, VecDeque<f32>>,
}

impl Stage {
    pub fn new(gpu: &Gpu, city: Arc<City>, settings: EngineSettings) -> Result<Self> {
        Ok(Self {
            overlays: Overlays::new(&city)?,
            engine: Engine::new(gpu, city, settings)?,
            drawn_over: Default::default(),
            shown: Vec::new(),
            times: BTreeMap::new(),
        })
    }

    /// Paints only the words of the last frame again, for a caller that has kept its picture.
    pub fn caption_again(&self, painter: &Painter, area: Rect, presentation: &Presentation, moment: &Moment) {
        paint_strips(painter, area, presentation, moment);
        captions::paint(painter, &self.shown, presentation);
    }

    /// Fills `area`: the views go to `canvas` at once, and the captions to `painter`, to be drawn over them. Unless it
    /// `counts_times`, the captions keep the times of earlier frames.
    pub fn show(
        &mut self,
        canvas: Canvas<'_>,
        painter: &Painter,
        area: Rect,
        presentation: &Presentation,
        moment: &Moment,
        counts_times: bool,
    ) -> Result<()> {
        let area = paint_strips(painter, area, presentation, moment);
        let panes = arrange(area, painter.pixels_per_point(), presentation, moment);
        self.overlays.load(presentation, moment)?;
        for (pane, overlay) in panes.iter().zip(&mut self.drawn_over) {
            self.overlays.draw(&self.engine, pane, presentation, painter.pixels_per_point(), overlay);
        }
        let views = panes.iter().zip(&self.drawn_over).map(|(pane, overlay)| view(canvas, pane, overlay, presentation));
        let stats = self.engine.frame(&views.collect::<Vec<View<'_>>>(), moment.wait)?.to_vec();
        self.times.retain(|mode, _| panes.iter().any(|pane| pane.mode == *mode));
        for (pane, stats) in panes.iter().zip(&stats).filter(|(pane, _)| pane.role == PaneRole::Street) {
            let times = self.times.entry(pane.mode).or_default();
            if let Some(time) = stats.time.filter(|_| counts_times) {
                times.push_front(time.as_secs_f32() * 1e3);
                times.truncate(TIMED_FRAMES);
            }
        }
        let shown =
            |(pane, stats): (Pane, ViewStats)| Shown { pane, stats, milliseconds: median(&self.times[&pane.mode]) };
        self.shown = panes.into_iter().zip(stats).map(shown).collect();
        captions::paint(painter, &self.shown, presentation);
        scores::paint(painter, area, &presentation.scores);
        Ok(())
    }

    /// The panes of the last frame, in the order of drawing.
    pub fn shown(&self) -> &[Shown] {
        &self.shown
    }

    /// The pane that has a mode's own figures.
    pub fn street(&self, mode: Mode) -> Option<&Shown> {
        self.shown.iter().find(|shown| shown.pane.role == PaneRole::Street && shown.pane.mode == mode)
    }

    /// Whether the last frame lacked geometry that is on its way.
    pub fn is_waiting(&self) -> bool {
        self.shown.iter().any(|shown| shown.stats.missing > 0)
    }

    /// Whether a later frame from the same pose may show more.
    pub fn is_busy(&self) -> bool {
        self.is_waiting() || self.overlays.is_loading() || self.engine.cache_stats().queued > 0
    }
}

/// Paints the title and the legend, and gives what is left of `area`.
fn paint_strips(painter: &Painter, area: Rect, presentation: &Presentation, moment: &Moment) -> Rect {
    let area = captions::title(painter, area, &presentation.title);
    if presentation.has_captions { legend::paint(painter, area, presentation, moment) } else { area }
}

fn median(times: &VecDeque<f32>) -> Option<f32> {
    let mut times = Vec::from(times.clone());
    times.sort_by(f32::total_cmp);
    times.get(times.len().saturating_sub(1) / 2).copied()
}

fn view<'a>(canvas: Canvas<'a>, pane: &Pane, overlay: &'a Overlay, presentation: &Presentation) -> View<'a> {
    let plain = View {
        camera: pane.camera,
        look: presentation.look,
        overlay: Some(overlay),
        lod_error: presentation.lod_error,
        ..View::new(canvas.within(pane.viewport), pane.camera.pose, pane.mode)
    };
    let classes = |shows_culled: bool, radius: f32| ClassColors {
        whole: with_alpha(palette::WHOLE, 215),
        kept: with_alpha(palette::KEPT, 225),
        culled: shows_culled.then_some(with_alpha(palette::CULLED, 215)),
        hidden: shows_culled.then_some(with_alpha(palette::HIDDEN, 225)),
        radius,
    };
    if pane.role == PaneRole::Street {
        // As an inset in a free view, this pane shows that culling lost nothing, so it keeps its natural colours.
        let has_classes = presentation.has_classes && !pane.is_inset;
        return View {
            classes: has_classes.then(|| classes(false, 0.0)),
            lod_error_outside_cells: presentation.lod_error_outside_cells,
            timing: presentation.timing,
            ..plain
        };
    }
    let radius = 2.0 * pane.camera.pose.eye.distance(pane.culling.pose.eye) + 250.0;
    View {
        culling: Some(pane.culling),
        classes: (pane.role == PaneRole::Overhead || presentation.has_classes || presentation.rival.is_some())
            .then(|| classes(presentation.shows_culled, radius)),
        // A smaller pane hides a larger error.
        lod_error_outside_cells: OUTSIDE_LOD_ERROR * (400.0 / pane.viewport.size.y.max(1) as f32).clamp(0.5, 2.0),
        has_haze: pane.role == PaneRole::Free,
        ..plain
    }
}
