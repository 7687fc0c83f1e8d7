//! One frame of the window: polling the tasks, reading the input, drawing, and deciding when to draw again.

use std::path::PathBuf;
use std::time::Duration;

use super::action::Action;
use super::state::App;
use super::task::take_finished;
use super::ui::Dialog;
use super::walkthrough::Walkthrough;
use crate::render::Canvas;

/// How often an idle window polls its tasks.
const TASK_POLL: Duration = Duration::from_millis(200);
/// During a bake it shows the progress less often, and spends no more than one part in this many on that, since a
/// software GPU draws the city with the cores that the bake needs.
const BAKE_POLL: Duration = Duration::from_millis(700);
const BAKE_SHARE: u32 = 100;

impl App {
    /// One frame: the city goes to `canvas` at once, and all else to `ui`.
    pub fn update(&mut self, ui: &mut egui::Ui, canvas: Canvas<'_>) {
        let context = ui.ctx().clone();
        self.poll_tasks();
        let is_typing = context.text_edit_focused();
        let mut actions = context.input(|input| self.input.read(input, is_typing, self.dialog.is_some()));
        let dropped: Vec<PathBuf> =
            context.input(|input| input.raw.dropped_files.iter().map(|file| file.path().to_owned()).collect());
        if !dropped.is_empty() {
            actions.push(Action::Open(dropped));
        }
        self.apply_all(actions);
        self.show(ui, canvas);

        if !context.input(|input| input.pointer.any_down()) {
            self.save_settings(context.zoom_factor());
        }
        let is_moving = self.walkthrough.as_ref().is_some_and(Walkthrough::is_moving);
        if self.input.keep_drawing(is_moving) {
            context.request_repaint();
        } else if self.has_tasks() || self.notices.has_expiring() {
            context.request_repaint_after(TASK_POLL);
        } else if self.pending_city.is_some() {
            let pause = |walkthrough: &Walkthrough| BAKE_POLL.max(walkthrough.drawing_time * BAKE_SHARE);
            context.request_repaint_after(self.walkthrough.as_ref().map_or(TASK_POLL, pause));
        }
    }

    fn has_tasks(&self) -> bool {
        self.video_task.is_some()
            || !self.save_tasks.is_empty()
            || self.walkthrough.as_ref().is_some_and(Walkthrough::has_tasks)
            || self.dialog.as_ref().is_some_and(Dialog::has_task)
    }

    pub fn poll_tasks(&mut self) {
        self.poll_pending_city();
        if let Some(outcome) = take_finished(&mut self.video_task) {
            self.notices.outcome(outcome);
        }
        self.save_tasks.retain(|task| task.poll().map(|outcome| self.notices.outcome(outcome)).is_none());
        if let Some(walkthrough) = &mut self.walkthrough {
            walkthrough.poll_tasks(&mut self.notices);
        }
    }

    fn save_settings(&mut self, zoom: f32) {
        let values = &mut self.settings.values;
        values.zoom = zoom;
        values.has_overhead = self.presentation.has_overhead;
        values.overhead_distance = self.presentation.overhead_distance;
        if let Err(error) = self.settings.save_changes() {
            self.notices.warn(format!("the settings cannot be remembered: {error}"));
        }
    }
}
