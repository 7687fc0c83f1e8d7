//! The files that the window saves: screenshots, videos and paths. Pictures show the views and their captions, and none
//! of the controls.

use std::io::Write;
use std::path::PathBuf;

use glam::UVec2;
use image::RgbaImage;

use super::opening::Opened;
use super::task::Task;
use crate::engine::{EngineSettings, Timing};
use crate::error::{InFile, Result};
use crate::present::{Moment, Presentation, Stage};
use crate::record::{Film, Output, Studio, VideoFormat, encode_png, record};
use crate::render::Gpu;
use crate::walk::{CameraPath, Pose, plan_tour};

/// What the user fills in to get a video.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct VideoOptions {
    pub file: String,
    pub format: VideoFormat,
    pub size: UVec2,
    pub fps: u32,
    pub seconds: f32,
    /// Whether the camera follows the window's path, and not a planned tour.
    pub follows_path: bool,
    pub has_captions: bool,
    pub has_times: bool,
    pub title: String,
}

/// The first numbered name that is free in `folder` or, if there is no such folder, in the current one.
pub(super) fn free_name(folder: Option<PathBuf>, stem: &str, extension: &str) -> PathBuf {
    let folder = folder.filter(|folder| folder.is_dir()).or_else(|| std::env::current_dir().ok()).unwrap_or_default();
    let mut names = (1..).map(|number| folder.join(format!("{stem}-{number:03}")).with_extension(extension));
    names.find(|name| !name.exists()).unwrap_or_default()
}

/// Draws the stage's views again off screen, at the size that they have in the window. `None` before the first frame.
pub(super) fn screenshot(
    gpu: &Gpu,
    format: wgpu::TextureFormat,
    stage: &mut Stage,
    presentation: &Presentation,
    moment: &Moment,
) -> Option<Result<RgbaImage>> {
    let viewports = stage.shown().iter().map(|shown| shown.pane.viewport);
    let first = viewports.clone().map(|viewport| viewport.origin).reduce(UVec2::min)?;
    let last = viewports.map(|viewport| viewport.origin + viewport.size).reduce(UVec2::max)?;
    let size = (last - first).max(UVec2::ONE);
    let has_captions = presentation.needs_captions() || moment.frozen.is_some();
    let presentation = Presentation { has_captions, ..presentation.clone() };
    Some(Studio::new(gpu, size, 1, format).and_then(|mut studio| studio.shoot(stage, &presentation, moment)))
}

/// Writes `picture` to the user's pictures folder. If drawing it failed, that becomes the task's error.
pub(super) fn save_screenshot(picture: Result<RgbaImage>, city_name: &str) -> Task<String> {
    Task::start("Saving a screenshot", city_name, move |_| {
        let path = free_name(dirs::picture_dir(), "slicewalk", "png");
        let picture = picture?;
        // The name is taken before the slow part, so that the next screenshot gets another.
        let mut file = std::fs::File::create_new(&path).in_file(&path)?;
        file.write_all(&encode_png(&picture).in_file(&path)?).in_file(&path)?;
        Ok(format!("Saved {}", path.display()))
    })
}

pub(super) fn save_path(path: CameraPath, file: PathBuf) -> Task<String> {
    let name = file.display().to_string();
    let saved = format!("Saved {name}");
    Task::start("Saving the path", &name, move |_| path.save(&file).map(|()| saved))
}

/// Records a video on a GPU device of its own, so that the window can go on drawing.
pub(super) fn record_video(
    options: VideoOptions,
    opened: Opened,
    settings: EngineSettings,
    presentation: &Presentation,
    path: Option<&CameraPath>,
    frozen: Option<Pose>,
) -> Task<String> {
    let VideoOptions { size, fps, seconds, has_captions, has_times, title, .. } = options;
    let timing = (has_times && has_captions).then_some(Timing::Waiting);
    let presentation = Presentation { has_captions, timing, title, ..presentation.clone() };
    let path = path.filter(|_| options.follows_path).cloned();
    let mut file = PathBuf::from(options.file.trim());
    if VideoFormat::of(&file) != Some(options.format) {
        file.as_mut_os_string().push(match options.format {
            VideoFormat::Frames => std::path::MAIN_SEPARATOR.to_string(),
            format => format!(".{}", format.extension()),
        });
    }
    Task::start("Preparing to record", &options.file, move |task| {
        let output = Output::create(&file, size, fps)?;
        let path = path.map_or_else(|| plan_tour(&opened.city, seconds).map(|tour| tour.path), Ok)?;
        let film = Film { path, start: 0.0, seconds, presentation, frozen };
        let gpu = Gpu::headless()?;
        let supersampling = Studio::usual_supersampling(&gpu, size, film.presentation.look.quality);
        let (mut stage, mut studio) =
            (opened.stage(&gpu, &settings)?, Studio::new(&gpu, size, supersampling, settings.format)?);
        record(film.takes(fps), &mut stage, &mut studio, output, |done, total| {
            task.report("Recording", done, total);
            task.cancel.check()
        })?;
        Ok(format!("Saved {}", file.display()))
    })
}
