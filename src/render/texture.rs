//! Decodes textures, makes their mipmaps, and uploads them.

use std::io::Cursor;
use std::sync::LazyLock;

use image::{ImageReader, ImageResult, Rgba, RgbaImage};
use rustc_hash::FxHashMap;

use super::Gpu;
use crate::scene::{Texture, Wrap, linear_to_srgb, srgb_to_linear};

/// A larger image is halved until it fits. Every device takes this size, and one texture stays under 22 MiB.
const LARGEST_EDGE: u32 = 2048;
/// A decoder may allocate this much: enough for 16,384 pixels square.
const MOST_DECODED_BYTES: u64 = 1 << 30;

/// How a texture is sampled.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Sampling {
    wrap: [Wrap; 2],
    nearest: bool,
}

/// An image at every size down to one pixel.
pub(super) struct Mipmaps {
    levels: Vec<RgbaImage>,
    sampling: Sampling,
    /// Why the image is plain white.
    pub fault: Option<String>,
}

impl Mipmaps {
    pub fn new(texture: &Texture) -> Self {
        let sampling = Sampling { wrap: texture.wrap, nearest: texture.nearest };
        let mut image = match decode(&texture.encoded) {
            Ok(image) if !image.is_empty() => image,
            Ok(_) => return Self { fault: Some("it has no pixels".to_owned()), ..Self::white() },
            Err(cause) => return Self { fault: Some(cause.to_string()), ..Self::white() },
        };
        while image.width().max(image.height()) > LARGEST_EDGE {
            image = halve(&image);
        }
        let levels = std::iter::successors(Some(image), |image| (image.dimensions() != (1, 1)).then(|| halve(image)));
        Self { levels: levels.collect(), sampling, fault: None }
    }

    pub fn white() -> Self {
        let sampling = Sampling { wrap: [Wrap::Clamp; 2], nearest: true };
        Self { levels: vec![RgbaImage::from_pixel(1, 1, Rgba([u8::MAX; 4]))], sampling, fault: None }
    }

    pub fn bytes(&self) -> u64 {
        self.levels.iter().map(|level| level.len() as u64).sum()
    }
}

fn decode(encoded: &[u8]) -> ImageResult<RgbaImage> {
    let mut reader = ImageReader::new(Cursor::new(encoded)).with_guessed_format()?;
    let mut limits = image::Limits::default();
    limits.max_alloc = Some(MOST_DECODED_BYTES);
    (limits.max_image_width, limits.max_image_height) = (Some(1 << 14), Some(1 << 14));
    reader.limits(limits);
    Ok(reader.decode()?.into_rgba8())
}

/// Averages in linear light, weighted by alpha so that the colour of cut-out texels does not bleed.
fn halve(image: &RgbaImage) -> RgbaImage {
    const STEPS: usize = 4095;
    static TO_LINEAR: LazyLock<[f32; 256]> =
        LazyLock::new(|| std::array::from_fn(|i| srgb_to_linear(i as f32 / 255.0)));
    static TO_SRGB: LazyLock<[u8; STEPS + 1]> =
        LazyLock::new(|| std::array::from_fn(|i| (linear_to_srgb(i as f32 / STEPS as f32) * 255.0).round() as u8));
    let (to_linear, to_srgb) = (&*TO_LINEAR, &*TO_SRGB);
    let (width, height) = image.dimensions();
    RgbaImage::from_fn((width / 2).max(1), (height / 2).max(1), |x, y| {
        let (mut sum, mut alpha) = (glam::Vec4::ZERO, 0_u32);
        for corner in 0..4 {
            let [r, g, b, a] =
                image.get_pixel((2 * x + corner % 2).min(width - 1), (2 * y + corner / 2).min(height - 1)).0;
            sum += glam::Vec3::from_array([r, g, b].map(|value| to_linear[usize::from(value)])).extend(1.0)
                * (f32::from(a) + 0.01);
            alpha += u32::from(a);
        }
        let [r, g, b, _] = (sum / sum.w).to_array().map(|value| to_srgb[(value * STEPS as f32 + 0.5) as usize]);
        Rgba([r, g, b, ((alpha + 2) / 4) as u8])
    })
}

/// Makes textures' bind groups. Samplers are shared, since devices allow few.
pub(super) struct TextureUploader {
    layout: wgpu::BindGroupLayout,
    samplers: FxHashMap<Sampling, wgpu::Sampler>,
}

