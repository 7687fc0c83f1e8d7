//! A bench's figures: as JSON, as a table, and frame by frame as CSV.

use std::collections::BTreeMap;
use std::fmt;
use std::time::Duration;

use indicatif::{HumanBytes, HumanCount};
use serde::Serialize;

use super::{ModeRun, TimedFrame, Timings};
use crate::cull::{Fallback, Mode};
use crate::render::Quality;

/// The summary of a bench. It displays as a table.
#[derive(Serialize)]
pub(crate) struct Report {
    city: String,
    city_triangles: u64,
    adapter: String,
    size: [u32; 2],
    quality: Quality,
    lod_error: f32,
    frames: usize,
    /// If not, the poses were far apart, and each was drawn once before it was timed.
    is_walk: bool,
    /// The most seen between turns, for all modes together.
    private_bytes: Option<u64>,
    modes: BTreeMap<Mode, Figures>,
    /// Of frames that draw only the triangles which own a pixel.
    #[serde(skip_serializing_if = "Option::is_none")]
    limit: Option<Figures>,
}

#[derive(Serialize)]
struct Figures {
    /// Frames over their total time.
    fps: f64,
    frame_ms_p50: f64,
    frame_ms_p99: f64,
    /// With those that were sent for shadows.
    triangles_mean: f64,
    shadow_triangles_mean: f64,
    draws_mean: f64,
    queries_mean: f64,
    cull_and_encode_ms_mean: f64,
    cull_and_encode_ms_p99: f64,
    first_frame_ms: f64,
    /// Frames that entered another cell, and their mean time over that of the frames before and after them.
    border_frames: usize,
    border_ratio: Option<f64>,
    frames_without_batch: usize,
    /// Frames outside the cells or inside a solid.
    frames_without_cell: usize,
    gpu_bytes: u64,
    uploaded_bytes: u64,
}

pub(super) fn milliseconds(time: Duration) -> f64 {
    time.as_secs_f64() * 1000.0
}

/// The percentile by the nearest-rank method. Zero if there are no values.
fn percentile(values: impl Iterator<Item = f64>, percent: usize) -> f64 {
    let mut values: Vec<f64> = values.collect();
    values.sort_unstable_by(f64::total_cmp);
    values.get((values.len() * percent).div_ceil(100).saturating_sub(1)).copied().unwrap_or(0.0)
}

impl Figures {
    fn of(run: &ModeRun, is_walk: bool) -> Self {
        let frames = &run.frames;
        let mean = |value: fn(&TimedFrame) -> f64| frames.iter().map(value).sum::<f64>() / frames.len().max(1) as f64;
        let time = |frame: &TimedFrame| milliseconds(frame.time);
        let work = |frame: &TimedFrame| milliseconds(frame.stats.cull_and_encode);
        let count = |fallback| frames.iter().filter(|frame| frame.stats.fallback == Some(fallback)).count();
        let borders =
            frames.windows(3).filter(|three| is_walk && three[0].stats.cell_bounds != three[1].stats.cell_bounds);
        let crossing: f64 = borders.clone().map(|three| time(&three[1])).sum();
        let beside: f64 = borders.clone().map(|three| time(&three[0]).midpoint(time(&three[2]))).sum();
        Self {
            fps: 1000.0 / mean(time),
            frame_ms_p50: percentile(frames.iter().map(time), 50),
            frame_ms_p99: percentile(frames.iter().map(time), 99),
            triangles_mean: mean(|frame| frame.stats.all_triangles() as f64),
            shadow_triangles_mean: mean(|frame| frame.stats.shadow_triangles as f64),
            draws_mean: mean(|frame| frame.stats.draws.into()),
            queries_mean: mean(|frame| frame.stats.queries.into()),
            cull_and_encode_ms_mean: mean(work),
            cull_and_encode_ms_p99: percentile(frames.iter().map(work), 99),
            first_frame_ms: milliseconds(run.first_frame),
            border_frames: borders.count(),
            border_ratio: (beside > 0.0).then(|| crossing / beside),
            frames_without_batch: count(Fallback::BatchNotReady),
            frames_without_cell: count(Fallback::OutsideCells) + count(Fallback::InsideSolid),
            gpu_bytes: run.memory.allocated_bytes,
            uploaded_bytes: run.memory.uploaded_bytes,
        }
    }
}

impl Timings {
    pub fn report(&self) -> Report {
        Report {
            city: self.city.clone(),
            city_triangles: self.city_triangles,
            adapter: self.adapter.clone(),
            size: self.size.to_array(),
            quality: self.quality,
            lod_error: self.lod_error,
            frames: self.poses.len(),
            is_walk: self.is_walk,
            private_bytes: self.private_bytes,
            modes: self.runs.iter().map(|run| (run.mode, Figures::of(run, self.is_walk))).collect(),
            limit: self.limit.as_ref().map(|run| Figures::of(run, self.is_walk)),
        }
    }

