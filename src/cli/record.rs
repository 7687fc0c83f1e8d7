//! `slicewalk record`.

use std::cell::OnceCell;
use std::path::PathBuf;
use std::sync::Arc;

use clap::ValueEnum;
use glam::UVec2;

use super::args::{CityArgs, TOUR_REACH, refuse_to_overwrite};
use super::demand::bake_along;
use super::drawing::{DrawingArgs, open_gpu, size};
use super::output::{ProgressBar, print, tell};
use super::tour::seconds;
use super::tour::tour_of;
use crate::cull::Mode;
use crate::engine::{EngineSettings, Timing};
use crate::error::Result;
use crate::present::{OverlayKind, Presentation, Stage};
use crate::record::{Film, Output, Story, Studio, record};
use crate::render::{Look, Quality, Target};
use crate::store::City;
use crate::walk::CameraPath;

/// Make a video of a walk, with no window
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  slicewalk record city.swk --story -o story.mp4
  slicewalk record city.swk --compare building,slice -o demo.mp4
  slicewalk record demo --overhead --seconds 5 --fps 10 --size 640x480 -o walk.gif
  slicewalk record city.swk --path walk.json --overlay slices --title 'Slices' -o frames/")]
pub(super) struct Args {
    /// An .mp4 file (needs ffmpeg), a .gif file, or a folder for PNG frames
    #[arg(short, long)]
    output: PathBuf,
    /// The path to follow, from `tour` or the window [default: the tour]
    #[arg(long, value_name = "FILE")]
    path: Option<PathBuf>,
    /// Frames a second
    #[arg(long, default_value_t = 30, value_parser = clap::value_parser!(u32).range(1..=240))]
    fps: u32,
    /// How long the video is [default: the whole path, 20 of the tour, or 25 of a story]
    #[arg(long, value_parser = seconds, allow_negative_numbers = true)]
    seconds: Option<f32>,
    /// Begin this many seconds into the path
    #[arg(long, value_name = "SECONDS", value_parser = start, default_value_t = 0.0, allow_negative_numbers = true)]
    start: f32,
    /// The video's size in pixels
    #[arg(long, value_name = "WxH", default_value = "1024x768", value_parser = size)]
    size: UVec2,
    /// Draw N times as wide and high, and scale down, for still smoother edges [default: 2 for `fine` on a graphics card]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=4))]
    supersample: Option<u32>,
    /// How to cull
    #[arg(long, value_enum, default_value_t)]
    mode: Mode,
    /// Explain the culling: walk, freeze, rise to show what `building` and `slice` keep, and end on the figures
    #[arg(long, conflicts_with_all = ["mode", "compare", "overhead", "classes", "no_captions"])]
    story: bool,
    /// Show two modes side by side, each with a view from above
    #[arg(long, value_name = "A,B", value_parser = two_modes, conflicts_with = "mode")]
    compare: Option<[Mode; 2]>,
    /// Add a view from above of what is sent to the GPU
    #[arg(long)]
    overhead: bool,
    /// Colour the street view by what the culling decided
    #[arg(long)]
    classes: bool,
    /// Draw these over the city
    #[arg(long, value_enum, value_name = "KINDS", value_delimiter = ',')]
    overlay: Vec<OverlayKind>,
    /// Write the mode, its triangles and a legend [default: if more than the city is shown]
    #[arg(long, overrides_with = "no_captions")]
    captions: bool,
    /// Leave the captions out
    #[arg(long)]
    no_captions: bool,
    /// Add measured frame times to the captions; two runs then differ
    #[arg(long, conflicts_with = "no_captions")]
    times: bool,
    /// A line of text above the picture
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    title: Option<String>,
    #[command(flatten)]
    drawing: DrawingArgs,
    #[command(flatten)]
    city: CityArgs,
}

fn start(text: &str) -> Result<f32, String> {
    if text.parse() == Ok(0.0) { Ok(0.0) } else { seconds(text) }
}

