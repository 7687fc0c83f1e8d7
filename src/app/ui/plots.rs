//! Live plots of each mode's frame time and triangles.

use std::collections::{BTreeSet, VecDeque};

use egui::{Align2, FontId, Sense, Ui, vec2};
use egui_plot::{Line, Plot};

use super::theme::SUNKEN;
use super::widgets::short_count;
use crate::cull::Mode;
use crate::present::{Stage, palette};

/// How many frames the plots span.
const FRAMES: u64 = 240;
/// How many frames the frame rate is averaged over.
const RATE_FRAMES: usize = 20;

/// One mode's figures in one frame.
struct PlotPoint {
    frame: u64,
    mode: Mode,
    /// Zero if it is not known.
    milliseconds: f64,
    triangles: f64,
}

/// The last frames' figures.
#[derive(Default)]
pub(in crate::app) struct FrameHistory {
    frame: u64,
    points: VecDeque<PlotPoint>,
    /// Seconds between frames that followed each other at once.
    intervals: VecDeque<f32>,
}

impl FrameHistory {
    pub fn add(&mut self, stage: &Stage, interval: Option<f32>) {
        self.frame += 1;
        self.points.extend(Mode::ALL.into_iter().filter_map(|mode| stage.street(mode)).map(|street| PlotPoint {
            frame: self.frame,
            mode: street.pane.mode,
            milliseconds: street.stats.time.unwrap_or_default().as_secs_f64() * 1e3,
            triangles: street.stats.triangles as f64,
        }));
        // The first frame loads everything, and would dwarf the rest.
        while self.points.pop_front_if(|point| point.frame <= self.frame.saturating_sub(FRAMES).max(1)).is_some() {}
        self.intervals.extend(interval);
        self.intervals.drain(..self.intervals.len().saturating_sub(RATE_FRAMES));
    }

    pub fn frames_a_second(&self) -> Option<f32> {
        let seconds: f32 = self.intervals.iter().sum();
        (seconds > 0.0).then(|| self.intervals.len() as f32 / seconds)
    }

    pub fn show(&self, ui: &mut Ui) {
        ui.add_space(3.0);
        self.plot(ui, "Frame time", |point| point.milliseconds, |most| format!("{most:.0} ms"));
        self.plot(ui, "Triangles sent", |point| point.triangles, short_count);
        let modes: BTreeSet<Mode> = self.points.iter().map(|point| point.mode).collect();
        let (_, row) = ui.allocate_space(vec2(ui.available_width(), 13.0));
        modes.into_iter().fold(row.left_center(), |at, mode| {
            let name =
                ui.painter().text(at, Align2::LEFT_CENTER, mode, FontId::proportional(11.0), palette::of_mode(mode));
            name.right_center() + vec2(5.0, 0.0)
        });
    }

    fn plot(&self, ui: &mut Ui, title: &str, value: fn(&PlotPoint) -> f64, describe: fn(f64) -> String) {
        let most = self.points.iter().map(value).fold(1.0, f64::max);
        let background = ui.painter().add(egui::Shape::Noop);
        let plot = Plot::new(title).height(52.0).min_size(egui::Vec2::ZERO).sense(Sense::hover());
        let plot = plot.show_axes(false).show_grid(false).show_background(false).show_x(false).show_y(false);
        let shown = plot.allow_scroll(false).allow_zoom(false).show(ui, |plot| {
            plot.set_plot_bounds_x(self.frame.saturating_sub(FRAMES) as f64..=self.frame.max(FRAMES / 8) as f64);
            // The top is left free for the words.
            plot.set_plot_bounds_y(0.0..=most * 1.65);
            for mode in Mode::ALL {
                let points: Vec<&PlotPoint> = self.points.iter().filter(|point| point.mode == mode).collect();
                for stretch in points.chunk_by(|a, b| a.frame + 1 == b.frame) {
                    let line: Vec<[f64; 2]> = stretch.iter().map(|point| [point.frame as f64, value(point)]).collect();
                    plot.line(Line::new(mode.name(), line).color(palette::of_mode(mode)).width(1.5));
                }
            }
        });
        let (rect, painter, font) = (shown.response.rect, ui.painter(), FontId::proportional(11.5));
        painter.set(background, egui::Shape::rect_filled(rect, 3.0, SUNKEN));
        painter.text(rect.left_top() + vec2(5.0, 2.0), Align2::LEFT_TOP, title, font.clone(), palette::FAINT_TEXT);
        let peak = format!("peak {}", describe(most));
        painter.text(rect.right_top() + vec2(-5.0, 2.0), Align2::RIGHT_TOP, peak, font, palette::FAINT_TEXT);
    }
}
