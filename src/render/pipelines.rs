//! The shaders and the long-lived pipelines. Each pipeline is built when it is first used.

use std::sync::OnceLock;

use super::layouts::Layouts;
use super::light::SKY_FORMAT;
use super::overlay::ClipVertex;
use super::pipeline_key::{PipelineKey, ShaderKind};
use super::target::DEPTH_FORMAT;
use super::{Gpu, Quality, samples};
use crate::geom::Aabb;

const SOURCE: &str = concat!(
    include_str!("../../shaders/common.wgsl"),
    include_str!("../../shaders/city.wgsl"),
    include_str!("../../shaders/sky.wgsl"),
    include_str!("../../shaders/overlay.wgsl"),
    include_str!("../../shaders/query.wgsl"),
    include_str!("../../shaders/light.wgsl"),
    include_str!("../../shaders/fine.wgsl"),
    include_str!("../../shaders/casters.wgsl"),
    include_str!("../../shaders/creases.wgsl"),
);

/// The rest of the source: for every other API, and for OpenGL.
const OUTPUTS: [&str; 2] =
    [include_str!("../../shaders/output/usual.wgsl"), include_str!("../../shaders/output/opengl.wgsl")];
pub(super) const BITS_FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Rgba8Unorm;

/// A caster is pushed away from the light by this many texels' worth of its slope, which covers the shadows' filter.
const CASTER_BIAS: f32 = 2.5;

/// What a pass draws into.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum PassKind {
    /// A canvas.
    Plain,
    /// [`Samples`](samples::Samples).
    Fine,
    /// The depth of a light map's tile.
    Casters,
    /// A tile of the sky's map, the creases of a view, and a depth buffer's bits. These have no depth.
    Horizon,
    Creases,
    Bits,
}

/// The settings in which the pipelines differ.
struct PipelineSpec<'a> {
    pass: PassKind,
    vertex: &'a str,
    fragment: Option<&'a str>,
    stride: usize,
    attributes: &'a [wgpu::VertexAttribute],
    step_mode: wgpu::VertexStepMode,
    /// Those after the shot's.
    groups: [Option<&'a wgpu::BindGroupLayout>; 2],
    writes_color: bool,
    culls_backs: bool,
    writes_depth: bool,
    blends: bool,
    covers_by_alpha: bool,
    compare: wgpu::CompareFunction,
}

impl<'a> PipelineSpec<'a> {
    /// It tests depth without writing it, and has no vertex buffer.
    fn new(pass: PassKind, vertex: &'a str, fragment: Option<&'a str>) -> Self {
        Self {
            pass,
            vertex,
            fragment,
            stride: 0,
            attributes: &[],
            step_mode: wgpu::VertexStepMode::Vertex,
            groups: [None; 2],
            writes_color: true,
            culls_backs: false,
            writes_depth: false,
            blends: false,
            covers_by_alpha: false,
            compare: wgpu::CompareFunction::GreaterEqual,
        }
    }
}

type Lazy = OnceLock<wgpu::RenderPipeline>;

/// The pipelines that draw a view, for one kind of pass.
#[derive(Default)]
struct ViewPipelines {
    city: [Lazy; PipelineKey::COUNT],
    sky: Lazy,
    overlay: Lazy,
    query: Lazy,
}

pub(super) struct Pipelines {
    device: wgpu::Device,
    format: wgpu::TextureFormat,
    shaders: wgpu::ShaderModule,
    pub layouts: Layouts,
    /// By [`PassKind`].
    of_pass: [ViewPipelines; 3],
    horizon: Lazy,
    creases: Lazy,
    finish: Lazy,
}

impl Pipelines {
    pub fn new(gpu: &Gpu, format: wgpu::TextureFormat) -> Self {
        Self {
            device: gpu.device.clone(),
            format,
            shaders: gpu.device.create_shader_module(wgpu::ShaderModuleDescriptor {
                label: Some("slicewalk"),
                source: wgpu::ShaderSource::Wgsl([SOURCE, OUTPUTS[usize::from(gpu.is_opengl())]].concat().into()),
            }),
            layouts: Layouts::new(gpu),
            of_pass: Default::default(),
            horizon: Lazy::new(),
            creases: Lazy::new(),
            finish: Lazy::new(),
        }
    }

