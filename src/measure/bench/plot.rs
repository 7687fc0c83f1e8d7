//! Frame rate and triangles along the path, as SVG: Figure 23 of Yılmaz and Güdükbay's paper, for any city.

use indicatif::HumanCount;

use super::report::milliseconds;
use super::{TimedFrame, Timings};
use crate::cull::Mode;

const PANEL_WIDTH: f64 = 420.0;
const PANEL_HEIGHT: f64 = 260.0;
const TOP: f64 = 84.0;
/// Room for the numbers to the left of a panel.
const GUTTER: f64 = 84.0;
/// A curve has at most this many points, each the mean of its frames.
const MOST_POINTS: usize = 150;
/// By mode, from Okabe and Ito's palette, which colour-blind readers can tell apart.
const COLORS: [&str; Mode::ALL.len()] = ["#000000", "#999999", "#d55e00", "#0072b2", "#009e73", "#cc79a7", "#e69f00"];

impl Timings {
    pub fn svg(&self) -> String {
        let (width, height) = (2.0 * (GUTTER + PANEL_WIDTH) + 30.0, TOP + PANEL_HEIGHT + 84.0);
        let mut svg = format!(
            "<svg xmlns='http://www.w3.org/2000/svg' width='{width}' height='{height}' viewBox='0 0 {width} {height}' \
             font-family='sans-serif' font-size='13'>\n<rect width='100%' height='100%' fill='white'/>\n"
        );
        svg += &text(GUTTER, 26.0, "start", &format!("{}, {} triangles", self.city, HumanCount(self.city_triangles)));
        svg += &text(GUTTER, 44.0, "start", &format!("{}×{} on {}", self.size.x, self.size.y, self.adapter));
        let rate = |frames: &[TimedFrame]| {
            1000.0 * frames.len() as f64 / frames.iter().map(|frame| milliseconds(frame.time)).sum::<f64>().max(1e-3)
        };
        let triangles = |frames: &[TimedFrame]| {
            frames.iter().map(|frame| frame.stats.triangles as f64).sum::<f64>() / frames.len() as f64
        };
        svg += &self.panel(GUTTER, "Frames a second", rate);
        svg += &self.panel(2.0 * GUTTER + PANEL_WIDTH, "Triangles a frame", triangles);
        for (run, place) in self.runs.iter().zip(0..) {
            let (x, y) = (GUTTER + 120.0 * f64::from(place), height - 20.0);
            svg += &format!("<path d='M{x} {y}h26' stroke='{}' stroke-width='3'/>\n", COLORS[run.mode as usize]);
            svg += &text(x + 32.0, y + 4.0, "start", run.mode.name());
        }
        svg + "</svg>\n"
    }

    fn panel(&self, left: f64, title: &str, value: impl Fn(&[TimedFrame]) -> f64) -> String {
        let (frames, bottom) = (self.poses.len(), TOP + PANEL_HEIGHT);
        let group = frames.div_ceil(MOST_POINTS).max(1);
        let curves: Vec<Vec<f64>> =
            self.runs.iter().map(|run| run.frames.chunks(group).map(&value).collect()).collect();
        let highest = curves.iter().flatten().copied().fold(1.0, f64::max);
        let step = round_step(highest);
        let ticks = (highest / step).ceil();
        let x_of = |frame: f64| left + PANEL_WIDTH * frame / frames.max(1) as f64;
        let y_of = |value: f64| bottom - PANEL_HEIGHT * value / (ticks * step);

        let mut svg =
            text(left, TOP - 12.0, "start", title) + &text(left + PANEL_WIDTH / 2.0, bottom + 38.0, "middle", "Frame");
        for value in (0..=ticks as u32).map(|tick| f64::from(tick) * step) {
            svg += &format!("<path d='M{left} {:.1}h{PANEL_WIDTH}' stroke='#dddddd'/>\n", y_of(value));
            svg += &text(left - 8.0, y_of(value) + 4.0, "end", &HumanCount(value as u64).to_string());
        }
        for frame in (0..=frames).step_by(round_step(frames as f64) as usize) {
            svg += &text(x_of(frame as f64), bottom + 18.0, "middle", &frame.to_string());
        }
        for (run, curve) in self.runs.iter().zip(curves) {
            let point = |(at, value): (usize, &f64)| {
                let middle = ((at * group) as f64).midpoint(((at + 1) * group).min(frames) as f64);
                format!("{:.1},{:.1}", x_of(middle), y_of(*value))
            };
            let points: Vec<String> = curve.iter().enumerate().map(point).collect();
            let color = COLORS[run.mode as usize];
            svg += &format!(
                "<polyline points='{}' fill='none' stroke='{color}' stroke-width='2' stroke-linejoin='round'/>\n",
                points.join(" ")
            );
        }
        svg
    }
}

/// The least of 1, 2, 5, 10, 20… that covers `range` in six steps.
fn round_step(range: f64) -> f64 {
    let mut steps = (0..20).flat_map(|power| [1.0, 2.0, 5.0].map(|digit| digit * 10_f64.powi(power)));
    steps.find(|step| step * 6.0 >= range).unwrap_or(range)
}

fn text(x: f64, y: f64, anchor: &str, content: &str) -> String {
    // XML cannot hold control characters, even escaped.
    let content: String = content.chars().filter(|letter| !letter.is_control()).collect();
    format!("<text x='{x:.1}' y='{y:.1}' text-anchor='{anchor}'>{}</text>\n", quick_xml::escape::escape(&content))
}
