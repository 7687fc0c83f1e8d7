//! The one place where actions change the window's state.

use super::action::{Action, default_rival};
use super::capture::{self, VideoOptions};
use super::player::Player;
use super::resting::Resting;
use super::state::{App, DEFAULT_LOD_ERROR};
use super::ui::Dialog;
use crate::render::Quality;

impl App {
    pub fn apply_all(&mut self, actions: Vec<Action>) {
        actions.into_iter().for_each(|action| self.apply(action));
    }

    /// Makes the change that `action` asks for.
    fn apply(&mut self, action: Action) {
        self.input.wake();
        let (shown, settings) = (&mut self.presentation, &mut self.settings.values);
        match action {
            Action::SetMode(mode) => shown.mode = mode,
            Action::SetRival(mode) => shown.rival = Some(mode),
            Action::ToggleCompare => shown.rival = shown.rival.is_none().then_some(default_rival(shown.mode)),
            Action::ToggleOverhead => shown.has_overhead ^= true,
            Action::ToggleClasses => shown.has_classes ^= true,
            Action::ToggleOverlay(kind) => {
                if !shown.overlays.remove(&kind) {
                    shown.overlays.insert(kind);
                }
            }
            Action::ToggleLod => {
                let asked = Some(self.launch.presentation.lod_error).filter(|&pixels| pixels > 0.0);
                shown.lod_error = if shown.lod_error > 0.0 { 0.0 } else { asked.unwrap_or(DEFAULT_LOD_ERROR) };
            }
            Action::SetQuality(quality) => {
                (self.quality, settings.quality, shown.look.quality) =
                    (quality, quality, quality.unwrap_or(Quality::Fine));
            }
            Action::NextQuality => self.apply(Action::SetQuality(match self.quality {
                None => Some(Quality::Plain),
                Some(Quality::Plain) => Some(Quality::Fine),
                Some(Quality::Fine) => None,
            })),
            Action::SetSun(sun) => shown.look.sun = sun,
            Action::ToggleCulledParts => shown.shows_culled ^= true,
            Action::SetOverheadDistance(metres) => shown.overhead_distance = metres,
            Action::ToggleMouseCapture => self.requests.captures_mouse ^= true,
            Action::Escape if self.requests.captures_mouse => self.requests.captures_mouse = false,
            Action::SetLookSpeed(speed) => settings.look_speed = speed,
            Action::ToggleInvertedLook => settings.inverts_look ^= true,
            Action::Open(paths) => self.open(paths),
            Action::CancelOpening => self.pending_city = None,
            Action::StartVideo(options) => self.start_video(options),
            Action::CancelVideo => self.video_task = None,
            Action::ShowOpenDialog => self.dialog = Some(Dialog::open()),
            Action::ShowVideoDialog if self.video_task.is_some() => {
                self.notices.say("A video is being recorded already.");
            }
            Action::ShowVideoDialog => {
                self.dialog = self.walkthrough.as_ref().map(|walkthrough| {
                    let (path, is_frozen) = (walkthrough.player.path.as_ref(), walkthrough.frozen().is_some());
                    Dialog::video(settings.video_format, path, is_frozen || shown.needs_captions())
                });
            }
            Action::ShowSavePathDialog => self.dialog = Some(Dialog::save_path()),
            Action::ToggleHelp => self.dialog = (!matches!(self.dialog, Some(Dialog::Help))).then_some(Dialog::Help),
            Action::CloseDialog => self.dialog = None,
            Action::DismissNotice(text) => self.notices.dismiss(&text),
            Action::TogglePanel => settings.shows_panel ^= true,
            Action::ToggleFullScreen => self.requests.is_full_screen ^= true,
            Action::Quit => self.requests.is_closing = true,
            action => self.apply_in_city(action),
        }
        self.requests.captures_mouse &= self.dialog.is_none();
    }

    /// Applies the actions that need a city. With none on show, they do nothing.
    fn apply_in_city(&mut self, action: Action) {
        let Some(walkthrough) = &mut self.walkthrough else { return };
        match action {
            Action::ToggleFreeze if walkthrough.frozen().is_some() => walkthrough.unfreeze(&mut self.presentation),
            Action::ToggleFreeze => walkthrough.freeze(&mut self.presentation),
            Action::ToggleFlying => walkthrough.toggle_flying(),
            Action::GoHome => walkthrough.go_home(),
            Action::GoNear(point) => walkthrough.go_near(point),
            Action::Escape | Action::Deselect => walkthrough.inspection = None,
            Action::TogglePlaying if walkthrough.player.path.is_some() => walkthrough.player.toggle_playing(),
            Action::TogglePlaying | Action::PlayTour => {
                walkthrough.unfreeze(&mut self.presentation);
                walkthrough.play_tour();
            }
            Action::ToggleWalkRecording => walkthrough.player.toggle_walk_recording(walkthrough.walker.pose),
            Action::AddKeyframe => {
                let number = walkthrough.player.add_keyframe(walkthrough.walker.pose);
                self.notices.say(format!("Keyframe {number} is set. Move on and add the next with G, or play with P."));
            }
            Action::Seek(seconds) => walkthrough.seek(seconds),
            Action::ClosePath => walkthrough.player = Player::default(),
            Action::SavePath(file) => {
                self.save_tasks.extend(walkthrough.player.path.clone().map(|path| capture::save_path(path, file)));
            }
            Action::SaveScreenshot => {
                let (moment, format) = (walkthrough.moment(), self.launch.engine.format);
                let presentation = walkthrough.as_shown(&self.presentation, self.quality.is_none());
                // The stage forgets the panes of the picture at rest.
                walkthrough.resting = Resting::default();
                let picture = capture::screenshot(&self.gpu, format, &mut walkthrough.stage, &presentation, &moment);
                self.save_tasks.extend(picture.map(|picture| capture::save_screenshot(picture, &walkthrough.name)));
            }
            _ => {}
        }
    }

    fn start_video(&mut self, options: VideoOptions) {
        let Some(walkthrough) = &self.walkthrough else { return };
        self.settings.values.video_format = options.format;
        let (opened, settings) = (walkthrough.opened.clone(), self.launch.engine.clone());
        let (path, frozen) = (walkthrough.player.path.as_ref(), walkthrough.frozen());
        self.video_task = Some(capture::record_video(options, opened, settings, &self.presentation, path, frozen));
    }
}
