//! Turns draws into render passes. A view takes one pass, unless it needs more than the budget holds at once.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};
use glam::{Mat4, Vec2, Vec3, Vec4};
use wgpu::util::DrawIndexedIndirectArgs;

use super::overlay::ClipVertex;
use super::pipelines::{PipelineKey, Pipelines};
use super::queries::Queries;
use super::residency::Residency;
use super::{Canvas, Color, Gpu, Overlay, Tint};
use crate::scene::TextureId;

/// Six for each square of the grid in `sky.wgsl`.
const SKY_VERTICES: u32 = 16 * 16 * 6;
/// Three faces, in `query.wgsl`.
const BOX_VERTICES: u32 = 18;
/// Triangles listed for one pass, at six bytes each.
const MOST_LISTED: usize = 1 << 21;
/// The distance between two tints' uniforms: the largest alignment that a device may ask for.
const UNIFORM_STRIDE: usize = 256;

/// The camera and the look of one view.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Shot {
    pub eye: Vec3,
    /// Of length one, and at right angles.
    pub forward: Vec3,
    pub up: Vec3,
    /// The tangents of half the horizontal and half the vertical field of view.
    pub half_size: Vec2,
    pub near: f32,
    /// The depth at which haze is half of a surface's colour.
    pub haze_distance: f32,
    /// Alpha is how much of a tint replaces the surface's own colour.
    pub tints: [Color; Tint::COUNT],
}

impl Shot {
    /// For positions relative to the eye.
    pub(super) fn to_clip(self) -> Mat4 {
        let (x, y) = (self.forward.cross(self.up) / self.half_size.x, self.up / self.half_size.y);
        Mat4::from_cols(x.extend(0.0), y.extend(0.0), Vec4::W * self.near, self.forward.extend(0.0)).transpose()
    }
}

/// `Shot` in `common.wgsl`.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Uniforms {
    to_clip: Mat4,
    eye: Vec4,
    forward: Vec4,
    right: Vec4,
    up: Vec4,
    tint: Vec4,
}

/// What a draw needs bound.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct DrawState {
    pub pipeline: PipelineKey,
    pub texture: Option<TextureId>,
    pub tint: Tint,
    pub page: usize,
    /// Whether the indices are those that the pass has listed, and not those in the page.
    pub is_listed: bool,
}

pub(super) enum PassStep {
    /// A range of the pass's draws, which go to the GPU in one call.
    Draws(DrawState, Range<u32>),
    Sky,
    Overlay,
    /// The last step of its pass.
    Queries,
}

/// A buffer that is written anew for each pass, and replaced when it is too small.
struct GrowingBuffer {
    label: &'static str,
    buffer: wgpu::Buffer,
}

impl GrowingBuffer {
    fn new(gpu: &Gpu, label: &'static str, usage: wgpu::BufferUsages) -> Self {
        Self { label, buffer: gpu.buffer(label, 1 << 16, usage | wgpu::BufferUsages::COPY_DST) }
    }

    fn fill(&mut self, gpu: &Gpu, bytes: &[u8]) {
        if self.buffer.size() < bytes.len() as u64 {
            self.buffer = gpu.buffer(self.label, bytes.len().next_power_of_two() as u64, self.buffer.usage());
        }
        if !bytes.is_empty() {
            gpu.queue.write_buffer(&self.buffer, 0, bytes);
        }
    }
}

/// Collects a view's steps and submits them.
pub(super) struct Passes {
    gpu: Gpu,
    pub pipelines: Pipelines,
    uniforms: wgpu::Buffer,
    shot_group: wgpu::BindGroup,
    pub steps: Vec<PassStep>,
    overlay_vertices: Vec<ClipVertex>,
    overlay_buffer: GrowingBuffer,
    draws: Vec<DrawIndexedIndirectArgs>,
    draw_buffer: GrowingBuffer,
    /// The triangles that were chosen one by one for this pass.
    listed: Vec<[u16; 3]>,
    listed_buffer: GrowingBuffer,
    /// Made when it is first needed.
    pub queries: Option<Queries>,
    is_first: bool,
}

