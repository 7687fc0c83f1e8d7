//! The shaders and the long-lived pipelines. Each pipeline is built when it is first used.

use std::sync::OnceLock;

use super::Gpu;
use super::assets::DetailedVertex;
use super::overlay::ClipVertex;
use super::target::DEPTH_FORMAT;
use crate::geom::Aabb;
use crate::scene::{AlphaMode, Material};
use crate::slice::Vertex;

const SOURCE: &str = concat!(
    include_str!("../../shaders/common.wgsl"),
    include_str!("../../shaders/city.wgsl"),
    include_str!("../../shaders/sky.wgsl"),
    include_str!("../../shaders/overlay.wgsl"),
    include_str!("../../shaders/query.wgsl"),
);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum ShaderKind {
    Plain,
    Textured,
    Masked,
    Blended,
}

/// Selects the pipeline that draws a material. Materials with equal keys share one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct PipelineKey {
    shader: ShaderKind,
    pub is_two_sided: bool,
}

impl PipelineKey {
    const COUNT: usize = 8;

    pub fn of(material: &Material) -> Self {
        let shader = match material.alpha {
            AlphaMode::Opaque if material.texture.is_none() => ShaderKind::Plain,
            AlphaMode::Opaque => ShaderKind::Textured,
            AlphaMode::Mask { .. } => ShaderKind::Masked,
            AlphaMode::Blend => ShaderKind::Blended,
        };
        Self { shader, is_two_sided: material.double_sided }
    }

    fn number(self) -> usize {
        self.shader as usize * 2 + usize::from(self.is_two_sided)
    }

    /// The set that holds only this key.
    pub fn set(self) -> PipelineSet {
        PipelineSet(1 << self.number())
    }

    pub fn is_detailed(self) -> bool {
        self.shader != ShaderKind::Plain
    }

    pub fn vertex_size(self) -> u32 {
        (if self.is_detailed() { size_of::<DetailedVertex>() } else { size_of::<Vertex>() }) as u32
    }
}

/// A set of [`PipelineKey`]s.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct PipelineSet(u8);

impl PipelineSet {
    pub const ALL: Self = Self(u8::MAX);
    /// The pipelines that write depth, each as a set of one, cheapest first.
    pub const OPAQUE: [Self; 6] = [Self(1), Self(2), Self(4), Self(8), Self(16), Self(32)];
    pub const BLENDED: Self = Self(64 | 128);

    pub fn with(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    pub fn meets(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }
}

impl FromIterator<PipelineKey> for PipelineSet {
    fn from_iter<I: IntoIterator<Item = PipelineKey>>(keys: I) -> Self {
        Self(keys.into_iter().fold(0, |set, key| set | key.set().0))
    }
}

/// The settings in which the pipelines differ.
struct PipelineSpec<'a> {
    vertex: &'a str,
    fragment: &'a str,
    stride: usize,
    attributes: &'a [wgpu::VertexAttribute],
    step_mode: wgpu::VertexStepMode,
    has_texture: bool,
    writes_color: bool,
    culls_backs: bool,
    writes_depth: bool,
    blends: bool,
    compare: wgpu::CompareFunction,
}

/// The defaults that each pipeline overrides: it tests depth without writing it, and has no vertex buffer.
const BASE_SPEC: PipelineSpec<'_> = PipelineSpec {
    vertex: "",
    fragment: "",
    stride: 0,
    attributes: &[],
    step_mode: wgpu::VertexStepMode::Vertex,
    has_texture: false,
    writes_color: true,
    culls_backs: false,
    writes_depth: false,
    blends: false,
    compare: wgpu::CompareFunction::GreaterEqual,
};

pub(super) struct Pipelines {
    device: wgpu::Device,
    format: wgpu::TextureFormat,
    shaders: wgpu::ShaderModule,
    pub shot_layout: wgpu::BindGroupLayout,
    pub texture_layout: wgpu::BindGroupLayout,
    city: [OnceLock<wgpu::RenderPipeline>; PipelineKey::COUNT],
    sky: OnceLock<wgpu::RenderPipeline>,
    overlay: OnceLock<wgpu::RenderPipeline>,
    query: OnceLock<wgpu::RenderPipeline>,
}