    pub fn city(&self, pass: PassKind, key: PipelineKey) -> &wgpu::RenderPipeline {
        use {PassKind::*, ShaderKind::*};
        self.of_pass[pass as usize].city[key.number()].get_or_init(|| {
            let attributes = wgpu::vertex_attr_array![0 => Float32x3, 1 => Uint32, 2 => Float32x4];
            let (vertex, fragment) = match (pass, key.shader) {
                (Plain, Colored) if key.is_two_sided => ("two_sided_vertex", Some("two_sided_fragment")),
                (Plain, Colored) => ("one_sided_vertex", Some("one_sided_fragment")),
                (Plain, Textured) => ("detailed_vertex", Some("textured_fragment")),
                (Plain, Masked) => ("detailed_vertex", Some("masked_fragment")),
                (Plain, Blended) => ("detailed_vertex", Some("blended_fragment")),
                (Fine, Colored) => ("fine_vertex", Some("fine_fragment")),
                (Fine, Textured | Blended) => ("fine_detailed_vertex", Some("fine_textured_fragment")),
                (Fine, Masked) => ("fine_detailed_vertex", Some("fine_masked_fragment")),
                (_, Masked) => ("masked_caster_vertex", Some("masked_caster_fragment")),
                (_, _) => ("caster_vertex", None),
            };
            self.build(&PipelineSpec {
                stride: key.vertex_size() as usize,
                attributes: &attributes[..if key.is_detailed() { 3 } else { 2 }],
                groups: [
                    has_texture(pass, key).then_some(&self.layouts.texture),
                    (pass == Fine).then_some(&self.layouts.light),
                ],
                // A house is often open at the back, or underneath, so each face casts a shadow both ways.
                culls_backs: !key.is_two_sided && pass != Casters,
                writes_depth: key.shader != Blended,
                blends: key.shader == Blended,
                covers_by_alpha: (pass, key.shader) == (Fine, Masked),
                compare: wgpu::CompareFunction::Greater,
                ..PipelineSpec::new(pass, vertex, fragment)
            })
        })
    }

    pub fn sky(&self, pass: PassKind) -> &wgpu::RenderPipeline {
        let fragment = if pass == PassKind::Fine { "fine_sky_fragment" } else { "sky_fragment" };
        self.of_pass[pass as usize]
            .sky
            .get_or_init(|| self.build(&PipelineSpec::new(pass, "sky_vertex", Some(fragment))))
    }

    pub fn overlay(&self, pass: PassKind) -> &wgpu::RenderPipeline {
        let fragment = if pass == PassKind::Fine { "fine_overlay_fragment" } else { "overlay_fragment" };
        self.of_pass[pass as usize].overlay.get_or_init(|| {
            self.build(&PipelineSpec {
                stride: size_of::<ClipVertex>(),
                attributes: &wgpu::vertex_attr_array![0 => Float32x4, 1 => Unorm8x4],
                blends: true,
                ..PipelineSpec::new(pass, "overlay_vertex", Some(fragment))
            })
        })
    }

    pub fn query(&self, pass: PassKind) -> &wgpu::RenderPipeline {
        self.of_pass[pass as usize].query.get_or_init(|| {
            self.build(&PipelineSpec {
                stride: size_of::<Aabb>(),
                attributes: &wgpu::vertex_attr_array![0 => Float32x3, 1 => Float32x3],
                step_mode: wgpu::VertexStepMode::Instance,
                writes_color: false,
                ..PipelineSpec::new(pass, "query_vertex", Some("query_fragment"))
            })
        })
    }

    /// Turns the heights in a tile into its horizons.
    pub fn horizon(&self) -> &wgpu::RenderPipeline {
        self.horizon.get_or_init(|| self.build(&self.over_picture(PassKind::Horizon, "horizon_fragment")))
    }

    pub fn creases(&self) -> &wgpu::RenderPipeline {
        self.creases.get_or_init(|| self.build(&self.over_picture(PassKind::Creases, "creases_fragment")))
    }

    /// It is not kept.
    pub fn depth_bits(&self) -> wgpu::RenderPipeline {
        self.build(&self.over_picture(PassKind::Bits, "depth_bits_fragment"))
    }