impl Passes {
    pub fn new(gpu: &Gpu, format: wgpu::TextureFormat) -> Self {
        let pipelines = Pipelines::new(gpu, format);
        let usage = wgpu::BufferUsages::UNIFORM | wgpu::BufferUsages::COPY_DST;
        let uniforms = gpu.buffer("shot", (UNIFORM_STRIDE * Tint::COUNT) as u64, usage);
        let one = wgpu::BufferBinding {
            buffer: &uniforms,
            offset: 0,
            size: wgpu::BufferSize::new(size_of::<Uniforms>() as u64),
        };
        let shot_group = gpu.device.create_bind_group(&wgpu::BindGroupDescriptor {
            label: Some("shot"),
            layout: &pipelines.shot_layout,
            entries: &[wgpu::BindGroupEntry { binding: 0, resource: wgpu::BindingResource::Buffer(one) }],
        });
        Self {
            gpu: gpu.clone(),
            pipelines,
            uniforms,
            shot_group,
            steps: Vec::new(),
            overlay_vertices: Vec::new(),
            overlay_buffer: GrowingBuffer::new(gpu, "overlay", wgpu::BufferUsages::VERTEX),
            draws: Vec::new(),
            draw_buffer: GrowingBuffer::new(gpu, "draws", wgpu::BufferUsages::INDIRECT),
            listed: Vec::new(),
            listed_buffer: GrowingBuffer::new(gpu, "listed triangles", wgpu::BufferUsages::INDEX),
            queries: None,
            is_first: true,
        }
    }

    pub fn begin_view(&mut self, shot: &Shot) {
        let mut bytes = [0; UNIFORM_STRIDE * Tint::COUNT];
        for (slot, tint) in bytes.chunks_exact_mut(UNIFORM_STRIDE).zip(shot.tints) {
            slot[..size_of::<Uniforms>()].copy_from_slice(bytemuck::bytes_of(&Uniforms {
                to_clip: shot.to_clip(),
                eye: shot.eye.extend(shot.haze_distance / shot.near),
                forward: shot.forward.extend(0.0),
                right: (shot.forward.cross(shot.up) * shot.half_size.x).extend(0.0),
                up: (shot.up * shot.half_size.y).extend(0.0),
                tint: Vec4::from_array(tint.map(f32::from)) / 255.0,
            }));
        }
        self.gpu.queue.write_buffer(&self.uniforms, 0, &bytes);
        self.steps.clear();
        self.draws.clear();
        self.listed.clear();
        self.is_first = true;
    }

    /// `indices` and `base_vertex` count from the start of their buffers.
    pub fn add_draw(&mut self, state: DrawState, indices: Range<u32>, base_vertex: i32) {
        let number = self.draws.len() as u32;
        let (first_index, index_count) = (indices.start, indices.len() as u32);
        self.draws.push(DrawIndexedIndirectArgs {
            index_count,
            instance_count: 1,
            first_index,
            base_vertex,
            first_instance: 0,
        });
        match self.steps.last_mut() {
            Some(PassStep::Draws(last, draws)) if *last == state => draws.end += 1,
            _ => self.steps.push(PassStep::Draws(state, number..number + 1)),
        }
    }

    /// Adds `triangles` to those of this pass, and gives their indices for a draw that `is_listed`.
    pub fn list(&mut self, triangles: &[[u16; 3]]) -> Range<u32> {
        let first = 3 * self.listed.len() as u32;
        self.listed.extend_from_slice(triangles);
        first..3 * self.listed.len() as u32
    }

    /// Whether the pass should be submitted before more triangles are listed.
    pub fn is_full(&self) -> bool {
        self.listed.len() >= MOST_LISTED
    }

    pub fn add_overlay(&mut self, overlay: &Overlay, shot: &Shot, canvas: &Canvas<'_>) {
        self.overlay_vertices.clear();
        overlay.project(shot, canvas.size().as_vec2(), &mut self.overlay_vertices);
        let largest = self.gpu.device.limits().max_buffer_size;
        self.overlay_vertices.truncate(largest as usize / size_of::<ClipVertex>());
        if !self.overlay_vertices.is_empty() {
            self.overlay_buffer.fill(&self.gpu, bytemuck::cast_slice(&self.overlay_vertices));
            self.steps.push(PassStep::Overlay);
        }
    }

