//! The status bar at the bottom: a hint at the left, and the progress of tasks at the right.

use egui::{Align, Label, Layout, Panel, RichText, Ui};

use super::theme::{ERROR, panel_frame};
use super::widgets::{progress_bar, progress_text};
use crate::app::action::Action;
use crate::app::player::Player;
use crate::app::task::Status;
use crate::present::palette;
use crate::store::City;

/// The state that the status bar shows.
pub(in crate::app) struct StatusBar<'a> {
    /// The progress of the video that is being written.
    pub video: Option<Status>,
    /// The progress of the city that is being opened.
    pub opening: Option<Status>,
    pub city: Option<CityStatus<'a>>,
}

/// The part of that state which exists only while a city is on show.
pub(in crate::app) struct CityStatus<'a> {
    pub city: &'a City,
    pub player: &'a Player,
    /// Why the last frame failed.
    pub frame_error: Option<&'a str>,
    /// Whether the last frame lacked geometry that is on its way.
    pub is_waiting: bool,
    pub is_frozen: bool,
    pub is_flying: bool,
    pub captures_mouse: bool,
}

impl StatusBar<'_> {
    pub fn show(&self, ui: &mut Ui) -> Vec<Action> {
        let mut actions = Vec::new();
        Panel::bottom("status").frame(panel_frame(8, 3)).show(ui, |ui| {
            let size = egui::vec2(ui.available_width(), 22.0);
            ui.allocate_ui_with_layout(size, Layout::right_to_left(Align::Center), |ui| {
                self.contents(ui, &mut actions)
            });
        });
        actions
    }

    fn contents(&self, ui: &mut Ui, actions: &mut Vec<Action>) {
        if self.video.is_some_and(|status| task(ui, status)) {
            actions.push(Action::CancelVideo);
        }
        if self.opening.is_some_and(|status| task(ui, status)) {
            actions.push(Action::CancelOpening);
        }
        if self.city.as_ref().is_some_and(|status| status.city.summary().synthetic_facades) {
            let explanation = "The windows, doors and cornices are made up. The source has only plain walls.";
            ui.label(RichText::new("Synthetic façades").color(palette::WARNING)).on_hover_text(explanation);
        }
        let hint = self.city.as_ref().map(CityStatus::hint).unwrap_or_default();
        ui.with_layout(Layout::left_to_right(Align::Center), |ui| ui.add(Label::new(hint).truncate()));
    }
}

impl CityStatus<'_> {
    /// What is going on or, if nothing is, what the user can do.
    fn hint(&self) -> RichText {
        let warning = |text: String| RichText::new(text).color(palette::WARNING);
        match (self.frame_error, self.player.recorded_seconds()) {
            (Some(error), _) if self.city.is_remote() => {
                return warning(format!("Waiting for data: {error}"));
            }
            (Some(error), _) => return RichText::new(error).color(ERROR),
            _ if self.is_waiting => return warning("Waiting for data…".to_owned()),
            (_, Some(seconds)) => return warning(format!("Recording your walk, {seconds:.0} s. J ends it.")),
            _ => {}
        }
        if let Some(fetching) = &self.player.fetching {
            return warning(progress_text(fetching.status()));
        }
        let look = if self.captures_mouse { "Esc frees the mouse" } else { "Drag to look, or M for mouse look" };
        let text = match (self.is_frozen, self.is_flying) {
            (true, _) => format!("Culling is frozen; X returns   ·   W A S D fly, E up, Q down   ·   {look}"),
            (false, true) => format!("W A S D fly, E up, Q down, F lands   ·   {look}"),
            (false, false) => {
                format!("W A S D walk, Shift runs   ·   {look}   ·   Click a building   ·   H shows all keys")
            }
        };
        RichText::new(text).weak()
    }
}

/// Shows a task's progress, laid out from right to left. Gives whether Cancel was clicked.
fn task(ui: &mut Ui, status: Status) -> bool {
    let is_cancelled = ui.small_button("Cancel").clicked();
    progress_bar(ui, status, 90.0);
    ui.label(progress_text(status));
    is_cancelled
}
