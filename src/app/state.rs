//! The window's state, from its start to its end.

use std::time::Duration;

use super::input::Input;
use super::launch::Launch;
use super::notices::Notices;
use super::opening::PendingCity;
use super::settings::SettingsFile;
use super::task::Task;
use super::ui::{self, Dialog};
use super::walkthrough::Walkthrough;
use crate::engine::Timing;
use crate::error::{Error, Result};
use crate::present::Presentation;
use crate::render::{Gpu, Look, Quality};

/// The error of levels of detail above the roofs, and in the street once they are switched on, in pixels.
pub(super) const DEFAULT_LOD_ERROR: f32 = 1.0;

/// Everything in the window.
pub(super) struct App {
    pub gpu: Gpu,
    pub launch: Launch,
    pub settings: SettingsFile,
    pub presentation: Presentation,
    /// What the user chose. With none the window does, and the presentation has `fine`, as for screenshots.
    pub quality: Option<Quality>,
    /// The city on show. It stays until the next can be shown.
    pub walkthrough: Option<Walkthrough>,
    pub pending_city: Option<PendingCity>,
    /// The video that is being written. Its result is a message for the user.
    pub video_task: Option<Task<String>>,
    /// The screenshots and paths that are being written. Each result is a message for the user.
    pub save_tasks: Vec<Task<String>>,
    pub dialog: Option<Dialog>,
    pub notices: Notices,
    pub input: Input,
    /// Why the window must close.
    pub failure: Option<Error>,
    pub requests: WindowRequests,
}

/// What the app asks of the desktop's window. The event loop carries it out after each frame.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct WindowRequests {
    pub captures_mouse: bool,
    pub is_full_screen: bool,
    pub is_closing: bool,
}

impl App {
    /// Begins to open the first city.
    pub fn new(context: &egui::Context, gpu: &Gpu, launch: Launch) -> Self {
        let settings = SettingsFile::load(launch.settings_file.clone());
        ui::apply_theme(context);
        context.set_zoom_factor(settings.values.zoom);
        let quality = launch.quality.or(settings.values.quality);
        let presentation = Presentation {
            look: Look { quality: quality.unwrap_or(Quality::Fine), ..launch.presentation.look },
            has_overhead: settings.values.has_overhead,
            overhead_distance: settings.values.overhead_distance,
            lod_error_outside_cells: DEFAULT_LOD_ERROR,
            has_captions: true,
            timing: Some(Timing::Later),
            ..launch.presentation.clone()
        };
        let first = PendingCity::start(launch.paths.clone(), &launch, gpu, true);
        let mut notices = Notices::new(launch.log);
        for note in gpu.notes() {
            (launch.log)(&note);
            notices.say(note);
        }
        Self {
            gpu: gpu.clone(),
            notices,
            launch,
            settings,
            presentation,
            quality,
            walkthrough: None,
            pending_city: Some(first),
            video_task: None,
            save_tasks: Vec::new(),
            dialog: None,
            input: Input::default(),
            failure: None,
            requests: WindowRequests::default(),
        }
    }

    /// The window's title: the city, the mode, the cell, and whatever else is out of the ordinary.
    pub fn title(&self) -> String {
        let mut parts = vec!["slicewalk".to_owned()];
        if let Some(walkthrough) = &self.walkthrough {
            let modes: Vec<&str> = self.presentation.modes().map(|mode| mode.name()).collect();
            let cell = walkthrough.cell().map_or("no cell".to_owned(), |cell| format!("cell {}", cell.0));
            parts.extend([walkthrough.name.clone(), modes.join(" vs "), cell]);
            let states = [
                (walkthrough.stage.is_waiting(), "loading"),
                (walkthrough.frozen().is_some(), "frozen"),
                (walkthrough.walker.is_flying, "flying"),
            ];
            parts.extend(states.into_iter().filter(|state| state.0).map(|state| state.1.to_owned()));
        }
        parts.extend(self.pending_city.as_ref().map(|pending| format!("opening {}", pending.name)));
        parts.join(" - ")
    }

    /// Lets files that are being written finish or be removed. A bake is not waited for: it resumes next time.
    pub fn close(self) -> Result<()> {
        const LONGEST_WAIT: Duration = Duration::from_secs(3);
        if let Some(task) = self.video_task {
            task.cancel();
            task.wait(LONGEST_WAIT);
        }
        self.save_tasks.iter().for_each(|task| task.wait(LONGEST_WAIT));
        self.failure.map_or(Ok(()), Err)
    }
}
