//! The form for opening a city or a path.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use egui::{Button, Label, RichText, Ui};

use super::form::{FormOutcome, buttons, text_line};
use super::widgets::heading;
use crate::app::action::Action;
use crate::app::opening::name_of;
use crate::app::task::{Task, take_finished};
use crate::import::EXTENSIONS;
use crate::present::palette;

/// A file dialog that ends this quickly with nothing was never shown.
const NO_DIALOG: Duration = Duration::from_millis(400);

#[derive(Default)]
pub(in crate::app) struct OpenForm {
    typed: String,
    /// The desktop's own dialog. It gives `None` if there is none.
    browsing: Option<Task<Option<Vec<PathBuf>>>>,
    cannot_browse: bool,
}

impl OpenForm {
    pub(super) fn is_browsing(&self) -> bool {
        self.browsing.is_some()
    }

    pub(super) fn show(&mut self, ui: &mut Ui, recent: &[Vec<PathBuf>], actions: &mut Vec<Action>) -> FormOutcome {
        let mut chosen: Vec<PathBuf> = Vec::new();
        match take_finished(&mut self.browsing) {
            Some(Ok(Some(paths))) => chosen = paths,
            Some(Ok(None) | Err(_)) => self.cannot_browse = true,
            None => {}
        }
        ui.weak("A baked .swk file or its URL; a model (glTF, CityGML, CityJSON, 3D Tiles, OBJ, OpenStreetMap, GeoJSON, Shapefile), also as a folder or a .zip; or a path through this city. You can also drop any of these on the window.");
        ui.add_space(4.0);
        let row = ui.horizontal(|ui| {
            for (label, wants_folder) in [("Browse…", false), ("Folder…", true)] {
                if ui.add_enabled(self.browsing.is_none(), Button::new(label)).clicked() {
                    self.browsing = Some(Task::start("Browsing", "the file dialog", move |_| Ok(browse(wants_folder))));
                }
            }
            text_line(ui, &mut self.typed, "or type a file name or URL")
        });
        if self.cannot_browse {
            let text =
                "This desktop has no file dialog (xdg-desktop-portal or zenity). Type the name, or drop the file.";
            ui.colored_label(palette::WARNING, text);
        }
        heading(ui, "Recent");
        let demo = vec![PathBuf::from("demo")];
        for paths in recent.iter().filter(|&paths| *paths != demo).chain([&demo]) {
            let name = if *paths == demo { "The demo city".to_owned() } else { name_of(paths) };
            let entry = Button::new(name).truncate().frame_when_inactive(false);
            ui.horizontal(|ui| {
                if ui.add(entry).clicked() {
                    chosen.clone_from(paths);
                }
                let folder = paths[0].parent().unwrap_or(Path::new("")).display().to_string();
                ui.add(Label::new(RichText::new(folder).small().weak()).truncate());
            });
        }
        let outcome =
            if row.inner { FormOutcome::Confirmed } else { buttons(ui, "Open", !self.typed.trim().is_empty()) };
        if outcome == FormOutcome::Confirmed {
            chosen = vec![typed_path(&self.typed)];
        }
        if chosen.is_empty() {
            return outcome;
        }
        actions.push(Action::Open(chosen));
        FormOutcome::Confirmed
    }
}

/// A typed path as a shell would read it: without quotes, and with `~` for the home folder. File managers copy it as a
/// `file://` URL.
fn typed_path(text: &str) -> PathBuf {
    let text = text.trim().trim_matches('"');
    if let Some(path) = text.strip_prefix("file://") {
        let path = if cfg!(windows) { path.trim_start_matches('/') } else { path };
        return percent_encoding::percent_decode_str(path).decode_utf8_lossy().into_owned().into();
    }
    text.strip_prefix("~/").zip(dirs::home_dir()).map_or_else(|| text.into(), |(rest, home)| home.join(rest))
}

/// Shows the desktop's file dialog, and gives what was chosen. Empty if the user chose none; `None` with no dialog.
fn browse(wants_folder: bool) -> Option<Vec<PathBuf>> {
    let (began, extensions) = (Instant::now(), [&["swk"], EXTENSIONS].concat());
    let dialog = rfd::FileDialog::new();
    let chosen = if wants_folder {
        dialog.pick_folders()
    } else {
        dialog.add_filter("Cities and paths", &extensions).add_filter("All files", &["*"]).pick_files()
    };
    chosen.or_else(|| (began.elapsed() > NO_DIALOG).then(Vec::new))
}
