//! The options that the window is started with.

use std::path::PathBuf;

use glam::{UVec2, Vec3};

use super::opening::Opener;
use crate::engine::EngineSettings;
use crate::present::Presentation;
use crate::render::Quality;
use crate::walk::CameraPath;

/// What the command line asks of the window.
pub(crate) struct Launch {
    /// The first city.
    pub paths: Vec<PathBuf>,
    pub opener: Opener,
    pub eye: Option<Vec3>,
    pub look: Option<Vec3>,
    /// A path to play at once.
    pub path: Option<CameraPath>,
    pub presentation: Presentation,
    /// `None` leaves it to the settings.
    pub quality: Option<Quality>,
    pub engine: EngineSettings,
    /// In points.
    pub size: UVec2,
    /// Where settings are remembered.
    pub settings_file: Option<PathBuf>,
    /// Errors and warnings are shown in the window, and also given to this.
    pub log: fn(&str),
}
