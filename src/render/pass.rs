//! Turns draws into render passes. A view takes one pass, unless it needs more than the budget holds at once.

use std::ops::Range;
use std::sync::Arc;

use glam::UVec2;
use rustc_hash::FxHashMap;
use wgpu::util::DrawIndexedIndirectArgs;

use super::destination::{Destination, Turn};
use super::light::{LightGrid, LightMaps, LightTile};
use super::overlay::ClipVertex;
use super::pipeline_key::PipelineKey;
use super::pipelines::{PassKind, Pipelines, has_texture};
use super::queries::Queries;
use super::residency::Residency;
use super::samples::Samples;
use super::shot::ShotBuffer;
use super::timer::Timer;
use super::{Canvas, Gpu, Overlay, Quality, Shot, Tint};
use crate::scene::TextureId;

/// Six for each square of the grid in `sky.wgsl`.
const SKY_VERTICES: u32 = 16 * 16 * 6;
/// Three faces, in `query.wgsl`.
const BOX_VERTICES: u32 = 18;
/// Triangles listed for one pass, at six bytes each.
const MOST_LISTED: usize = 1 << 21;

/// What a draw needs bound.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct DrawState {
    pub pipeline: PipelineKey,
    pub texture: Option<TextureId>,
    pub tint: Tint,
    /// Whether it is drawn unlit, since its texture has light in it.
    pub is_photograph: bool,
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
    shot: ShotBuffer,
    pub steps: Vec<PassStep>,
    overlay_vertices: Vec<ClipVertex>,
    overlay_buffer: GrowingBuffer,
    draws: Vec<DrawIndexedIndirectArgs>,
    /// `None` with OpenGL, which would make a call of each draw anyway.
    draw_buffer: Option<GrowingBuffer>,
    /// The triangles that were chosen one by one for this pass.
    listed: Vec<[u16; 3]>,
    listed_buffer: GrowingBuffer,
    /// These are made when they are first needed.
    pub queries: Option<Queries>,
    light_maps: Option<LightMaps>,
    /// By size, with whether this frame has used them.
    samples: FxHashMap<UVec2, (Arc<Samples>, bool)>,
    pub timer: Timer,
    is_first: bool,
}

impl Passes {
    pub fn new(gpu: &Gpu, format: wgpu::TextureFormat) -> Self {
        let pipelines = Pipelines::new(gpu, format);
        Self {
            gpu: gpu.clone(),
            shot: ShotBuffer::new(gpu, &pipelines.layouts.shot),
            pipelines,
            steps: Vec::new(),
            overlay_vertices: Vec::new(),
            overlay_buffer: GrowingBuffer::new(gpu, "overlay", wgpu::BufferUsages::VERTEX),
            draws: Vec::new(),
            draw_buffer: (!gpu.is_opengl()).then(|| GrowingBuffer::new(gpu, "draws", wgpu::BufferUsages::INDIRECT)),
            listed: Vec::new(),
            listed_buffer: GrowingBuffer::new(gpu, "listed triangles", wgpu::BufferUsages::INDEX),
            queries: None,
            light_maps: None,
            samples: FxHashMap::default(),
            timer: Timer::default(),
            is_first: true,
        }
    }

    /// Frees the samples that the last frame did not use.
    pub fn begin_frame(&mut self) {
        self.samples.retain(|_, (_, is_used)| std::mem::take(is_used));
    }

    pub fn light_maps(&mut self) -> &mut LightMaps {
        self.light_maps.get_or_insert_with(|| LightMaps::new(&self.gpu, &self.pipelines.layouts))
    }