impl TextureUploader {
    pub fn new(layout: wgpu::BindGroupLayout) -> Self {
        Self { layout, samplers: FxHashMap::default() }
    }

    pub fn upload(&mut self, gpu: &Gpu, mipmaps: &Mipmaps) -> wgpu::BindGroup {
        let extent = |image: &RgbaImage| wgpu::Extent3d {
            width: image.width(),
            height: image.height(),
            depth_or_array_layers: 1,
        };
        let texture = gpu.device.create_texture(&wgpu::TextureDescriptor {
            label: Some("texture"),
            size: extent(&mipmaps.levels[0]),
            mip_level_count: mipmaps.levels.len() as u32,
            sample_count: 1,
            dimension: wgpu::TextureDimension::D2,
            // Not decoded when sampled: the shader multiplies sRGB by sRGB.
            format: wgpu::TextureFormat::Rgba8Unorm,
            usage: wgpu::TextureUsages::TEXTURE_BINDING | wgpu::TextureUsages::COPY_DST,
            view_formats: &[],
        });
        for (image, mip_level) in mipmaps.levels.iter().zip(0..) {
            let layout =
                wgpu::TexelCopyBufferLayout { offset: 0, bytes_per_row: Some(image.width() * 4), rows_per_image: None };
            let place = wgpu::TexelCopyTextureInfo { mip_level, ..texture.as_image_copy() };
            gpu.queue.write_texture(place, image, layout, extent(image));
        }
        let view = texture.create_view(&wgpu::TextureViewDescriptor { label: Some("texture"), ..Default::default() });
        let sampler = self.samplers.entry(mipmaps.sampling).or_insert_with(|| sampler(gpu, mipmaps.sampling));
        gpu.bind(&self.layout, [wgpu::BindingResource::TextureView(&view), wgpu::BindingResource::Sampler(sampler)])
    }
}

fn sampler(gpu: &Gpu, sampling: Sampling) -> wgpu::Sampler {
    let [address_mode_u, address_mode_v] = sampling.wrap.map(|wrap| match wrap {
        Wrap::Repeat => wgpu::AddressMode::Repeat,
        Wrap::Mirror => wgpu::AddressMode::MirrorRepeat,
        Wrap::Clamp => wgpu::AddressMode::ClampToEdge,
    });
    // Streets are seen at grazing angles. Anisotropy is nearly free on a GPU, and so slow in software that `fine.wgsl`
    // has its own.
    gpu.device.create_sampler(&wgpu::SamplerDescriptor {
        label: Some("texture"),
        address_mode_u,
        address_mode_v,
        mag_filter: if sampling.nearest { wgpu::FilterMode::Nearest } else { wgpu::FilterMode::Linear },
        min_filter: wgpu::FilterMode::Linear,
        mipmap_filter: wgpu::MipmapFilterMode::Linear,
        anisotropy_clamp: if sampling.nearest || gpu.is_software() { 1 } else { 8 },
        ..Default::default()
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn mipmaps_of(image: &RgbaImage) -> Mipmaps {
        let mut encoded = Vec::new();
        image.write_to(&mut Cursor::new(&mut encoded), image::ImageFormat::Png).unwrap();
        Mipmaps::new(&Texture { encoded, wrap: [Wrap::Repeat; 2], nearest: false })
    }

    #[test]
    fn a_large_odd_image_is_bounded_and_averaged_in_linear_light() {
        let mipmaps = mipmaps_of(&RgbaImage::from_fn(5001, 3, |x, _| Rgba([255 * (x % 2) as u8, 0, 255, 255])));
        assert_eq!(mipmaps.levels[0].dimensions(), (1250, 1));
        assert_eq!(mipmaps.levels.len(), 11);
        assert_eq!(mipmaps.levels[10].get_pixel(0, 0).0, [188, 0, 255, 255]);
    }

    #[test]
    fn a_bad_image_is_white_and_says_why() {
        let mipmaps = Mipmaps::new(&Texture { encoded: b"no image".to_vec(), wrap: [Wrap::Clamp; 2], nearest: false });
        assert!(mipmaps.fault.is_some());
        assert_eq!(mipmaps.levels[0].as_raw(), &[255; 4]);
    }
}
