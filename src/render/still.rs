//! A picture that is drawn once, and then shown in many frames.

use wgpu::util::TextureBlitter;

use super::{Canvas, Gpu, Target};
use crate::error::Result;

pub(crate) struct Still {
    target: Target,
    blitter: TextureBlitter,
}

impl Still {
    /// For all of the attachment that `like` is in.
    pub fn new(gpu: &Gpu, like: Canvas<'_>) -> Result<Self> {
        let format = like.color.texture().format().remove_srgb_suffix();
        Ok(Self {
            target: Target::new(gpu, like.depth.size(), format)?,
            blitter: TextureBlitter::new(&gpu.device, format),
        })
    }

    pub fn canvas(&self) -> Canvas<'_> {
        self.target.canvas()
    }

    pub fn show(&self, gpu: &Gpu, canvas: Canvas<'_>) {
        let mut encoder = gpu.encoder("still");
        self.blitter.copy(&gpu.device, &mut encoder, self.target.color(), canvas.color);
        gpu.queue.submit([encoder.finish()]);
    }
}
