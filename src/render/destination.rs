//! Where a drawing goes, and the render passes that it takes there.

use std::sync::Arc;

use glam::UVec2;
use wgpu::{CommandEncoder, LoadOp, Operations, RenderPass, StoreOp, TextureView};

use super::light::TileTarget;
use super::pipelines::{PassKind, Pipelines};
use super::samples::Samples;
use super::shot::ShotBuffer;
use super::timer::Stamps;
use super::{Canvas, Tint, Viewport};

/// All of a pass but its attachments.
type Rest<'a> = wgpu::RenderPassDescriptor<'a>;

pub(super) enum Destination<'a> {
    Plain(Canvas<'a>),
    /// Drawn in the samples, and then finished onto the canvas.
    Fine(Canvas<'a>, Arc<Samples>),
    Tile(Box<TileTarget>),
}

/// Where one pass stands among those of its drawing.
#[derive(Clone, Copy)]
pub(super) struct Turn<'a> {
    pub is_first: bool,
    pub is_last: bool,
    pub stamps: Option<&'a Stamps>,
}

impl Destination<'_> {
    pub fn kind(&self) -> PassKind {
        match self {
            Self::Plain(_) => PassKind::Plain,
            Self::Fine(..) => PassKind::Fine,
            Self::Tile(_) => PassKind::Casters,
        }
    }

    /// In pixels.
    pub fn size(&self) -> UVec2 {
        match self {
            Self::Plain(canvas) | Self::Fine(canvas, _) => canvas.size(),
            Self::Tile(tile) => UVec2::splat(tile.depth.texture().width()),
        }
    }

    /// A pass for the drawing's draws.
    pub fn begin<'e>(
        &self,
        encoder: &'e mut CommandEncoder,
        turn: Turn<'_>,
        queries: Option<&wgpu::QuerySet>,
    ) -> RenderPass<'e> {
        let is_finished_later = turn.is_last && matches!(self, Self::Fine(..));
        let timestamp_writes = turn.stamps.map(|stamps| stamps.writes(true, !is_finished_later));
        self.begin_with(encoder, turn, Rest { occlusion_query_set: queries, timestamp_writes, ..Rest::default() })
    }

    fn begin_with<'e>(&self, encoder: &'e mut CommandEncoder, turn: Turn<'_>, rest: Rest<'_>) -> RenderPass<'e> {
        match self {
            Self::Plain(canvas) => {
                // The sky covers whatever the city does not. Clearing only spares a tiled GPU from loading the old picture.
                let color = attachment(canvas.color, None, turn.is_first && canvas.size() == canvas.depth.size());
                let mut pass = begin(encoder, &[color], Some((&canvas.depth.0, turn)), rest);
                let Viewport { origin, size } = canvas.viewport;
                pass.set_viewport(origin.x as f32, origin.y as f32, size.x as f32, size.y as f32, 0.0, 1.0);
                pass.set_scissor_rect(origin.x, origin.y, size.x, size.y);
                pass
            }
            Self::Fine(_, samples) => {
                let Samples { colors, depth, means, after_means, .. } = &**samples;
                let colors = [0, 1].map(|it| {
                    attachment(&colors[it], turn.is_last.then_some((&means[it], *after_means)), turn.is_first)
                });
                begin(encoder, &colors, Some((depth, turn)), rest)
            }
            Self::Tile(tile) => begin(encoder, &[], Some((&tile.depth, turn)), rest),
        }
    }

    /// Makes of what was drawn what is wanted of it.
    pub fn finish(
        &self,
        encoder: &mut CommandEncoder,
        pipelines: &Pipelines,
        shot: &ShotBuffer,
        stamps: Option<&Stamps>,
    ) {
        match self {
            Self::Plain(_) => {}
            Self::Fine(canvas, samples) => {
                let pass = begin_on(encoder, &samples.creases);
                cover(pass, pipelines.creases(), shot, &samples.for_creases);
                let rest =
                    Rest { timestamp_writes: stamps.map(|stamps| stamps.writes(false, true)), ..Rest::default() };
                let turn = Turn { is_first: true, is_last: true, stamps: None };
                cover(
                    Self::Plain(*canvas).begin_with(encoder, turn, rest),
                    pipelines.finish(),
                    shot,
                    &samples.for_finish,
                );
            }
            Self::Tile(tile) => tile.sky.iter().for_each(|(layer, heights)| {
                cover(begin_on(encoder, layer), pipelines.horizon(), shot, heights);
            }),
        }
    }
}

/// A pass that fills `view`, with no depth.
pub(super) fn begin_on<'e>(encoder: &'e mut CommandEncoder, view: &TextureView) -> RenderPass<'e> {
    begin(encoder, &[attachment(view, None, true)], None, Rest::default())
}

/// Runs `pipeline` for every pixel of `pass`.
pub(super) fn cover(
    mut pass: RenderPass<'_>,
    pipeline: &wgpu::RenderPipeline,
    shot: &ShotBuffer,
    pictures: &wgpu::BindGroup,
) {
    pass.set_pipeline(pipeline);
    shot.bind(&mut pass, Tint(0), false);
    pass.set_bind_group(1, pictures, &[]);
    pass.draw(0..3, 0..1);
}

fn attachment<'a>(
    view: &'a TextureView,
    resolve: Option<(&'a TextureView, StoreOp)>,
    clears: bool,
) -> Option<wgpu::RenderPassColorAttachment<'a>> {
    let load = if clears { LoadOp::Clear(wgpu::Color::BLACK) } else { LoadOp::Load };
    let (resolve_target, store) = resolve.map_or((None, StoreOp::Store), |(target, store)| (Some(target), store));
    Some(wgpu::RenderPassColorAttachment { view, depth_slice: None, resolve_target, ops: Operations { load, store } })
}

fn begin<'e>(
    encoder: &'e mut CommandEncoder,
    color_attachments: &[Option<wgpu::RenderPassColorAttachment<'_>>],
    depth: Option<(&TextureView, Turn<'_>)>,
    rest: Rest<'_>,
) -> RenderPass<'e> {
    let depth_stencil_attachment = depth.map(|(view, turn)| {
        let load = if turn.is_first { LoadOp::Clear(0.0) } else { LoadOp::Load };
        let depth_ops = Some(Operations { load, store: StoreOp::Store });
        wgpu::RenderPassDepthStencilAttachment { view, depth_ops, stencil_ops: None }
    });
    encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
        label: Some("view"),
        color_attachments,
        depth_stencil_attachment,
        ..rest
    })
}
