//! The panel at the right: figures, plots, the map, and what to show.

use egui::{CollapsingHeader, Panel, RichText, ScrollArea, Slider, Ui};
use glam::Vec3Swizzles;
use indicatif::{BinaryBytes, HumanCount};

use super::minimap::Minimap;
use super::plots::FrameHistory;
use super::theme::panel_frame;
use super::widgets::{button, checkbox, heading, named_value, toggle};
use super::{building, look};
use crate::app::action::Action;
use crate::app::inspection::Inspection;
use crate::app::player::Player;
use crate::app::settings::{LOOK_SPEEDS, OVERHEAD_DISTANCES, Settings, ZOOMS};
use crate::present::{OverlayKind, Presentation, Stage, palette};
use crate::render::{Gpu, Quality};
use crate::store::{CellId, City};
use crate::walk::Pose;

const WIDTH: f32 = 248.0;

/// The state that the panel shows.
pub(in crate::app) struct SidePanel<'a> {
    pub city: &'a City,
    pub stage: &'a Stage,
    pub pose: Pose,
    /// The pose that the culling is frozen at.
    pub frozen: Option<Pose>,
    /// The view cell that is culled for.
    pub cell: Option<CellId>,
    pub player: &'a Player,
    pub inspection: Option<&'a Inspection>,
    pub history: &'a FrameHistory,
    pub presentation: &'a Presentation,
    pub quality: Option<Quality>,
    pub settings: &'a Settings,
    pub gpu: &'a Gpu,
}

impl SidePanel<'_> {
    /// Shows the panel, unless it would take half of the window or more.
    pub fn show(&self, ui: &mut Ui, minimap: &mut Minimap) -> Vec<Action> {
        let mut actions = Vec::new();
        if ui.available_width() > 2.0 * WIDTH {
            Panel::right("panel").exact_size(WIDTH).resizable(false).frame(panel_frame(10, 8)).show(ui, |ui| {
                ScrollArea::vertical().auto_shrink(false).show(ui, |ui| self.contents(ui, minimap, &mut actions));
            });
        }
        actions
    }

    fn contents(&self, ui: &mut Ui, minimap: &mut Minimap, actions: &mut Vec<Action>) {
        ui.spacing_mut().item_spacing.y = 3.0;
        if let Some(inspection) = self.inspection {
            building::show(ui, inspection, self.city, actions);
            ui.separator();
        }
        self.figures(ui);
        self.history.show(ui);
        let clicked = minimap.show(ui, self.pose, self.frozen.map(|pose| pose.eye.xz()), self.player.path.as_ref());
        actions.extend(clicked.map(Action::GoNear));
        self.overlays(ui, actions);
        look::show(ui, self.quality, self.presentation.look.sun, actions);
        heading(ui, "Make a path");
        ui.horizontal(|ui| {
            let is_recording = self.player.recorded_seconds().is_some();
            let text = if is_recording { "End the walk" } else { "Record a walk" };
            toggle(ui, text, is_recording, Action::ToggleWalkRecording, actions);
            button(ui, "Add keyframe", Action::AddKeyframe, actions);
        });
        ui.add_space(3.0);
        CollapsingHeader::new("Settings and details").show_unindented(ui, |ui| {
            self.settings(ui, actions);
            self.details(ui);
        });
    }

    fn figures(&self, ui: &mut Ui) {
        let Some(street) = self.stage.street(self.presentation.mode) else { return };
        let rate = self.history.frames_a_second().map_or(String::new(), |rate| format!(" (window {rate:.0} fps)"));
        let time = street.milliseconds.map_or("not timed".to_owned(), |it| format!("{it:.1} ms"));
        named_value(ui, "Frame", format!("{time}{rate}"));
        named_value(
            ui,
            "Triangles",
            format!("{} in {} objects", HumanCount(street.stats.triangles), street.stats.objects),
        );
        named_value(
            ui,
            "View cell",
            self.cell.map_or(RichText::new("none").color(palette::WARNING), |cell| cell.0.to_string().into()),
        );
        let cache = self.stage.engine.cache_stats();
        named_value(ui, "Batches", format!("{} cached, {} queued", cache.batches, cache.queued));
    }

    fn overlays(&self, ui: &mut Ui, actions: &mut Vec<Action>) {
        let shown = self.presentation;
        heading(ui, "Show");
        ui.columns_const(|[left, right]| {
            checkbox(left, "Overhead view", shown.has_overhead, Action::ToggleOverhead, actions);
            checkbox(left, "Class colours", shown.has_classes, Action::ToggleClasses, actions);
            let explanation = "In the overhead and frozen views, also draw what is not sent to the GPU";
            let mut shows_culled = shown.shows_culled;
            if left.checkbox(&mut shows_culled, "Culled parts").on_hover_text(explanation).changed() {
                actions.push(Action::ToggleCulledParts);
            }
            for (text, kind) in [
                ("Slices", OverlayKind::Slices),
                ("Occluders", OverlayKind::Occluders),
                ("Batch states", OverlayKind::Batches),
            ] {
                checkbox(right, text, shown.overlays.contains(&kind), Action::ToggleOverlay(kind), actions);
            }
        });
        checkbox(ui, "Levels of detail in the street", shown.lod_error > 0.0, Action::ToggleLod, actions);
    }

    fn settings(&self, ui: &mut Ui, actions: &mut Vec<Action>) {
        ui.spacing_mut().slider_width = 105.0;
        let Settings { mut look_speed, mut inverts_look, zoom, .. } = *self.settings;
        let mut distance = self.presentation.overhead_distance;
        let mut slider = |slider: Slider<'_>| ui.add(slider.logarithmic(true).show_value(false)).changed();
        if slider(Slider::new(&mut distance, OVERHEAD_DISTANCES).text("Overhead distance")) {
            actions.push(Action::SetOverheadDistance(distance));
        }
        if slider(Slider::new(&mut look_speed, LOOK_SPEEDS).text("Mouse speed")) {
            actions.push(Action::SetLookSpeed(look_speed));
        }
        if ui.checkbox(&mut inverts_look, "Invert the mouse's up and down").changed() {
            actions.push(Action::ToggleInvertedLook);
        }
        // The zoom is egui's own state, which its keys also change. The settings copy it after each frame.
        ui.horizontal(|ui| {
            for (text, step) in [("Smaller", -0.1), ("Larger", 0.1)] {
                if ui.button(text).clicked() {
                    ui.ctx().set_zoom_factor((zoom + step).clamp(*ZOOMS.start(), *ZOOMS.end()));
                }
            }
            ui.label(format!("Text {:.0}%", zoom * 100.0));
        });
    }

    fn details(&self, ui: &mut Ui) {
        let (eye, engine) = (self.pose.eye, &self.stage.engine);
        named_value(ui, "Eye", format!("{:.1}, {:.1}, {:.1}", eye.x, eye.y, eye.z));
        named_value(ui, "City", format!("{} triangles", HumanCount(self.city.triangle_count())));
        named_value(ui, "Batch cache", BinaryBytes(engine.cache_stats().bytes as u64).to_string());
        let memory = engine.memory_stats();
        named_value(ui, "On the GPU", format!("{} of {} MiB", memory.allocated_bytes >> 20, memory.budget_bytes >> 20));
        ui.label(RichText::new(self.gpu.name()).small().weak());
    }
}