    pub fn begin_view<'a>(&mut self, shot: &Shot, canvas: Canvas<'a>) -> Destination<'a> {
        self.begin();
        self.shot.set_view(&self.gpu, shot, canvas.viewport.origin);
        if shot.look.quality == Quality::Plain {
            return Destination::Plain(canvas);
        }
        let size = canvas.size();
        let new = || (Samples::new(&self.gpu, &self.pipelines.layouts, size).into(), true);
        let (samples, is_used) = self.samples.entry(size).or_insert_with(new);
        *is_used = true;
        Destination::Fine(canvas, Arc::clone(samples))
    }

    pub fn begin_tile(&mut self, grid: &LightGrid, tile: LightTile) -> Destination<'static> {
        self.begin();
        let target = self.light_maps().begin_tile(grid, tile);
        self.shot.set_projection(&self.gpu, target.origin, target.to_clip);
        Destination::Tile(target.into())
    }

    fn begin(&mut self) {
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

    pub fn add_overlay(&mut self, overlay: &Overlay, shot: &Shot, to: &Destination<'_>) {
        self.overlay_vertices.clear();
        overlay.project(shot, to.size().as_vec2(), &mut self.overlay_vertices);
        let largest = self.gpu.device.limits().max_buffer_size;
        self.overlay_vertices.truncate(largest as usize / size_of::<ClipVertex>());
        if !self.overlay_vertices.is_empty() {
            self.overlay_buffer.fill(&self.gpu, bytemuck::cast_slice(&self.overlay_vertices));
            self.steps.push(PassStep::Overlay);
        }
    }

    /// Encodes the steps so far as one pass, and forgets them.
    pub fn encode(&mut self, to: &Destination<'_>, residency: &Residency, is_last: bool) -> wgpu::CommandBuffer {
        self.draw_buffer.iter_mut().for_each(|indirect| indirect.fill(&self.gpu, bytemuck::cast_slice(&self.draws)));
        // A write is a whole number of words long.
        self.listed.resize(self.listed.len().next_multiple_of(2), [0; 3]);
        self.listed_buffer.fill(&self.gpu, bytemuck::cast_slice(&self.listed));
        // Tiles are left out, since they are not drawn for one view.
        let stamps = (to.kind() != PassKind::Casters).then(|| self.timer.next_pass(&self.gpu)).flatten();
        let mut encoder = self.gpu.encoder("view");
        let queries = self.queries.as_ref().filter(|_| matches!(self.steps.last(), Some(PassStep::Queries)));
        let (kind, turn) = (to.kind(), Turn { is_first: self.is_first, is_last, stamps: stamps.as_ref() });
        let mut pass = to.begin(&mut encoder, turn, queries.map(|queries| &queries.set));
        self.shot.bind(&mut pass, Tint(0), false);
        if let Some(maps) = self.light_maps.as_ref().filter(|_| kind == PassKind::Fine) {
            pass.set_bind_group(2, &maps.group, &[]);
        }
        let mut bound: Option<DrawState> = None;
        for step in &self.steps {
            match step {
                PassStep::Draws(state, draws) => {
                    self.bind(&mut pass, kind, (bound.replace(*state), state), residency);
                    self.draw(&mut pass, draws);
                }
                PassStep::Sky => {
                    bound = None;
                    pass.set_pipeline(self.pipelines.sky(kind));
                    pass.draw(0..SKY_VERTICES, 0..1);
                }
                PassStep::Queries => queries.into_iter().for_each(|queries| self.ask(&mut pass, kind, queries)),
                PassStep::Overlay => {
                    bound = None;
                    pass.set_pipeline(self.pipelines.overlay(kind));
                    pass.set_vertex_buffer(0, self.overlay_buffer.buffer.slice(..));
                    pass.draw(0..self.overlay_vertices.len() as u32, 0..1);
                }
            }
        }
        drop(pass);
        if is_last {
            to.finish(&mut encoder, &self.pipelines, &self.shot, stamps.as_ref());
        }
        queries.into_iter().for_each(|queries| queries.resolve(&mut encoder));
        self.begin();
        self.is_first = false;
        encoder.finish()
    }

    fn draw(&self, pass: &mut wgpu::RenderPass<'_>, draws: &Range<u32>) {
        if let Some(indirect) = &self.draw_buffer {
            let offset = u64::from(draws.start) * size_of::<DrawIndexedIndirectArgs>() as u64;
            return pass.multi_draw_indexed_indirect(&indirect.buffer, offset, draws.len() as u32);
        }
        for draw in &self.draws[draws.start as usize..draws.end as usize] {
            pass.draw_indexed(draw.first_index..draw.first_index + draw.index_count, draw.base_vertex, 0..1);
        }
    }

    fn ask(&self, pass: &mut wgpu::RenderPass<'_>, kind: PassKind, queries: &Queries) {
        pass.set_pipeline(self.pipelines.query(kind));
        pass.set_vertex_buffer(0, queries.boxes.slice(..));
        for query in 0..queries.count {
            pass.begin_occlusion_query(query);
            pass.draw(0..BOX_VERTICES, query..query + 1);
            pass.end_occlusion_query();
        }
    }

    fn bind(
        &self,
        pass: &mut wgpu::RenderPass<'_>,
        kind: PassKind,
        (old, state): (Option<DrawState>, &DrawState),
        residency: &Residency,
    ) {
        if old.is_none_or(|old| old.pipeline != state.pipeline) {
            pass.set_pipeline(self.pipelines.city(kind, state.pipeline));
        }
        if old.is_none_or(|old| (old.tint, old.is_photograph) != (state.tint, state.is_photograph)) {
            self.shot.bind(pass, state.tint, state.is_photograph);
        }
        if has_texture(kind, state.pipeline)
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
