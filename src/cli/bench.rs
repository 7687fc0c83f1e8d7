//! `slicewalk bench`.

use std::path::PathBuf;

use glam::UVec2;

use super::args::{CityArgs, TOUR_REACH, refuse_to_overwrite};
use super::demand::bake_along;
use super::drawing::{DrawingArgs, open_gpu, size};
use super::output::{ProgressBar, print, print_json, tell};
use super::tour::tour_of;
use crate::atomic::AtomicFile;
use crate::cull::Mode;
use crate::engine::EngineSettings;
use crate::error::Result;
use crate::measure::Bench;
use crate::render::Quality;
use crate::walk::{CameraPath, Gait, Pose, TOUR_SECONDS};

const DEFAULT_FRAMES: u32 = 600;
const MOST_FRAMES: u32 = 1_000_000;
/// `--sprint` moves as far in a frame as a runner does at this frame rate.
const SPRINT_FPS: f32 = 60.0;

/// Time modes on the same walk
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  slicewalk bench city.swk\n  slicewalk bench city.swk --modes frustum,building,slice --frames 100 --json\n  slicewalk bench city.swk --sprint --csv frames.csv --svg plot.svg"
)]
pub(super) struct Args {
    /// The walk [default: the tour]
    #[arg(long, value_name = "FILE")]
    path: Option<PathBuf>,
    /// The modes to time; they take turns
    #[arg(long, value_enum, value_delimiter = ',', default_value = "building,slice")]
    modes: Vec<Mode>,
    /// How many frames each mode draws, spread over the whole walk [default: 600]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=i64::from(MOST_FRAMES)))]
    frames: Option<u32>,
    /// Draw the frames that a runner would see at 60 frames a second
    #[arg(long, conflicts_with = "frames")]
    sprint: bool,
    /// Also time frames that draw only the triangles which own a pixel; rays find those first, which is slow
    #[arg(long)]
    limit: bool,
    /// The picture's size in pixels
    #[arg(long, value_name = "WxH", default_value = "1024x768", value_parser = size)]
    size: UVec2,
    /// Print JSON in place of the table
    #[arg(long)]
    json: bool,
    /// Write every frame's figures
    #[arg(long, value_name = "FILE")]
    csv: Option<PathBuf>,
    /// Plot frame rate and triangles along the walk
    #[arg(long, value_name = "FILE")]
    svg: Option<PathBuf>,
    #[command(flatten)]
    drawing: DrawingArgs,
    #[command(flatten)]
    city: CityArgs,
}

impl Args {
    pub fn run(mut self) -> Result<()> {
        let inputs: Vec<PathBuf> = self.city.paths.iter().chain(&self.path).cloned().collect();
        for output in self.csv.iter().chain(&self.svg) {
            refuse_to_overwrite(&inputs, output)?;
            drop(AtomicFile::create(output)?);
        }
        self.modes.sort_unstable();
        self.modes.dedup();
        let given = self.path.as_deref().map(CameraPath::load).transpose()?;
        let look = self.drawing.look(Quality::Plain, self.size)?;
        let gpu = open_gpu()?;
        let needed: Vec<Mode> = self.modes.iter().copied().chain(self.limit.then_some(Mode::Slice)).collect();
        let city = self.city.open_for(&needed, TOUR_REACH)?;
        let poses = self.poses(&given.map_or_else(|| tour_of(&city, TOUR_SECONDS), Ok)?);
        bake_along(&city, &needed, poses.iter().copied())?;

        let bench = Bench {
            modes: &self.modes,
            poses: &poses,
            size: self.size,
            times_limit: self.limit,
            look,
            lod_error: self.drawing.lod_error,
            settings: EngineSettings { online: self.city.online(&city), ..self.drawing.settings() },
        };
        let bar = ProgressBar::new();
        let timings = bench.run(&gpu, &city, |done| bar.set("Timing frames", done, poses.len()))?;
        drop(bar);

        timings.warnings.iter().for_each(|warning| tell(&format!("warning: {warning}")));
        self.csv.iter().try_for_each(|csv| AtomicFile::write_whole(csv, timings.csv().as_bytes()))?;
        self.svg.iter().try_for_each(|svg| AtomicFile::write_whole(svg, timings.svg().as_bytes()))?;
        if self.json { print_json(&timings.report()) } else { print(&timings.report().to_string()) }
    }

    fn poses(&self, path: &CameraPath) -> Vec<Pose> {
        let at_a_sprint = ((path.metres() / Gait::Run.speed() * SPRINT_FPS) as u32).clamp(1, MOST_FRAMES);
        let frames = if self.sprint { at_a_sprint } else { self.frames.unwrap_or(DEFAULT_FRAMES) };
        (0..frames).map(|frame| path.sample(path.seconds() * frame as f32 / frames as f32)).collect()
    }
}
