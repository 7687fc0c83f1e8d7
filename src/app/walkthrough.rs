//! The city on show and the camera in it: moving, freezing the culling, and drawing.

use std::sync::Arc;
use std::time::{Duration, Instant};

use glam::{Vec2, Vec3, Vec3Swizzles};

use super::input::Steering;
use super::inspection::Inspection;
use super::notices::Notices;
use super::opening::{DrawableCity, Opened};
use super::player::Player;
use super::resting::Resting;
use super::task::Task;
use super::ui::{FrameHistory, Minimap};
use crate::engine::Wait;
use crate::error::{Error, Result};
use crate::present::{Moment, Presentation, Stage, palette};
use crate::render::{Canvas, Look, Quality};
use crate::store::{CellId, City};
use crate::walk::{Controls, EYE_HEIGHT, Pose, Rise, TOUR_SECONDS, Walker, plan_tour};

/// How long a frame waits for a remote file, or for an unbaked model's first objects to be sliced.
const LONGEST_WAIT: Duration = Duration::from_millis(30);
const LONGEST_WAIT_IN_A_DISTRICT: Duration = Duration::from_millis(500);
/// How long the camera takes to rise when the culling is frozen.
const RISE_SECONDS: f32 = 1.2;

/// The state at the moment the culling was frozen. Unfreezing restores it.
struct Frozen {
    pose: Pose,
    was_flying: bool,
    had_classes: bool,
    /// The camera's way up, and the share of the time that has passed. `None` once it is there, or
    /// the user has taken control.
    rise: Option<(Rise, f32)>,
}

/// One open city, with all that belongs to it: the camera, the path, the selected building, the map and the plots.
pub(super) struct Walkthrough {
    pub name: String,
    pub opened: Opened,
    pub stage: Stage,
    pub walker: Walker,
    pub player: Player,
    pub inspection: Option<Inspection>,
    pub minimap: Minimap,
    pub history: FrameHistory,
    /// Why the last frame failed. The next tries again.
    pub frame_error: Option<String>,
    /// Whether the city is not baked, and has not been drawn whole yet. It can be walked in meanwhile.
    pub awaits_first_full_frame: bool,
    /// How long the last frame took to draw the city.
    pub drawing_time: Duration,
    pub resting: Resting,
    frozen: Option<Frozen>,
    /// Whether the camera stayed where it was in the last frame. It then stays, even in mid-air, until it is steered.
    is_at_rest: bool,
}

impl Walkthrough {
    pub fn new(name: String, DrawableCity { opened, stage }: DrawableCity) -> Self {
        Self {
            name,
            walker: Walker::new(start(&opened.city)),
            minimap: Minimap::new(&opened.city),
            awaits_first_full_frame: opened.city.file().is_none(),
            opened,
            stage,
            player: Player::default(),
            inspection: None,
            history: FrameHistory::default(),
            frame_error: None,
            drawing_time: Duration::ZERO,
            resting: Resting::default(),
            frozen: None,
            is_at_rest: true,
        }
    }

    /// Swaps a stand-in for the next, or for the baked city. The camera, the path and the selected building stay.
    pub fn replace_city(&mut self, DrawableCity { opened, mut stage }: DrawableCity) {
        // All the districts of a scene have the same meshes, and so have a prepared file and the baked one.
        if opened.city.summary().fingerprint == self.city().summary().fingerprint {
            stage.engine.inherit(&mut self.stage.engine);
        }
        self.minimap.replace_city(&opened.city);
        self.inspection = self.inspection.as_ref().map(|inspection| Inspection::new(inspection.object));
        (self.opened, self.stage, self.resting) = (opened, stage, Resting::default());
    }

    pub fn city(&self) -> &Arc<City> {
        &self.opened.city
    }

    /// The pose that the culling is frozen at, if it is.
    pub fn frozen(&self) -> Option<Pose> {
        self.frozen.as_ref().map(|frozen| frozen.pose)
    }

    /// The pose that is culled for.
    pub fn culling_pose(&self) -> Pose {
        self.frozen().unwrap_or(self.walker.pose)
    }

    /// The view cell that is culled for.
    pub fn cell(&self) -> Option<CellId> {
        self.city().baked_cell_at(self.culling_pose().eye)
    }

    /// A district slices objects as they are asked for, which takes long for all that `frustum` keeps. So a frame waits
    /// only so long, and hardly at all where the eye has no cell.
    fn wait(&self) -> Wait {
        let is_district = self.city().file().is_none();
        if self.city().is_remote() || self.awaits_first_full_frame || (is_district && self.cell().is_none()) {
            Wait::AtMost(LONGEST_WAIT)
        } else if is_district {
            Wait::AtMost(LONGEST_WAIT_IN_A_DISTRICT)
        } else {
            Wait::ForGeometry
        }
    }

