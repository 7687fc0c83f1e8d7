//! The attachments that `fine` draws a view in, with several samples a pixel, before it is finished onto its canvas.

use glam::UVec2;

use super::layouts::Layouts;
use super::target::{DEPTH_FORMAT, texture};
use super::{Gpu, Quality};

/// The colour, and the *relief*: each pixel's nearness, and the share of its light that a crease would take.
pub(super) const FORMATS: [wgpu::TextureFormat; 2] = [wgpu::TextureFormat::Bgra8Unorm, wgpu::TextureFormat::Rg16Float];

pub(super) struct Samples {
    /// By [`FORMATS`].
    pub colors: [wgpu::TextureView; 2],
    pub depth: wgpu::TextureView,
    /// What becomes of the colours once their means are taken.
    pub after_means: wgpu::StoreOp,
    /// The mean of each pixel's samples.
    pub means: [wgpu::TextureView; 2],
    /// As the relief, but with the share of the light that creases do take.
    pub creases: wgpu::TextureView,
    /// What the two passes in `creases.wgsl` read.
    pub for_creases: wgpu::BindGroup,
    pub for_finish: wgpu::BindGroup,
}

impl Samples {
    pub fn new(gpu: &Gpu, layouts: &Layouts, size: UVec2) -> Self {
        let count = Quality::Fine.samples().len() as u32;
        let view = |count: u32, format: wgpu::TextureFormat| {
            texture(gpu, "samples", size.extend(1), count, format).create_view(&Default::default())
        };
        let (means, creases) = (FORMATS.map(|format| view(1, format)), view(1, FORMATS[1]));
        let [for_creases, for_finish] =
            [&means[1], &creases].map(|second| layouts.bind_pictures(gpu, [&means[0], second]));
        let (colors, depth) = (FORMATS.map(|format| view(count, format)), view(count, DEPTH_FORMAT));
        // A discard spares a tiled GPU from writing them out, but with it OpenGL ES loses those of earlier passes.
        let after_means = if gpu.is_opengl() { wgpu::StoreOp::Store } else { wgpu::StoreOp::Discard };
        Self { colors, depth, after_means, means, creases, for_creases, for_finish }
    }
}
