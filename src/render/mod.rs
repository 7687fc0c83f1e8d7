//! Drawing, with wgpu. It is told what to draw, and knows nothing of cells or modes.
//!
//! Depth is reversed (one at the near plane, zero at infinity) in a 32-bit float. Shaders write sRGB themselves, so
//! colour targets have a plain `Unorm` format.

mod adapters;
mod assets;
mod depth_bits;
mod destination;
mod drawing;
mod gpu;
mod layouts;
mod light;
mod list;
mod look;
mod overlay;
mod pass;
mod pipeline_key;
mod pipelines;
mod pool;
mod queries;
mod renderer;
mod residency;
mod samples;
mod shot;
mod still;
mod stream;
mod target;
mod texture;
mod timer;

pub(crate) use adapters::{Found, find_adapter};
pub(crate) use drawing::{Drawing, Drawn};
pub(crate) use gpu::Gpu;
pub(crate) use light::LightGrid;
pub(crate) use list::{DrawList, Portion, SLABS, Tint};
pub(crate) use look::{Look, Photographs, Quality, Sun};
pub(crate) use overlay::{Layer, Overlay};
pub(crate) use renderer::Renderer;
pub(crate) use residency::MemoryStats;
pub(crate) use shot::Shot;
pub(crate) use still::Still;
pub(crate) use target::{Canvas, DepthBuffer, Target, Viewport};

/// sRGB red, green and blue, and alpha, not premultiplied.
pub(crate) type Color = [u8; 4];
