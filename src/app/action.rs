//! Everything that the user can ask for with a key or a control.

use std::path::PathBuf;

use glam::Vec2;

use super::capture::VideoOptions;
use crate::cull::Mode;
use crate::present::OverlayKind;
use crate::render::{Quality, Sun};

/// A change that the user asked for. The keyboard and the controls give these, and `App::apply` makes the change.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Action {
    // What is drawn.
    SetMode(Mode),
    /// Compares the mode with this one.
    SetRival(Mode),
    ToggleCompare,
    ToggleFreeze,
    ToggleOverhead,
    ToggleClasses,
    ToggleCulledParts,
    ToggleOverlay(OverlayKind),
    ToggleLod,
    /// `None` lets the window choose.
    SetQuality(Option<Quality>),
    NextQuality,
    SetSun(Sun),
    SetOverheadDistance(f32),
    Deselect,

    // The camera.
    ToggleFlying,
    GoHome,
    /// Goes to the street nearest to a point in x and z.
    GoNear(Vec2),
    ToggleMouseCapture,
    SetLookSpeed(f32),
    ToggleInvertedLook,

    // The path.
    PlayTour,
    TogglePlaying,
    /// Goes to this many seconds into the path.
    Seek(f32),
    ToggleWalkRecording,
    AddKeyframe,
    ClosePath,

    // Files.
    /// Opens a city, or a path through the one on show.
    Open(Vec<PathBuf>),
    CancelOpening,
    SavePath(PathBuf),
    SaveScreenshot,
    StartVideo(VideoOptions),
    CancelVideo,

    // The window.
    ShowOpenDialog,
    ShowVideoDialog,
    ShowSavePathDialog,
    ToggleHelp,
    CloseDialog,
    /// Removes the notice with this text.
    DismissNotice(String),
    TogglePanel,
    ToggleFullScreen,
    /// Frees the mouse or, if it is free, deselects.
    Escape,
    Quit,
}

/// The mode that [`Action::ToggleCompare`] compares `mode` with.
pub(super) fn default_rival(mode: Mode) -> Mode {
    if mode == Mode::Building { Mode::Slice } else { Mode::Building }
}