impl Pipelines {
    pub fn new(gpu: &Gpu, format: wgpu::TextureFormat) -> Self {
        let device = gpu.device.clone();
        let entry = |binding, visibility, ty| wgpu::BindGroupLayoutEntry { binding, visibility, ty, count: None };
        let layout = |label, entries: &[wgpu::BindGroupLayoutEntry]| {
            device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor { label: Some(label), entries })
        };
        let uniform = wgpu::BindingType::Buffer {
            ty: wgpu::BufferBindingType::Uniform,
            has_dynamic_offset: true,
            min_binding_size: None,
        };
        let image = wgpu::BindingType::Texture {
            sample_type: wgpu::TextureSampleType::Float { filterable: true },
            view_dimension: wgpu::TextureViewDimension::D2,
            multisampled: false,
        };
        let sampler = wgpu::BindingType::Sampler(wgpu::SamplerBindingType::Filtering);
        let fragment = wgpu::ShaderStages::FRAGMENT;
        Self {
            format,
            shaders: device.create_shader_module(wgpu::ShaderModuleDescriptor {
                label: Some("slicewalk"),
                source: wgpu::ShaderSource::Wgsl(SOURCE.into()),
            }),
            shot_layout: layout("shot", &[entry(0, wgpu::ShaderStages::VERTEX_FRAGMENT, uniform)]),
            texture_layout: layout("texture", &[entry(0, fragment, image), entry(1, fragment, sampler)]),
            city: Default::default(),
            sky: OnceLock::new(),
            overlay: OnceLock::new(),
            query: OnceLock::new(),
            device,
        }
    }

    pub fn city(&self, key: PipelineKey) -> &wgpu::RenderPipeline {
        self.city[key.number()].get_or_init(|| {
            let attributes = wgpu::vertex_attr_array![0 => Float32x3, 1 => Uint32, 2 => Float32x4];
            let (vertex, fragment) = match key.shader {
                ShaderKind::Plain if key.is_two_sided => ("two_sided_vertex", "two_sided_fragment"),
                ShaderKind::Plain => ("one_sided_vertex", "one_sided_fragment"),
                ShaderKind::Textured => ("detailed_vertex", "textured_fragment"),
                ShaderKind::Masked => ("detailed_vertex", "masked_fragment"),
                ShaderKind::Blended => ("detailed_vertex", "blended_fragment"),
            };
            self.build(&PipelineSpec {
                vertex,
                fragment,
                stride: key.vertex_size() as usize,
                attributes: &attributes[..if key.is_detailed() { 3 } else { 2 }],
                has_texture: key.is_detailed(),
                culls_backs: !key.is_two_sided,
                writes_depth: key.shader != ShaderKind::Blended,
                blends: key.shader == ShaderKind::Blended,
                compare: wgpu::CompareFunction::Greater,
                ..BASE_SPEC
            })
        })
    }

    pub fn sky(&self) -> &wgpu::RenderPipeline {
        self.sky
            .get_or_init(|| self.build(&PipelineSpec { vertex: "sky_vertex", fragment: "sky_fragment", ..BASE_SPEC }))
    }

    pub fn overlay(&self) -> &wgpu::RenderPipeline {
        self.overlay.get_or_init(|| {
            self.build(&PipelineSpec {
                vertex: "overlay_vertex",
                fragment: "overlay_fragment",
                stride: size_of::<ClipVertex>(),
                attributes: &wgpu::vertex_attr_array![0 => Float32x4, 1 => Unorm8x4],
                blends: true,
                ..BASE_SPEC
            })
        })
    }

    pub fn query(&self) -> &wgpu::RenderPipeline {
        self.query.get_or_init(|| {
            self.build(&PipelineSpec {
                vertex: "query_vertex",
                fragment: "query_fragment",
                stride: size_of::<Aabb>(),
                attributes: &wgpu::vertex_attr_array![0 => Float32x3, 1 => Float32x3],
                step_mode: wgpu::VertexStepMode::Instance,
                writes_color: false,
                ..BASE_SPEC
            })
        })
    }

    fn build(&self, spec: &PipelineSpec<'_>) -> wgpu::RenderPipeline {
        let label = Some(spec.fragment);
        let groups = [Some(&self.shot_layout), Some(&self.texture_layout)];
        let layout = self.device.create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
            label,
            bind_group_layouts: &groups[..1 + usize::from(spec.has_texture)],
            immediate_size: 0,
        });
        let buffers = [Some(wgpu::VertexBufferLayout {
            array_stride: spec.stride as u64,
            step_mode: spec.step_mode,
            attributes: spec.attributes,
        })];
        self.device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
            label,
            layout: Some(&layout),
            vertex: wgpu::VertexState {
                module: &self.shaders,
                entry_point: Some(spec.vertex),
                compilation_options: Default::default(),
                buffers: if spec.attributes.is_empty() { &[] } else { &buffers },
            },
            primitive: wgpu::PrimitiveState {
                cull_mode: spec.culls_backs.then_some(wgpu::Face::Back),
                ..Default::default()
            },
            depth_stencil: Some(wgpu::DepthStencilState {
                format: DEPTH_FORMAT,
                depth_write_enabled: Some(spec.writes_depth),
                depth_compare: Some(spec.compare),
                stencil: Default::default(),
                bias: Default::default(),
            }),
            multisample: Default::default(),
            fragment: Some(wgpu::FragmentState {
                module: &self.shaders,
                entry_point: Some(spec.fragment),
                compilation_options: Default::default(),
                targets: &[Some(wgpu::ColorTargetState {
                    format: self.format,
                    blend: spec.blends.then_some(wgpu::BlendState::ALPHA_BLENDING),
                    write_mask: if spec.writes_color { wgpu::ColorWrites::ALL } else { wgpu::ColorWrites::empty() },
                })],
            }),
            multiview_mask: None,
            cache: None,
        })
    }
}

#[cfg(test)]
mod tests {
    use wgpu::naga;

    #[test]
    fn all_shaders_are_valid() {
        let module = naga::front::wgsl::parse_str(super::SOURCE)
            .unwrap_or_else(|error| panic!("{}", error.emit_to_string(super::SOURCE)));
        let mut validator = naga::valid::Validator::new(naga::valid::ValidationFlags::all(), Default::default());
        validator.validate(&module).unwrap();
        for file in std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/shaders")).unwrap() {
            assert!(super::SOURCE.contains(&std::fs::read_to_string(file.unwrap().path()).unwrap()));
        }
    }
}