    /// Brings a view of `fine` onto its canvas.
    pub fn finish(&self) -> &wgpu::RenderPipeline {
        self.finish.get_or_init(|| self.build(&self.over_picture(PassKind::Plain, "finish_fragment")))
    }

    fn over_picture<'a>(&'a self, pass: PassKind, fragment: &'a str) -> PipelineSpec<'a> {
        PipelineSpec {
            groups: [Some(&self.layouts.pictures), None],
            writes_depth: true,
            compare: wgpu::CompareFunction::Always,
            ..PipelineSpec::new(pass, "cover_vertex", Some(fragment))
        }
    }

    fn build(&self, spec: &PipelineSpec<'_>) -> wgpu::RenderPipeline {
        let label = spec.fragment.or(Some(spec.vertex));
        let groups = [Some(&self.layouts.shot), spec.groups[0], spec.groups[1]];
        let layout = self.device.create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
            label,
            bind_group_layouts: &groups[..=groups.iter().rposition(Option::is_some).unwrap_or(0)],
            immediate_size: 0,
        });
        let buffers = [Some(wgpu::VertexBufferLayout {
            array_stride: spec.stride as u64,
            step_mode: spec.step_mode,
            attributes: spec.attributes,
        })];
        let (formats, quality): (&[wgpu::TextureFormat], Quality) = match spec.pass {
            PassKind::Plain => (std::slice::from_ref(&self.format), Quality::Plain),
            PassKind::Fine => (&samples::FORMATS, Quality::Fine),
            PassKind::Casters => (&[], Quality::Plain),
            PassKind::Horizon => (&[SKY_FORMAT], Quality::Plain),
            PassKind::Bits => (&[BITS_FORMAT], Quality::Plain),
            PassKind::Creases => (&samples::FORMATS[1..], Quality::Plain),
        };
        let target = |&format: &wgpu::TextureFormat| {
            Some(wgpu::ColorTargetState {
                format,
                blend: spec.blends.then_some(wgpu::BlendState::ALPHA_BLENDING),
                write_mask: if spec.writes_color { wgpu::ColorWrites::ALL } else { wgpu::ColorWrites::empty() },
            })
        };
        let targets: Vec<Option<wgpu::ColorTargetState>> = formats.iter().map(target).collect();
        let slope_scale = if spec.pass == PassKind::Casters { -CASTER_BIAS } else { 0.0 };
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
            depth_stencil: matches!(spec.pass, PassKind::Plain | PassKind::Fine | PassKind::Casters).then(|| {
                wgpu::DepthStencilState {
                    format: DEPTH_FORMAT,
                    depth_write_enabled: Some(spec.writes_depth),
                    depth_compare: Some(spec.compare),
                    stencil: Default::default(),
                    bias: wgpu::DepthBiasState { slope_scale, ..Default::default() },
                }
            }),
            multisample: wgpu::MultisampleState {
                count: quality.samples().len() as u32,
                alpha_to_coverage_enabled: spec.covers_by_alpha,
                ..Default::default()
            },
            fragment: spec.fragment.map(|fragment| wgpu::FragmentState {
                module: &self.shaders,
                entry_point: Some(fragment),
                compilation_options: Default::default(),
                targets: &targets,
            }),
            multiview_mask: None,
            cache: None,
        })
    }
}

/// In `fine` every surface has one, if only a white one. Mesa's software driver loses a group that follows an empty one.
pub(super) fn has_texture(pass: PassKind, key: PipelineKey) -> bool {
    key.is_detailed() || pass == PassKind::Fine
}

#[cfg(test)]
mod tests {
    use wgpu::naga;

    #[test]
    fn all_shaders_are_valid() {
        for source in super::OUTPUTS.map(|output| [super::SOURCE, output].concat()) {
            let module = naga::front::wgsl::parse_str(&source)
                .unwrap_or_else(|error| panic!("{}", error.emit_to_string(&source)));
            let mut validator = naga::valid::Validator::new(naga::valid::ValidationFlags::all(), Default::default());
            validator.validate(&module).unwrap();
        }
        let files = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/shaders")).unwrap();
        for file in files.map(|file| file.unwrap().path()).filter(|file| file.is_file()) {
            assert!(super::SOURCE.contains(&std::fs::read_to_string(file).unwrap()));
        }
    }
}
