//! Puts the window together: hands each part of the UI the state that it shows, and applies the actions that it gives.

use egui::{CentralPanel, Rect, Ui};

use super::state::App;
use super::ui::{self, CityStatus, DialogInputs, SidePanel, StatusBar, Toolbar};
use super::walkthrough::Walkthrough;
use crate::render::Canvas;

impl App {
    /// Shows the parts from the edges inwards, as egui requires. Each part's actions are applied before the next is
    /// shown, so the city is drawn with the changes of the same frame.
    pub fn show(&mut self, ui: &mut Ui, canvas: Canvas<'_>) {
        self.show_toolbar(ui);
        self.show_status_bar(ui);
        self.show_panel(ui);
        self.show_path_bar(ui);
        CentralPanel::no_frame().show(ui, |ui| self.show_center(ui, canvas));
        self.show_dialog(ui.ctx());
    }

    fn show_toolbar(&mut self, ui: &mut Ui) {
        let walkthrough = self.walkthrough.as_ref();
        let toolbar = Toolbar {
            mode: self.presentation.mode,
            rival: self.presentation.rival,
            is_frozen: walkthrough.and_then(Walkthrough::frozen).is_some(),
            is_flying: walkthrough.is_some_and(|walkthrough| walkthrough.walker.is_flying),
            shows_panel: self.settings.values.shows_panel,
        };
        self.apply_all(toolbar.show(ui));
    }

    fn show_status_bar(&mut self, ui: &mut Ui) {
        let city = self.walkthrough.as_ref().map(|walkthrough| CityStatus {
            city: walkthrough.city(),
            player: &walkthrough.player,
            frame_error: walkthrough.frame_error.as_deref(),
            is_waiting: walkthrough.stage.is_waiting(),
            is_frozen: walkthrough.frozen().is_some(),
            is_flying: walkthrough.walker.is_flying,
            captures_mouse: self.requests.captures_mouse,
        });
        let bar = StatusBar {
            video: self.video_task.as_ref().map(|task| task.status()),
            // With no city on show, this progress is in the middle of the window.
            opening: self.pending_city.as_ref().filter(|_| city.is_some()).map(|pending| pending.task.status()),
            city,
        };
        self.apply_all(bar.show(ui));
    }

    fn show_panel(&mut self, ui: &mut Ui) {
        let Some(walkthrough) = self.walkthrough.as_mut().filter(|_| self.settings.values.shows_panel) else { return };
        let panel = SidePanel {
            city: &walkthrough.opened.city,
            stage: &walkthrough.stage,
            pose: walkthrough.walker.pose,
            frozen: walkthrough.frozen(),
            cell: walkthrough.cell(),
            player: &walkthrough.player,
            inspection: walkthrough.inspection.as_ref(),
            history: &walkthrough.history,
            presentation: &self.presentation,
            quality: self.quality,
            settings: &self.settings.values,
            gpu: &self.gpu,
        };
        let actions = panel.show(ui, &mut walkthrough.minimap);
        self.apply_all(actions);
    }

    fn show_path_bar(&mut self, ui: &mut Ui) {
        let Some(walkthrough) = &self.walkthrough else { return };
        self.apply_all(ui::path_bar(ui, &walkthrough.player));
    }

    fn show_center(&mut self, ui: &mut Ui, canvas: Canvas<'_>) {
        let area = ui.max_rect();
        if self.walkthrough.is_some() {
            self.show_walkthrough(ui, area, canvas);
        } else {
            let opening = self.pending_city.as_ref().map(|pending| (pending.name.as_str(), pending.task.status()));
            self.apply_all(ui::placeholder(ui, area, opening));
        }
        ui::drop_hint(ui, area);
        self.notices.drop_expired();
        self.apply_all(ui::notices(ui, area, self.notices.all()));
    }

    /// Moves the camera as the keys and the mouse steer it, selects what was clicked, and draws the city.
    fn show_walkthrough(&mut self, ui: &mut Ui, area: Rect, canvas: Canvas<'_>) {
        let Some(walkthrough) = &mut self.walkthrough else { return };
        let (mouse, settings) = (ui::mouse_on_city(ui, area, self.requests.captures_mouse), &mut self.settings.values);
        let mut steering = self.input.steering();
        steering.look(mouse.moved, settings.look_speed, settings.inverts_look);
        let mut outcome = walkthrough.advance(&steering, self.input.seconds);
        if let Some(point) = mouse.clicked {
            outcome = outcome.and(walkthrough.select_at(point));
            settings.shows_panel |= walkthrough.inspection.is_some();
        }
        let is_automatic = self.quality.is_none();
        let drawn = walkthrough.draw(canvas, ui.painter(), area, &self.presentation, is_automatic, self.input.interval);
        let had_error = walkthrough.frame_error.is_some();
        walkthrough.set_frame_error(drawn.and(outcome).err(), &mut self.notices);
        if walkthrough.frame_error.is_some() != had_error {
            self.input.wake();
        }
    }

    fn show_dialog(&mut self, context: &egui::Context) {
        let Some(dialog) = &mut self.dialog else { return };
        let inputs = DialogInputs {
            recent: &self.settings.values.recent,
            presentation: &self.presentation,
            path: self.walkthrough.as_ref().and_then(|walkthrough| walkthrough.player.path.as_ref()),
        };
        let actions = dialog.show(context, &inputs);
        self.apply_all(actions);
    }
}
