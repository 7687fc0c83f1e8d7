//! What the shaders have bound. Bindings are numbered in the order in which they stand here.

use wgpu::{BindGroupLayout, BindingType, SamplerBindingType, TextureSampleType, TextureViewDimension};

use super::Gpu;

pub(super) struct Layouts {
    /// Group 0.
    pub shot: BindGroupLayout,
    /// Group 1: a material's texture, or else the two pictures that a pass reads texel by texel.
    pub texture: BindGroupLayout,
    pub pictures: BindGroupLayout,
    /// Group 2.
    pub light: BindGroupLayout,
    nearest: wgpu::Sampler,
}

impl Layouts {
    pub fn new(gpu: &Gpu) -> Self {
        let layout = |label: &str, visibility: wgpu::ShaderStages, types: &[BindingType]| {
            let entry = |(&ty, binding)| wgpu::BindGroupLayoutEntry { binding, visibility, ty, count: None };
            let entries: Vec<wgpu::BindGroupLayoutEntry> = types.iter().zip(0..).map(entry).collect();
            gpu.device
                .create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor { label: Some(label), entries: &entries })
        };
        let uniform = |has_dynamic_offset: bool| BindingType::Buffer {
            ty: wgpu::BufferBindingType::Uniform,
            has_dynamic_offset,
            min_binding_size: None,
        };
        let image = |sample_type: TextureSampleType, view_dimension: TextureViewDimension| BindingType::Texture {
            sample_type,
            view_dimension,
            multisampled: false,
        };
        let [filtered, exact] = [true, false].map(|filterable| TextureSampleType::Float { filterable });
        let (flat, layered) = (TextureViewDimension::D2, TextureViewDimension::D2Array);
        let (sampler, fragment) = (BindingType::Sampler(SamplerBindingType::Filtering), wgpu::ShaderStages::FRAGMENT);
        let light = [
            uniform(false),
            image(TextureSampleType::Sint, flat),
            image(TextureSampleType::Depth, layered),
            BindingType::Sampler(SamplerBindingType::Comparison),
            image(TextureSampleType::Uint, layered),
        ];
        Self {
            shot: layout("shot", wgpu::ShaderStages::VERTEX_FRAGMENT, &[uniform(true)]),
            texture: layout("texture", fragment, &[image(filtered, flat), sampler]),
            pictures: layout(
                "pictures",
                fragment,
                &[image(exact, flat), image(exact, flat), BindingType::Sampler(SamplerBindingType::NonFiltering)],
            ),
            light: layout("light", fragment, &light),
            nearest: gpu.device.create_sampler(&Default::default()),
        }
    }

    pub fn bind_pictures(&self, gpu: &Gpu, pictures: [&wgpu::TextureView; 2]) -> wgpu::BindGroup {
        let [first, second] = pictures.map(wgpu::BindingResource::TextureView);
        gpu.bind(&self.pictures, [first, second, wgpu::BindingResource::Sampler(&self.nearest)])
    }
}