    /// A row for each mode and frame.
    pub fn csv(&self) -> String {
        let mut csv =
            "mode,frame,frame_ms,cull_and_encode_ms,waiting_ms,triangles,objects,draws,queries,cell,fallback,\
                       eye_x,eye_y,eye_z,forward_x,forward_y,forward_z\n"
                .to_owned();
        for ModeRun { mode, frames, .. } in &self.runs {
            for (number, (TimedFrame { time, stats }, pose)) in frames.iter().zip(&self.poses).enumerate() {
                let times =
                    [*time, stats.cull_and_encode, stats.waiting].map(|time| format!("{:.3}", milliseconds(time)));
                let counts = [stats.all_triangles(), stats.objects.into(), stats.draws.into(), stats.queries.into()]
                    .map(|count| count.to_string());
                let cell = stats.cell.map(|cell| cell.0.to_string()).unwrap_or_default();
                let fallback = stats.fallback.map(|fallback| fallback.to_string()).unwrap_or_default();
                let [eye, forward] = [pose.eye, pose.forward()].map(|v| format!("{},{},{}", v.x, v.y, v.z));
                csv += &format!(
                    "{mode},{number},{},{},{cell},{fallback},{eye},{forward}\n",
                    times.join(","),
                    counts.join(",")
                );
            }
        }
        csv
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [width, height] = self.size;
        let poses = if self.is_walk { "frames of a walk" } else { "poses, each drawn once before it was timed," };
        writeln!(f, "{}: {} triangles", self.city, HumanCount(self.city_triangles))?;
        writeln!(f, "{} {poses} at {width}x{height} on {}", self.frames, self.adapter)?;
        if self.quality == Quality::Fine {
            writeln!(f, "quality fine; the triangles include those for shadows")?;
        }
        if self.lod_error > 0.0 {
            writeln!(f, "levels of detail within {} px", self.lod_error)?;
        }
        write!(f, "\n{:28}", "")?;
        self.modes.keys().try_for_each(|mode| write!(f, "{mode:>13}"))?;
        self.limit.iter().try_for_each(|_| write!(f, "{:>13}", "limit"))?;
        let mut row = |label: &str, cell: &dyn Fn(&Figures) -> String| {
            write!(f, "\n{label:28}")?;
            self.modes.values().chain(&self.limit).try_for_each(|figures| write!(f, "{:>13}", cell(figures)))
        };
        let count = |value: f64| HumanCount(value.round() as u64).to_string();
        row("frames a second", &|mode| format!("{:.1}", mode.fps))?;
        row("triangles a frame", &|mode| count(mode.triangles_mean))?;
        if let Some(building) = self.modes.get(&Mode::Building).filter(|_| self.modes.len() > 1) {
            row("frame rate over building's", &|mode| format!("{:.2}", mode.fps / building.fps))?;
            row("triangles over building's", &|mode| {
                format!("{:.2}", mode.triangles_mean / building.triangles_mean.max(1.0))
            })?;
        }
        row("frame, median (ms)", &|mode| format!("{:.2}", mode.frame_ms_p50))?;
        row("frame, 99th percentile (ms)", &|mode| format!("{:.2}", mode.frame_ms_p99))?;
        row("culling and encoding (ms)", &|mode| format!("{:.2}", mode.cull_and_encode_ms_mean))?;
        row("first frame (ms)", &|mode| format!("{:.0}", mode.first_frame_ms))?;
        row("draws a frame", &|mode| count(mode.draws_mean))?;
        if self.modes.contains_key(&Mode::Queries) {
            row("queries a frame", &|mode| count(mode.queries_mean))?;
        }
        row("border frame over neighbours", &|mode| {
            mode.border_ratio.map_or("-".into(), |ratio| format!("{ratio:.2}"))
        })?;
        row("frames without their batch", &|mode| mode.frames_without_batch.to_string())?;
        row("frames without a cell", &|mode| mode.frames_without_cell.to_string())?;
        row("GPU memory", &|mode| HumanBytes(mode.gpu_bytes).to_string())?;
        self.private_bytes
            .map_or(Ok(()), |bytes| write!(f, "\n\nprivate memory, all modes together: {}", HumanBytes(bytes)))
    }
}

#[cfg(test)]
mod tests {
    use glam::{UVec2, Vec3};

    use super::*;
    use crate::engine::ViewStats;
    use crate::geom::Aabb;
    use crate::walk::Pose;

    /// Five frames of 10 ms, except the third, which enters another cell without its batch and takes 30.
    fn timings() -> Timings {
        let frame = |number: u64| TimedFrame {
            time: Duration::from_millis(if number == 2 { 30 } else { 10 }),
            stats: ViewStats {
                triangles: 100 * number,
                cell_bounds: Some(Aabb::new(Vec3::ZERO, Vec3::splat(if number < 2 { 1.0 } else { 2.0 }))),
                fallback: (number == 2).then_some(Fallback::BatchNotReady),
                ..ViewStats::default()
            },
        };
        let run = ModeRun {
            mode: Mode::Slice,
            first_frame: Duration::ZERO,
            frames: (0..5).map(frame).collect(),
            memory: Default::default(),
        };
        Timings {
            quality: Quality::Plain,
            city: "<b>&\u{1}.swk".into(),
            city_triangles: 1000,
            adapter: "a \"GPU\"".into(),
            size: UVec2::new(4, 3),
            lod_error: 0.0,
            poses: vec![Pose::default(); 5],
            is_walk: true,
            runs: vec![run],
            limit: None,
            private_bytes: None,
            warnings: Vec::new(),
        }
    }

    #[test]
    fn the_figures_are_those_of_the_frames() {
        let json = serde_json::to_value(timings().report()).unwrap();
        let figure = |name: &str| json["modes"]["slice"][name].as_f64().unwrap();
        assert!((figure("fps") - 5.0 / 0.07).abs() < 1e-6);
        let names = ["frame_ms_p50", "frame_ms_p99", "triangles_mean", "border_ratio", "frames_without_batch"];
        assert_eq!(names.map(figure), [10.0, 30.0, 200.0, 3.0, 1.0]);
        let csv = timings().csv();
        assert_eq!(csv.lines().map(|line| line.split(',').count()).collect::<Vec<_>>(), [17; 6]);
    }

    #[test]
    fn names_stay_text_in_the_plot() {
        let svg = timings().svg();
        assert!(svg.contains("&lt;b&gt;&amp;.swk") && !svg.contains("NaN"));
        let mut reader = quick_xml::Reader::from_str(&svg);
        while reader.read_event().unwrap() != quick_xml::events::Event::Eof {}
    }
}
