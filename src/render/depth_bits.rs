//! Copies a depth buffer's bits into a colour texture, which every API can read back.

use glam::UVec2;

use super::pipelines::{BITS_FORMAT, Pipelines};
use super::shot::ShotBuffer;
use super::target::texture;
use super::{DepthBuffer, Gpu, destination};

pub(super) struct DepthBits {
    pipeline: wgpu::RenderPipeline,
    shot: ShotBuffer,
    depth: wgpu::BindGroup,
    bits: wgpu::TextureView,
}

impl DepthBits {
    pub fn new(gpu: &Gpu, depth: &DepthBuffer) -> Self {
        let (pipelines, size): (Pipelines, UVec2) = (Pipelines::new(gpu, BITS_FORMAT), depth.size());
        Self {
            pipeline: pipelines.depth_bits(),
            shot: ShotBuffer::new(gpu, &pipelines.layouts.shot),
            depth: pipelines.layouts.bind_pictures(gpu, [&depth.0; 2]),
            bits: texture(gpu, "depth bits", size.extend(1), 1, BITS_FORMAT).create_view(&Default::default()),
        }
    }

    /// As the buffer is now, with the lowest byte in red.
    pub fn copy(&self, gpu: &Gpu) -> &wgpu::Texture {
        let mut encoder = gpu.encoder("depth bits");
        destination::cover(destination::begin_on(&mut encoder, &self.bits), &self.pipeline, &self.shot, &self.depth);
        gpu.queue.submit([encoder.finish()]);
        self.bits.texture()
    }
}