    /// Encodes the steps so far as one pass, and forgets them.
    pub fn encode(&mut self, canvas: &Canvas<'_>, residency: &Residency) -> wgpu::CommandBuffer {
        self.draw_buffer.fill(&self.gpu, bytemuck::cast_slice(&self.draws));
        // A write is a whole number of words long.
        self.listed.resize(self.listed.len().next_multiple_of(2), [0; 3]);
        self.listed_buffer.fill(&self.gpu, bytemuck::cast_slice(&self.listed));
        let mut encoder = self.gpu.encoder("view");
        let queries = self.queries.as_ref().filter(|_| matches!(self.steps.last(), Some(PassStep::Queries)));
        let mut pass = self.begin_pass(&mut encoder, canvas, queries);
        let mut bound: Option<DrawState> = None;
        for step in &self.steps {
            match step {
                PassStep::Draws(state, draws) => {
                    self.bind(&mut pass, state, bound.replace(*state), residency);
                    let offset = u64::from(draws.start) * size_of::<DrawIndexedIndirectArgs>() as u64;
                    pass.multi_draw_indexed_indirect(&self.draw_buffer.buffer, offset, draws.len() as u32);
                }
                PassStep::Sky => {
                    bound = None;
                    pass.set_pipeline(self.pipelines.sky());
                    pass.draw(0..SKY_VERTICES, 0..1);
                }
                PassStep::Queries => queries.into_iter().for_each(|queries| self.ask(&mut pass, queries)),
                PassStep::Overlay => {
                    bound = None;
                    pass.set_pipeline(self.pipelines.overlay());
                    pass.set_vertex_buffer(0, self.overlay_buffer.buffer.slice(..));
                    pass.draw(0..self.overlay_vertices.len() as u32, 0..1);
                }
            }
        }
        drop(pass);
        queries.into_iter().for_each(|queries| queries.resolve(&mut encoder));
        self.steps.clear();
        self.draws.clear();
        self.listed.clear();
        self.is_first = false;
        encoder.finish()
    }

    fn ask(&self, pass: &mut wgpu::RenderPass<'_>, queries: &Queries) {
        pass.set_pipeline(self.pipelines.query());
        pass.set_vertex_buffer(0, queries.boxes.slice(..));
        for query in 0..queries.count {
            pass.begin_occlusion_query(query);
            pass.draw(0..BOX_VERTICES, query..query + 1);
            pass.end_occlusion_query();
        }
    }

    fn begin_pass<'a>(
        &self,
        encoder: &'a mut wgpu::CommandEncoder,
        canvas: &Canvas<'_>,
        queries: Option<&Queries>,
    ) -> wgpu::RenderPass<'a> {
        // The sky covers whatever the city does not. Clearing only spares a tiled GPU from loading the old picture.
        let clears_color = self.is_first && canvas.size() == canvas.depth.size();
        let color = if clears_color { wgpu::LoadOp::Clear(wgpu::Color::BLACK) } else { wgpu::LoadOp::Load };
        let depth = if self.is_first { wgpu::LoadOp::Clear(0.0) } else { wgpu::LoadOp::Load };
        let mut pass = encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
            label: Some("view"),
            color_attachments: &[Some(wgpu::RenderPassColorAttachment {
                view: canvas.color,
                depth_slice: None,
                resolve_target: None,
                ops: wgpu::Operations { load: color, store: wgpu::StoreOp::Store },
            })],
            depth_stencil_attachment: Some(wgpu::RenderPassDepthStencilAttachment {
                view: &canvas.depth.0,
                depth_ops: Some(wgpu::Operations { load: depth, store: wgpu::StoreOp::Store }),
                stencil_ops: None,
            }),
            occlusion_query_set: queries.map(|queries| &queries.set),
            ..Default::default()
        });
        let (origin, size) = (canvas.viewport.origin, canvas.viewport.size);
        pass.set_viewport(origin.x as f32, origin.y as f32, size.x as f32, size.y as f32, 0.0, 1.0);
        pass.set_scissor_rect(origin.x, origin.y, size.x, size.y);
        pass.set_bind_group(0, &self.shot_group, &[0]);
        pass
    }

    fn bind(&self, pass: &mut wgpu::RenderPass<'_>, state: &DrawState, old: Option<DrawState>, residency: &Residency) {
        if old.is_none_or(|old| old.pipeline != state.pipeline) {
            pass.set_pipeline(self.pipelines.city(state.pipeline));
        }
        if old.is_none_or(|old| old.tint != state.tint) {
            pass.set_bind_group(0, &self.shot_group, &[u32::from(state.tint.0) * UNIFORM_STRIDE as u32]);
        }
        if state.pipeline.is_detailed()
            && old.is_none_or(|old| (old.pipeline, old.texture) != (state.pipeline, state.texture))
        {
            pass.set_bind_group(1, residency.texture(state.texture), &[]);
        }
        let page = residency.pool.buffer(state.page).slice(..);
        if old.is_none_or(|old| old.page != state.page) {
            pass.set_vertex_buffer(0, page);
        }
        if old.is_none_or(|old| old.is_listed != state.is_listed || (old.page != state.page && !state.is_listed)) {
            let indices = if state.is_listed { self.listed_buffer.buffer.slice(..) } else { page };
            pass.set_index_buffer(indices, wgpu::IndexFormat::Uint16);
        }
    }
}
