//! Times modes on the same poses, taking turns, and waiting for the GPU after every frame.

mod limit;
mod plot;
mod report;

use std::sync::Arc;
use std::time::{Duration, Instant};

use glam::UVec2;

use super::tracer::Tracer;
use crate::cull::{Given, Mode};
use crate::engine::{Engine, EngineSettings, View, ViewStats, Wait};
use crate::error::Result;
use crate::render::{Gpu, Look, MemoryStats, Quality, Target};
use crate::store::City;
use crate::walk::{Camera, Pose};

/// How many frames a mode draws before the next has its turn. Few enough that all modes see the same load on the
/// machine, and enough that a mode's background work falls within its own turn.
const TURN: usize = 10;
/// Poses further apart than this many metres do not count as a walk, since prefetching could not keep up with them.
const LONGEST_STRIDE: f32 = 1.5;

/// What to time.
pub(crate) struct Bench<'a> {
    pub modes: &'a [Mode],
    pub poses: &'a [Pose],
    pub size: UVec2,
    pub look: Look,
    pub lod_error: f32,
    /// Whether also to time frames that draw only the triangles which own a pixel.
    pub times_limit: bool,
    /// Each mode has an engine of its own, so none finds another's geometry resident.
    pub settings: EngineSettings,
}

struct TimedFrame {
    /// From the pose to the finished picture.
    time: Duration,
    stats: ViewStats,
}

/// One mode's frames.
struct ModeRun {
    mode: Mode,
    /// The time to the first frame, with nothing resident. That frame is not in `frames`.
    first_frame: Duration,
    frames: Vec<TimedFrame>,
    memory: MemoryStats,
}

/// Everything that a bench measured.
pub(crate) struct Timings {
    city: String,
    city_triangles: u64,
    adapter: String,
    size: UVec2,
    quality: Quality,
    lod_error: f32,
    poses: Vec<Pose>,
    is_walk: bool,
    runs: Vec<ModeRun>,
    limit: Option<ModeRun>,
    private_bytes: Option<u64>,
    pub warnings: Vec<String>,
}

impl Bench<'_> {
    /// Frames do not wait for their batch, as in the window. But where the poses are too far apart to be a walk, each
    /// is first drawn once untimed. `progress` is told how many poses are done.
    pub fn run(&self, gpu: &Gpu, city: &Arc<City>, progress: impl Fn(usize)) -> Result<Timings> {
        let target = Target::new(gpu, self.size, Target::FORMAT)?;
        let owners = if self.times_limit { self.find_owners(city)? } else { Vec::new() };
        // The limit is one more run, after those of the modes.
        let modes: Vec<Mode> = self.modes.iter().copied().chain(self.times_limit.then_some(Mode::Slice)).collect();
        let draw = |engine: &mut Engine, run: usize, pose: usize, wait: Wait| {
            let plain = View { look: self.look, ..View::new(target.canvas(), self.poses[pose], modes[run]) };
            let given = owners.get(pose).filter(|_| run == self.modes.len());
            let view = View { lod_error: if given.is_some() { 0.0 } else { self.lod_error }, given, ..plain };
            let start = Instant::now();
            let stats = engine.frame(&[view], wait)?[0];
            gpu.finish().map(|()| TimedFrame { time: start.elapsed(), stats })
        };
        let is_stride = |pair: &[Pose]| pair[0].eye.distance(pair[1].eye) <= LONGEST_STRIDE;
        let is_walk = self.poses.windows(2).all(is_stride);

        let (mut engines, mut runs): (Vec<Engine>, Vec<ModeRun>) = (Vec::new(), Vec::new());
        for (run, &mode) in modes.iter().enumerate() {
            let start = Instant::now();
            let mut engine = Engine::new(gpu, city.clone(), self.settings.clone())?;
            (0..self.poses.len().min(1)).try_for_each(|pose| draw(&mut engine, run, pose, Wait::ForBatch).map(drop))?;
            runs.push(ModeRun {
                mode,
                first_frame: start.elapsed(),
                frames: Vec::new(),
                memory: MemoryStats::default(),
            });
            engines.push(engine);
        }
        let mut private_bytes = None;
        let numbers: Vec<usize> = (0..self.poses.len()).collect();
        for (turn, poses) in numbers.chunks(if is_walk { TURN } else { 1 }).enumerate() {
            for next in (0..runs.len()).map(|offset| (turn + offset) % modes.len()) {
                let (engine, run) = (&mut engines[next], &mut runs[next]);
                for &pose in poses {
                    if !is_walk {
                        draw(engine, next, pose, Wait::ForBatch)?;
                    }
                    run.frames.push(draw(
                        engine,
                        next,
                        pose,
                        if is_walk { Wait::ForGeometry } else { Wait::ForBatch },
                    )?);
                }
                let memory = engine.memory_stats();
                run.memory =
                    MemoryStats { allocated_bytes: memory.allocated_bytes.max(run.memory.allocated_bytes), ..memory };
                private_bytes = private_bytes.max(private_memory());
            }
            progress(runs.first().map_or(0, |run| run.frames.len()));
        }
        let mut warnings: Vec<String> = engines.iter_mut().flat_map(Engine::take_warnings).collect();
        warnings.sort_unstable();
        warnings.dedup();
        Ok(Timings {
            city: city.name().to_owned(),
            city_triangles: city.triangle_count(),
            adapter: gpu.name(),
            size: self.size,
            quality: self.look.quality,
            lod_error: self.lod_error,
            poses: self.poses.to_vec(),
            is_walk,
            limit: self.times_limit.then(|| runs.pop()).flatten(),
            runs,
            private_bytes,
            warnings,
        })
    }

    fn find_owners(&self, city: &City) -> Result<Vec<Given>> {
        let tracer = Tracer::new(city, || {})?;
        let of_pose = |&pose: &Pose| limit::owners_of_pixels(city, &tracer, &Camera::new(pose, self.size), self.size);
        self.poses.iter().map(of_pose).collect()
    }
}

/// The process's resident memory that no file backs, in bytes. Only Linux says.
fn private_memory() -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let kibibytes = |name: &str| -> Option<u64> {
        status.lines().find_map(|line| line.strip_prefix(name))?.split_whitespace().next()?.parse().ok()
    };
    Some((kibibytes("RssAnon:")? + kibibytes("RssShmem:")?) << 10)
}