    pub fn moment(&self) -> Moment {
        Moment {
            pose: self.walker.pose,
            frozen: self.frozen(),
            selected: self.inspection.as_ref().map(|inspection| inspection.object),
            wait: self.wait(),
        }
    }

    /// Whether the next frame would differ, with no input.
    pub fn is_moving(&self) -> bool {
        let is_recording = self.player.recorded_seconds().is_some();
        !self.is_at_rest
            || self.player.is_playing
            || is_recording
            || (self.frame_error.is_none() && self.stage.is_busy())
    }

    pub fn has_tasks(&self) -> bool {
        self.player.fetching.is_some()
            || self.inspection.as_ref().is_some_and(Inspection::is_reading)
            || (self.frame_error.is_some() && self.opened.city.is_remote())
    }

    pub fn poll_tasks(&mut self, notices: &mut Notices) {
        self.player.poll(notices);
        self.minimap.refresh(&self.opened.city);
        let cell = self.cell();
        if let Some(Err(error)) = self.inspection.as_mut().map(|inspection| inspection.poll(&self.opened.city, cell)) {
            self.inspection = None;
            notices.fail(&error);
        }
        self.stage.engine.take_warnings().into_iter().for_each(|warning| notices.warn(warning));
    }

    /// Moves the camera on by `seconds`: as the user steers or else along the path, or the rise after freezing.
    pub fn advance(&mut self, steering: &Steering, seconds: f32) -> Result<()> {
        let before = self.walker.pose;
        let is_steered = steering.turn != Vec2::ZERO || steering.is_moving();
        if is_steered {
            self.stop_automatic_motion();
        }
        if let Some(pose) = self.player.advance(seconds).or_else(|| self.rise(seconds)) {
            self.place(pose);
            self.is_at_rest = false;
        } else if is_steered || !self.is_at_rest {
            self.walker.pose = self.walker.pose.turned(steering.turn.x, steering.turn.y);
            let controls = if steering.is_moving() { steering.controls } else { Controls::default() };
            self.walker.step(&controls, seconds, self.stage.engine.obstacles())?;
            self.is_at_rest = !is_steered && self.walker.pose == before;
        }
        self.player.record_pose(self.walker.pose, seconds);
        Ok(())
    }

    fn stop_automatic_motion(&mut self) {
        self.player.is_playing = false;
        self.frozen.iter_mut().for_each(|frozen| frozen.rise = None);
    }

    /// Continues the rise after freezing by `seconds`, and gives the pose there. `None` if the camera is not rising.
    fn rise(&mut self, seconds: f32) -> Option<Pose> {
        let frozen = self.frozen.as_mut()?;
        let (rise, share) = frozen.rise.take()?;
        let share = (share + seconds / RISE_SECONDS).min(1.0);
        frozen.rise = (share < 1.0).then_some((rise, share));
        Some(rise.at(share))
    }

    /// Puts the camera at `pose`: on foot if the eye is in a street, and otherwise flying.
    fn place(&mut self, pose: Pose) {
        let cells = self.city().cells();
        let is_in_street = cells.at(pose.eye).is_some_and(|cell| cells.get(cell).is_walkable());
        self.walker = Walker::new(pose);
        self.walker.is_flying = !is_in_street || self.frozen.is_some();
    }

    pub fn go_to(&mut self, pose: Pose) {
        self.stop_automatic_motion();
        self.place(pose);
        self.is_at_rest = true;
    }

    pub fn go_home(&mut self) {
        self.go_to(start(self.city()));
        self.walker.is_flying = self.frozen.is_some();
    }

    /// Goes to the street nearest to a point in x and z.
    pub fn go_near(&mut self, point: Vec2) {
        let streets = self.city().cells().all().iter().filter(|cell| cell.is_walkable()).map(|cell| cell.stand);
        if let Some(stand) = streets.min_by(|a, b| a.xz().distance(point).total_cmp(&b.xz().distance(point))) {
            self.go_to(Pose { eye: stand + Vec3::Y * EYE_HEIGHT, pitch: 0.0, ..self.walker.pose });
        }
    }

    /// Goes to `seconds` into the path, and pauses there.
    pub fn seek(&mut self, seconds: f32) {
        let Some(pose) = self.player.path.as_ref().map(|path| path.sample(seconds)) else { return };
        self.player.time = seconds;
        self.go_to(pose);
    }

    pub fn toggle_flying(&mut self) {
        self.stop_automatic_motion();
        self.walker.is_flying = !self.walker.is_flying;
        self.is_at_rest = false;
    }

