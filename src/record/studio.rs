//! Takes captioned pictures of a stage, with no window.

use egui::{Pos2, RawInput, Rect, vec2};
use glam::UVec2;
use image::RgbaImage;

use crate::error::Result;
use crate::present::{Moment, Presentation, Stage, UiPainter};
use crate::render::{Canvas, Gpu, Quality, Target, Viewport};

pub(crate) struct Studio {
    target: Target,
    supersampling: u32,
    context: egui::Context,
    painter: UiPainter,
}

impl Studio {
    /// `format` is that of the stage's engine. Pictures are drawn `supersampling` times as wide, and scaled down.
    pub fn new(gpu: &Gpu, size: UVec2, supersampling: u32, format: wgpu::TextureFormat) -> Result<Self> {
        let context = egui::Context::default();
        context.set_theme(egui::Theme::Dark);
        let target = Target::new(gpu, size.saturating_mul(UVec2::splat(supersampling)), format)?;
        Ok(Self { target, supersampling, context, painter: UiPainter::new(gpu, format) })
    }

    /// For a video: two, where that costs little.
    pub fn usual_supersampling(gpu: &Gpu, size: UVec2, quality: Quality) -> u32 {
        let is_small = size.max_element() <= (gpu.largest_size() / 2).min(2048);
        if quality == Quality::Fine && is_small && !gpu.is_software() { 2 } else { 1 }
    }

    /// Of the pictures' size, for drawing something else.
    pub fn canvas(&self) -> Canvas<'_> {
        self.target.canvas().within(Viewport { origin: UVec2::ZERO, size: self.target.size() / self.supersampling })
    }

    pub fn shoot(&mut self, stage: &mut Stage, presentation: &Presentation, moment: &Moment) -> Result<RgbaImage> {
        let size = self.target.size().as_vec2();
        // Captions grow with the picture, and stay legible in a small one.
        let scale = (size.x / 900.0)
            .min(size.y / 600.0)
            .clamp(0.9 * self.supersampling as f32, 8.0 * self.supersampling as f32);
        let area = Rect::from_min_size(Pos2::ZERO, vec2(size.x, size.y) / scale);
        let mut input = RawInput { screen_rect: Some(area), max_texture_side: Some(2048), ..RawInput::default() };
        input.viewports.entry(input.viewport_id).or_default().native_pixels_per_point = Some(scale);
        let mut shown = Ok(());
        let output = self.context.run_ui(input, |ui| {
            shown = stage.show(self.target.canvas(), ui.painter(), area, presentation, moment, true);
        });
        self.painter.paint(&self.context, output.shapes, output.textures_delta, scale, self.target.color())?;
        let picture = shown.and_then(|()| self.target.read_color(stage.engine.gpu()))?;
        let (width, height) = (self.target.size() / self.supersampling).into();
        Ok(if self.supersampling == 1 { picture } else { image::imageops::thumbnail(&picture, width, height) })
    }
}
