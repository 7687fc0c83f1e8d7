//! Where a drawing goes, and the render passes that it takes there.

use std::sync::Arc;

use glam::UVec2;
use wgpu::{CommandEncoder, LoadOp, Operations, RenderPass, StoreOp, TextureView};

use super::light::TileTarget;
use super::pipelines::{PassKind, Pipelines};
use super::samples::Samples;
use super::shot::ShotBuffer;
use super::{Canvas, Tint, Viewport};

pub(super) enum Destination<'a> {
    Plain(Canvas<'a>),
    /// Drawn in the samples, and then finished onto the canvas.
    Fine(Canvas<'a>, Arc<Samples>),
    Tile(Box<TileTarget>),
}

/// Where one pass stands among those of its drawing.
#[derive(Clone, Copy)]
pub(super) struct Turn {
    pub is_first: bool,
    pub is_last: bool,
}

const ONLY_TURN: Turn = Turn { is_first: true, is_last: true };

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
        turn: Turn,
        queries: Option<&wgpu::QuerySet>,
    ) -> RenderPass<'e> {
        match self {
            Self::Plain(canvas) => {
                // The sky covers whatever the city does not. Clearing only spares a tiled GPU from loading the old picture.
                let color = attachment(canvas.color, None, turn.is_first && canvas.size() == canvas.depth.size());
                let mut pass = begin(encoder, &[color], Some((&canvas.depth.0, turn)), queries);
                let Viewport { origin, size } = canvas.viewport;
                pass.set_viewport(origin.x as f32, origin.y as f32, size.x as f32, size.y as f32, 0.0, 1.0);
                pass.set_scissor_rect(origin.x, origin.y, size.x, size.y);
                pass
            }
            Self::Fine(_, samples) => {
                let Samples { colors, depth, means, .. } = &**samples;
                let colors =
                    [0, 1].map(|it| attachment(&colors[it], turn.is_last.then_some(&means[it]), turn.is_first));
                begin(encoder, &colors, Some((depth, turn)), queries)
            }
            Self::Tile(tile) => begin(encoder, &[], Some((&tile.depth, turn)), queries),
        }
    }

    /// Makes of what was drawn what is wanted of it.
    pub fn finish(&self, encoder: &mut CommandEncoder, pipelines: &Pipelines, shot: &ShotBuffer) {
        let cover = |mut pass: RenderPass<'_>, pipeline: &wgpu::RenderPipeline, pictures: &wgpu::BindGroup| {
            pass.set_pipeline(pipeline);
            shot.bind(&mut pass, Tint(0), false);
            pass.set_bind_group(1, pictures, &[]);
            pass.draw(0..3, 0..1);
        };
        match self {
            Self::Plain(_) => {}
            Self::Fine(canvas, samples) => {
                let pass = begin(encoder, &[attachment(&samples.creases, None, true)], None, None);
                cover(pass, pipelines.creases(), &samples.for_creases);
                cover(Self::Plain(*canvas).begin(encoder, ONLY_TURN, None), pipelines.finish(), &samples.for_finish);
            }
            Self::Tile(tile) => tile.sky.iter().for_each(|(layer, heights)| {
                cover(begin(encoder, &[attachment(layer, None, true)], None, None), pipelines.horizon(), heights);
            }),
        }
    }
}

fn attachment<'a>(
    view: &'a TextureView,
    resolve_target: Option<&'a TextureView>,
    clears: bool,
) -> Option<wgpu::RenderPassColorAttachment<'a>> {
    let load = if clears { LoadOp::Clear(wgpu::Color::BLACK) } else { LoadOp::Load };
    let store = if resolve_target.is_some() { StoreOp::Discard } else { StoreOp::Store };
    Some(wgpu::RenderPassColorAttachment { view, depth_slice: None, resolve_target, ops: Operations { load, store } })
}

fn begin<'e>(
    encoder: &'e mut CommandEncoder,
    color_attachments: &[Option<wgpu::RenderPassColorAttachment<'_>>],
    depth: Option<(&TextureView, Turn)>,
    occlusion_query_set: Option<&wgpu::QuerySet>,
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
        occlusion_query_set,
        ..Default::default()
    })
}
