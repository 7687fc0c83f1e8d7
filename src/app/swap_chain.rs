//! The window's swap chain and depth buffer, kept in step with its size, and made anew when they are lost.

use std::sync::Arc;

use glam::UVec2;
use wgpu::{CurrentSurfaceTexture, TextureFormat};
use winit::event_loop::OwnedDisplayHandle;
use winit::window::Window;

use crate::error::{Error, Result};
use crate::render::{DepthBuffer, Found, Gpu, find_adapter};

/// How many frames in a row the surface may stay lost before the window gives up.
const MOST_LOSSES: u32 = 50;

pub(super) struct SwapChain {
    pub gpu: Gpu,
    instance: wgpu::Instance,
    window: Arc<Window>,
    /// `None` after it was lost.
    surface: Option<wgpu::Surface<'static>>,
    config: wgpu::SurfaceConfiguration,
    /// `None` if the surface must be configured.
    depth: Option<DepthBuffer>,
    is_suboptimal: bool,
    losses: u32,
}

/// One image of the swap chain, with the depth buffer to draw it with.
pub(super) struct SwapChainImage<'a> {
    pub texture: wgpu::SurfaceTexture,
    pub color: wgpu::TextureView,
    pub depth: &'a DepthBuffer,
}

fn create(instance: &wgpu::Instance, window: &Arc<Window>) -> Result<wgpu::Surface<'static>> {
    instance.create_surface(window.clone()).map_err(|cause| Error::new(format!("cannot draw in the window: {cause}")))
}

/// The size to draw a window at. `None` if it is minimised. Past the device's limit, only a part of it is drawn.
pub(super) fn drawable_size(window: UVec2, largest: u32) -> Option<UVec2> {
    (window.min_element() > 0).then(|| window.min(UVec2::splat(largest)))
}

impl SwapChain {
    pub fn new(display: OwnedDisplayHandle, window: &Arc<Window>) -> Result<Self> {
        let descriptor = || wgpu::InstanceDescriptor::new_with_display_handle_from_env(Box::new(display.clone()));
        let Found { gpu, instance, surface } =
            find_adapter(descriptor, &|instance| create(instance, window).map(Some))?;
        let surface = surface.map_or_else(|| create(&instance, window), Ok)?;
        let mut config = (surface.get_default_config(&gpu.adapter, 1, 1))
            .ok_or_else(|| Error::new(format!("the graphics adapter {} cannot draw in the window", gpu.name())))?;
        let offered = surface.get_capabilities(&gpu.adapter).formats;
        let plain = [TextureFormat::Bgra8Unorm, TextureFormat::Rgba8Unorm];
        config.format = plain.into_iter().find(|format| offered.contains(format)).unwrap_or(config.format);
        if config.format.is_srgb() {
            config.view_formats = vec![config.format.remove_srgb_suffix()];
        }
        config.present_mode = wgpu::PresentMode::AutoVsync;
        let (window, surface) = (window.clone(), Some(surface));
        Ok(Self { gpu, instance, window, surface, config, depth: None, is_suboptimal: false, losses: 0 })
    }

    /// The texture format that frames are drawn in.
    pub fn format(&self) -> TextureFormat {
        self.config.format.remove_srgb_suffix()
    }

    /// The next image to draw on. `None` if there is none just now.
    pub fn acquire(&mut self) -> Result<Option<SwapChainImage<'_>>> {
        let window = UVec2::from(<[u32; 2]>::from(self.window.inner_size()));
        let Some(size) = drawable_size(window, self.gpu.largest_size()) else { return Ok(None) };
        let surface = self.surface.take().map_or_else(|| create(&self.instance, &self.window), Ok)?;
        if self.depth.as_ref().is_none_or(|depth| depth.size() != size) || std::mem::take(&mut self.is_suboptimal) {
            (self.config.width, self.config.height) = size.into();
            self.depth = None;
            // A window that changes again at this moment can fail this. It is then found lost, and tried again.
            let scope = self.gpu.device.push_error_scope(wgpu::ErrorFilter::Validation);
            surface.configure(&self.gpu.device, &self.config);
            if let Some(error) = pollster::block_on(scope.pop()) {
                return self.note_loss(&error.to_string());
            }
            self.depth = Some(DepthBuffer::new(&self.gpu, size)?);
        }
        let texture = match self.gpu.guarded(|| surface.get_current_texture())? {
            CurrentSurfaceTexture::Success(texture) => Some(texture),
            CurrentSurfaceTexture::Suboptimal(texture) => {
                self.is_suboptimal = size == window;
                Some(texture)
            }
            CurrentSurfaceTexture::Timeout | CurrentSurfaceTexture::Occluded => None,
            CurrentSurfaceTexture::Outdated => {
                self.depth = None;
                None
            }
            CurrentSurfaceTexture::Lost | CurrentSurfaceTexture::Validation => {
                return self.note_loss("its surface was lost");
            }
        };
        (self.surface, self.losses) = (Some(surface), 0);
        let view =
            wgpu::TextureViewDescriptor { label: Some("window"), format: Some(self.format()), ..Default::default() };
        Ok(texture.zip(self.depth.as_ref()).map(|(texture, depth)| SwapChainImage {
            color: texture.texture.create_view(&view),
            texture,
            depth,
        }))
    }

    /// Counts a frame in which the surface was lost, and fails after [`MOST_LOSSES`] in a row.
    fn note_loss(&mut self, cause: &str) -> Result<Option<SwapChainImage<'_>>> {
        (self.depth, self.losses) = (None, self.losses + 1);
        self.gpu.check()?;
        if self.losses > MOST_LOSSES {
            Err(Error::new(format!("cannot draw in the window: {cause}")))
        } else {
            Ok(None)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_minimised_window_is_not_drawn_and_a_vast_one_is_cut_to_the_limit() {
        assert_eq!(drawable_size(UVec2::new(1024, 0), 2048), None);
        assert_eq!(drawable_size(UVec2::new(9000, 768), 2048), Some(UVec2::new(2048, 768)));
    }
}