/// Reads `A,B`.
pub(super) fn two_modes(text: &str) -> Result<[Mode; 2], String> {
    let modes: Option<Vec<Mode>> = text.split(',').map(|name| Mode::from_str(name.trim(), true).ok()).collect();
    modes
        .and_then(|modes| modes.try_into().ok())
        .ok_or_else(|| format!("expected two of {}, as in building,slice", Mode::ALL.map(Mode::name).join(", ")))
}

impl Args {
    fn presentation(&self, look: Look) -> Presentation {
        let presentation = Presentation {
            mode: self.compare.map_or(self.mode, |[_, right]| right),
            rival: self.compare.map(|[left, _]| left),
            has_overhead: self.overhead,
            has_classes: self.classes,
            overlays: self.overlay.iter().copied().collect(),
            look,
            lod_error: self.drawing.lod_error,
            timing: self.times.then_some(Timing::Waiting),
            title: self.title.clone().unwrap_or_default(),
            ..Presentation::default()
        };
        let has_captions =
            self.captions || self.times || self.story || (presentation.needs_captions() && !self.no_captions);
        Presentation { has_captions, ..presentation }
    }

    /// Along `path`, or else the tour.
    fn film(&self, path: Option<CameraPath>, city: &Arc<City>, look: Look) -> Result<Film> {
        let (seconds, walked) = if self.story {
            let seconds = self.seconds.unwrap_or(Story::DEFAULT_SECONDS);
            (seconds, Story::seconds_walked(seconds))
        } else {
            let rest_of_path = path.as_ref().map(|path| path.seconds() - self.start);
            let seconds = self.seconds.or(rest_of_path).unwrap_or(Film::DEFAULT_SECONDS);
            (seconds, seconds)
        };
        let path = path.map_or_else(|| tour_of(city, self.start + walked), Ok)?;
        Ok(Film { path, start: self.start, seconds, presentation: self.presentation(look), frozen: None })
    }

    pub fn run(self) -> Result<()> {
        refuse_to_overwrite(&self.city.paths, &self.output)?;
        // Whatever can fail quickly does so before a bake.
        let path = self.path.as_deref().map(CameraPath::load).transpose()?;
        let gpu = open_gpu()?;
        let drawn = self.size.saturating_mul(UVec2::splat(self.supersample.unwrap_or(1)));
        let look = self.drawing.look(Quality::Fine, drawn)?;
        let usual = Studio::usual_supersampling(&gpu, self.size, look.quality);
        let mut studio = Studio::new(&gpu, self.size, self.supersample.unwrap_or(usual), Target::FORMAT)?;
        let output = Output::create(&self.output, self.size, self.fps)?;
        let modes = if self.story { Story::MODES.to_vec() } else { self.compare.unwrap_or([self.mode; 2]).to_vec() };
        let city = self.city.open_for(&modes, TOUR_REACH)?;
        let film = self.film(path, &city, look)?;
        let settings = EngineSettings { online: self.city.online(&city), ..self.drawing.settings() };
        let (mut stage, bar) = (Stage::new(&gpu, city.clone(), settings)?, OnceCell::<ProgressBar>::new());
        let report = |done: usize, total: usize| {
            bar.get_or_init(ProgressBar::new).set("Recording", done, total);
            Ok(())
        };
        let frames = if self.story {
            let story = Story(film);
            bake_along(&city, &modes, story.poses(self.fps))?;
            let scores = story.measure(&mut stage.engine, studio.canvas())?;
            record(story.takes(&city, self.fps, scores), &mut stage, &mut studio, output, report)?
        } else {
            bake_along(&city, &modes, film.poses(self.fps))?;
            record(film.takes(self.fps), &mut stage, &mut studio, output, report)?
        };
        drop(bar);
        stage.engine.take_warnings().iter().for_each(|warning| tell(&format!("warning: {warning}")));
        print(&format!("{}: {frames} frames at {} a second", self.output.display(), self.fps))
    }
}
