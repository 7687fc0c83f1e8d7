//! Which key gives which action, in one table that also makes the help sheet and the tooltips.

use egui::{Key, Modifiers};

use super::action::Action;
use crate::cull::Mode;
use crate::present::OverlayKind;

pub(super) struct Binding {
    action: Action,
    key: Key,
    /// With Ctrl, or on macOS Command.
    has_command: bool,
    pub help: &'static str,
}

impl Binding {
    const fn plain(key: Key, action: Action, help: &'static str) -> Self {
        Self { action, key, has_command: false, help }
    }

    const fn command(key: Key, action: Action, help: &'static str) -> Self {
        Self { action, key, has_command: true, help }
    }

    pub fn keys(&self) -> String {
        let command = if cfg!(target_os = "macos") { "Cmd+" } else { "Ctrl+" };
        format!("{}{}", if self.has_command { command } else { "" }, self.key.name())
    }
}

pub(super) const MOVING: &[Binding] = &[
    Binding::plain(Key::M, Action::ToggleMouseCapture, "Look with the mouse, without dragging"),
    Binding::plain(Key::F, Action::ToggleFlying, "Fly, or land"),
    Binding::plain(Key::Home, Action::GoHome, "Back to the start"),
];
pub(super) const CULLING: &[Binding] = &[
    Binding::plain(Key::C, Action::ToggleCompare, "Compare two modes side by side"),
    Binding::plain(Key::X, Action::ToggleFreeze, "Freeze the culling and fly out"),
    Binding::plain(Key::O, Action::ToggleOverhead, "Overhead view in a corner"),
    Binding::plain(Key::K, Action::ToggleClasses, "Colour by what is kept"),
    Binding::plain(Key::B, Action::ToggleOverlay(OverlayKind::Slices), "Slice boundaries"),
    Binding::plain(Key::U, Action::ToggleOverlay(OverlayKind::Occluders), "The bake's occluders"),
    Binding::plain(Key::N, Action::ToggleOverlay(OverlayKind::Batches), "Neighbouring cells' batches"),
    Binding::plain(Key::L, Action::ToggleLod, "Levels of detail in the street"),
];
pub(super) const RECORDING: &[Binding] = &[
    Binding::plain(Key::T, Action::PlayTour, "Take a tour of the streets"),
    Binding::plain(Key::J, Action::ToggleWalkRecording, "Record your walk as a path"),
    Binding::plain(Key::G, Action::AddKeyframe, "Add a keyframe to a smooth path"),
    Binding::plain(Key::P, Action::TogglePlaying, "Play or pause the path"),
    Binding::plain(Key::R, Action::ShowVideoDialog, "Record a video"),
    Binding::plain(Key::F12, Action::SaveScreenshot, "Save a screenshot"),
];
pub(super) const WINDOW: &[Binding] = &[
    Binding::command(Key::O, Action::ShowOpenDialog, "Open a city or a path"),
    Binding::plain(Key::I, Action::TogglePanel, "Show or hide the panel"),
    Binding::plain(Key::V, Action::NextQuality, "Quality: automatic, plain or fine"),
    Binding::plain(Key::F11, Action::ToggleFullScreen, "Full screen"),
    Binding::plain(Key::Escape, Action::Escape, "Free the mouse, deselect"),
    Binding::plain(Key::H, Action::ToggleHelp, "Show the keys"),
    Binding::command(Key::Q, Action::Quit, "Quit"),
];
/// In the order of [`Mode::ALL`].
const MODE_KEYS: [Key; Mode::ALL.len()] = [Key::Num1, Key::Num2, Key::Num3, Key::Num4, Key::Num5, Key::Num6, Key::Num7];

fn bindings() -> impl Iterator<Item = &'static Binding> {
    [MOVING, CULLING, RECORDING, WINDOW].into_iter().flatten()
}

/// The action that a key press asks for, if any.
pub(super) fn action_of(key: Key, modifiers: Modifiers) -> Option<Action> {
    if let Some(number) = MODE_KEYS.iter().position(|&other| other == key) {
        // Not Shift, which is held for running.
        return Some(if modifiers.command { Action::SetRival } else { Action::SetMode }(Mode::ALL[number]));
    }
    let key = if matches!(key, Key::F1 | Key::Questionmark) { Key::H } else { key };
    let binding = bindings().find(|binding| binding.key == key && binding.has_command == modifiers.command);
    binding.filter(|_| !modifiers.alt).map(|binding| binding.action.clone())
}

/// What an action does, and its key.
pub(super) fn tooltip(action: &Action) -> String {
    if let Action::SetQuality(quality) = action {
        let automatic = "Fine; with no graphics card, plain while the eye moves".to_owned();
        return format!("{} (V)", quality.as_ref().map_or(automatic, help_of));
    }
    let Action::SetMode(mode) = *action else {
        let binding = bindings().find(|binding| binding.action == *action);
        return binding.map_or(String::new(), |binding| format!("{} ({})", binding.help, binding.keys()));
    };
    let number = Mode::ALL.iter().take_while(|&&other| other != mode).count() + 1;
    format!("{} ({number})", help_of(&mode))
}

/// As on the command line.
fn help_of(value: &impl clap::ValueEnum) -> String {
    value.to_possible_value().and_then(|value| value.get_help().map(ToString::to_string)).unwrap_or_default()
}
