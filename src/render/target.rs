//! Where a view is drawn: a part of a window's surface, or an offscreen target that can be read back.

use std::sync::OnceLock;

use glam::{UVec2, UVec3};
use image::RgbaImage;

use super::Gpu;
use super::depth_bits::DepthBits;
use crate::error::{Error, Result};

pub(super) const DEPTH_FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Depth32Float;

/// A rectangle of pixels, counted from the top left.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Viewport {
    pub origin: UVec2,
    pub size: UVec2,
}

/// A colour attachment, a depth buffer of the same size, and the part of them that a view fills.
#[derive(Clone, Copy)]
pub(crate) struct Canvas<'a> {
    pub(super) color: &'a wgpu::TextureView,
    pub(super) depth: &'a DepthBuffer,
    pub(super) viewport: Viewport,
}

impl<'a> Canvas<'a> {
    /// All of `color`, which has the format that the engine was made for.
    pub fn new(color: &'a wgpu::TextureView, depth: &'a DepthBuffer) -> Self {
        Self { color, depth, viewport: Viewport { origin: UVec2::ZERO, size: depth.size() } }
    }

    /// Only `viewport`, cut to the attachment. Colour outside it is left alone; depth is not.
    pub fn within(self, viewport: Viewport) -> Self {
        let origin = viewport.origin.min(self.depth.size());
        Self { viewport: Viewport { origin, size: viewport.size.min(self.depth.size() - origin) }, ..self }
    }

    /// The viewport's size.
    pub fn size(&self) -> UVec2 {
        self.viewport.size
    }
}

/// The depth attachment for a colour attachment of the same size.
pub(crate) struct DepthBuffer(pub(super) wgpu::TextureView);

impl DepthBuffer {
    /// Fails if `size` is empty or past [`Gpu::largest_size`].
    pub fn new(gpu: &Gpu, size: UVec2) -> Result<Self> {
        attachment(gpu, "depth", size, DEPTH_FORMAT).map(Self)
    }

    pub fn size(&self) -> UVec2 {
        UVec2::new(self.0.texture().width(), self.0.texture().height())
    }
}

/// An offscreen colour and depth attachment. The colour can also be sampled, as by egui.
pub(crate) struct Target {
    color: wgpu::TextureView,
    depth: DepthBuffer,
    depth_bits: OnceLock<DepthBits>,
}

impl Target {
    /// The format to use where no window dictates one.
    pub const FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Bgra8Unorm;

    /// Fails if `size` is empty or past [`Gpu::largest_size`].
    pub fn new(gpu: &Gpu, size: UVec2, format: wgpu::TextureFormat) -> Result<Self> {
        let color = attachment(gpu, "colour", size, format)?;
        Ok(Self { color, depth: DepthBuffer::new(gpu, size)?, depth_bits: OnceLock::new() })
    }

    pub fn canvas(&self) -> Canvas<'_> {
        Canvas::new(&self.color, &self.depth)
    }

    pub fn color(&self) -> &wgpu::TextureView {
        &self.color
    }

    pub fn size(&self) -> UVec2 {
        self.depth.size()
    }

    /// Waits for the GPU. Alpha is opaque.
    pub fn read_color(&self, gpu: &Gpu) -> Result<RgbaImage> {
        let convert: fn([u8; 4]) -> [u8; 4] = match self.color.texture().format() {
            wgpu::TextureFormat::Bgra8Unorm => |[b, g, r, _]| [r, g, b, u8::MAX],
            wgpu::TextureFormat::Rgba8Unorm => |[r, g, b, _]| [r, g, b, u8::MAX],
            format => return Err(Error::new(format!("a picture in the format {format:?} cannot be read back"))),
        };
        let pixels = read_back(gpu, self.color.texture(), convert)?;
        RgbaImage::from_raw(self.size().x, self.size().y, pixels.into_flattened())
            .ok_or_else(|| Error::new("the picture came back short"))
    }

    /// Waits for the GPU. Row by row from the top: the camera's near distance over the pixel's depth, so zero for sky.
    pub fn read_depth(&self, gpu: &Gpu) -> Result<Vec<f32>> {
        read_back(gpu, self.depth_bits.get_or_init(|| DepthBits::new(gpu, &self.depth)).copy(gpu), f32::from_le_bytes)
    }
}

/// Something to draw in and, with one sample a pixel, to read and to copy. The z of `size` counts layers.
pub(super) fn texture(gpu: &Gpu, label: &str, size: UVec3, samples: u32, format: wgpu::TextureFormat) -> wgpu::Texture {
    use wgpu::TextureUsages as Usages;
    let read =
        if samples == 1 { Usages::TEXTURE_BINDING | Usages::COPY_SRC | Usages::COPY_DST } else { Usages::empty() };
    gpu.device.create_texture(&wgpu::TextureDescriptor {
        label: Some(label),
        size: wgpu::Extent3d { width: size.x, height: size.y, depth_or_array_layers: size.z },
        mip_level_count: 1,
        sample_count: samples,
        dimension: wgpu::TextureDimension::D2,
        format,
        usage: Usages::RENDER_ATTACHMENT | read,
        view_formats: &[],
    })
}

fn attachment(gpu: &Gpu, label: &str, size: UVec2, format: wgpu::TextureFormat) -> Result<wgpu::TextureView> {
    let largest = gpu.largest_size();
    if size.min_element() == 0 || size.max_element() > largest {
        let (width, height) = size.into();
        return Err(Error::new(format!("cannot draw {width}x{height} pixels: each edge must be from 1 to {largest}")));
    }
    let view = texture(gpu, label, size.extend(1), 1, format).create_view(&Default::default());
    gpu.check().map(|()| view)
}

/// Reads a texture of four bytes a pixel. One past the buffer limit comes in bands.
fn read_back<T>(gpu: &Gpu, texture: &wgpu::Texture, convert: impl Fn([u8; 4]) -> T) -> Result<Vec<T>> {
    let (width, height) = (texture.width(), texture.height());
    let stride = (width * 4).next_multiple_of(wgpu::COPY_BYTES_PER_ROW_ALIGNMENT);
    let band = (gpu.device.limits().max_buffer_size / u64::from(stride)).min(height.into()) as u32;
    let usage = wgpu::BufferUsages::COPY_DST | wgpu::BufferUsages::MAP_READ;
    let buffer = gpu.buffer("read-back", u64::from(stride) * u64::from(band), usage);
    let mut pixels: Vec<T> = Vec::with_capacity(width as usize * height as usize);
    for top in (0..height).step_by(band as usize) {
        let rows = band.min(height - top);
        let mut encoder = gpu.encoder("read-back");
        let layout = wgpu::TexelCopyBufferLayout { offset: 0, bytes_per_row: Some(stride), rows_per_image: None };
        encoder.copy_texture_to_buffer(
            wgpu::TexelCopyTextureInfo { origin: wgpu::Origin3d { x: 0, y: top, z: 0 }, ..texture.as_image_copy() },
            wgpu::TexelCopyBufferInfo { buffer: &buffer, layout },
            wgpu::Extent3d { width, height: rows, depth_or_array_layers: 1 },
        );
        gpu.queue.submit([encoder.finish()]);
        gpu.read(&buffer, u64::from(stride) * u64::from(rows), |bytes| {
            for row in bytes.chunks_exact(stride as usize) {
                pixels.extend(row.as_chunks::<4>().0[..width as usize].iter().copied().map(&convert));
            }
        })?;
    }
    Ok(pixels)
}
