//! Draws what egui has laid out over the views.

use egui::epaint::{ClippedPrimitive, ClippedShape, textures::TexturesDelta};
use egui_wgpu::{Renderer, RendererOptions, ScreenDescriptor};

use crate::error::Result;
use crate::render::Gpu;

/// Serves one egui context, whose textures it keeps.
pub(crate) struct UiPainter {
    gpu: Gpu,
    renderer: Renderer,
}

impl UiPainter {
    pub fn new(gpu: &Gpu, format: wgpu::TextureFormat) -> Self {
        let options = RendererOptions { dithering: false, ..RendererOptions::default() };
        Self { gpu: gpu.clone(), renderer: Renderer::new(&gpu.device, format, options) }
    }

    /// Draws a pass's `shapes` over what `target` holds, and submits them.
    pub fn paint(
        &mut self,
        context: &egui::Context,
        shapes: Vec<ClippedShape>,
        mut textures: TexturesDelta,
        pixels_per_point: f32,
        target: &wgpu::TextureView,
    ) -> Result<()> {
        let gpu = self.gpu.clone();
        let painted = gpu
            .guarded(|| self.draw(context.tessellate(shapes, pixels_per_point), &textures, pixels_per_point, target));
        textures.clear();
        painted
    }

    fn draw(
        &mut self,
        primitives: Vec<ClippedPrimitive>,
        textures: &TexturesDelta,
        pixels_per_point: f32,
        target: &wgpu::TextureView,
    ) {
        let Gpu { device, queue, .. } = &self.gpu;
        for (&id, deltas) in &textures.set {
            deltas.iter().for_each(|delta| self.renderer.update_texture(device, queue, id, delta));
        }
        let size_in_pixels = [target.texture().width(), target.texture().height()];
        let screen = ScreenDescriptor { size_in_pixels, pixels_per_point };
        let mut encoder = device.create_command_encoder(&wgpu::CommandEncoderDescriptor { label: Some("interface") });
        let uploads = self.renderer.update_buffers(device, queue, &mut encoder, &primitives, &screen);
        let attachment = wgpu::RenderPassColorAttachment {
            view: target,
            depth_slice: None,
            resolve_target: None,
            ops: wgpu::Operations { load: wgpu::LoadOp::Load, store: wgpu::StoreOp::Store },
        };
        let pass = encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
            label: Some("interface"),
            color_attachments: &[Some(attachment)],
            ..Default::default()
        });
        self.renderer.render(&mut pass.forget_lifetime(), &primitives, &screen);
        queue.submit(uploads.into_iter().chain([encoder.finish()]));
        textures.free.iter().for_each(|id| self.renderer.free_texture(id));
    }
}