    pub fn play_tour(&mut self) {
        let city = self.city().clone();
        self.player.fetch(Task::start("Planning a tour", &self.name, move |_| {
            plan_tour(&city, TOUR_SECONDS).map(|tour| tour.path)
        }));
    }

    /// Keeps the culling as it is, and lifts the camera to where that can be seen.
    pub fn freeze(&mut self, presentation: &mut Presentation) {
        let pose = self.walker.pose;
        let rise = Some((Rise::new(self.city(), pose), 0.0));
        let had_classes = std::mem::replace(&mut presentation.has_classes, true);
        self.frozen = Some(Frozen { pose, was_flying: self.walker.is_flying, had_classes, rise });
        (self.walker.is_flying, self.player.is_playing, self.is_at_rest) = (true, false, false);
    }

    /// Returns to where the culling was frozen, if it was.
    pub fn unfreeze(&mut self, presentation: &mut Presentation) {
        if let Some(frozen) = self.frozen.take() {
            self.go_to(frozen.pose);
            (self.walker.is_flying, presentation.has_classes) = (frozen.was_flying, frozen.had_classes);
        }
    }

    /// Selects the building under a point of the window, or nothing.
    pub fn select_at(&mut self, point: egui::Pos2) -> Result<()> {
        let mut panes = self.stage.shown().iter().map(|shown| shown.pane);
        let Some(pane) = panes.rfind(|pane| pane.rect.contains(point)) else { return Ok(()) };
        let within = (point - pane.rect.min) / pane.rect.size();
        let hit = self.stage.engine.pick(&pane.camera, Vec2::new(within.x, within.y))?;
        let building = hit.map(|hit| hit.object).filter(|&object| !self.city().object(object).is_ground());
        self.inspection = building.map(Inspection::new);
        Ok(())
    }

    /// If its quality `is_automatic`, that is `plain` for a city that is being baked: a district has no levels of detail
    /// to draw far shadows from, and a software adapter would take the bake's cores.
    pub fn as_shown(&self, presentation: &Presentation, is_automatic: bool) -> Presentation {
        let is_software = self.stage.engine.gpu().is_software();
        let is_baking = self.city().file().is_none() || (is_software && self.city().pending_pvs().is_some());
        let quality = if is_automatic && is_baking { Quality::Plain } else { presentation.look.quality };
        Presentation { look: Look { quality, ..presentation.look }, ..presentation.clone() }
    }

    /// Draws the city in `area`, or blanks that if it cannot. `interval` is the time since the frame before.
    pub fn draw(
        &mut self,
        canvas: Canvas<'_>,
        painter: &egui::Painter,
        area: egui::Rect,
        presentation: &Presentation,
        is_automatic: bool,
        interval: Option<f32>,
    ) -> Result<()> {
        let (moment, began) = (self.moment(), Instant::now());
        let is_software = self.stage.engine.gpu().is_software();
        let presentation = &self.as_shown(presentation, is_automatic);
        let quality = presentation.look.quality;
        let mut draw = || {
            if is_software && quality == Quality::Fine {
                let moving = if is_automatic { Quality::Plain } else { quality };
                return self.resting.show(&mut self.stage, (canvas, painter, area), (presentation, &moment), moving);
            }
            self.resting = Resting::default();
            self.stage.show(canvas, painter, area, presentation, &moment, true)
        };
        let drawn = draw();
        // A failed read is reported once and then asked for again, so a second try shows all that has arrived.
        if drawn.is_ok() || (matches!(moment.wait, Wait::AtMost(_)) && draw().is_ok()) {
            if !self.resting.is_shown() {
                self.history.add(&self.stage, interval);
            }
            self.awaits_first_full_frame &= self.stage.is_waiting();
        } else {
            painter.rect_filled(area, 0.0, palette::BACKGROUND);
        }
        self.drawing_time = began.elapsed();
        drawn
    }

    /// Updates `frame_error` after a frame. An earlier error stays while geometry is missing. For a local city, the
    /// first error of a series is also posted as a notice.
    pub fn set_frame_error(&mut self, error: Option<Error>, notices: &mut Notices) {
        if let Some(error) = error.as_ref().filter(|_| self.frame_error.is_none() && !self.city().is_remote()) {
            notices.fail(error);
        }
        let earlier = self.frame_error.take().filter(|_| self.stage.is_waiting());
        self.frame_error = error.map(|error| error.to_string()).or(earlier);
    }
}

fn start(city: &City) -> Pose {
    Pose::looking_at(city.summary().start.eye, city.summary().start.look)
}
