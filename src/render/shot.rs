//! What a view is drawn from, and the same as the shaders have it.

use bytemuck::{Pod, Zeroable};
use glam::{Mat4, UVec2, Vec2, Vec3, Vec4};

use super::{Color, Gpu, Look, Tint};

/// The distance between two uniforms: the largest alignment that a device may ask for.
const STRIDE: usize = 256;
/// One for each tint, and one more of each for photographs.
const SLOTS: usize = 2 * Tint::COUNT;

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
    pub look: Look,
    /// How far the view's levels of detail may stray, for each metre from the eye.
    pub straying: f32,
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
    to_sun: Vec4,
    sunlight: Vec4,
    to_fill: Vec4,
}

/// The uniforms of the view at hand.
pub(super) struct ShotBuffer {
    buffer: wgpu::Buffer,
    group: wgpu::BindGroup,
    is_software: bool,
}

impl ShotBuffer {
    pub fn new(gpu: &Gpu, layout: &wgpu::BindGroupLayout) -> Self {
        let usage = wgpu::BufferUsages::UNIFORM | wgpu::BufferUsages::COPY_DST;
        let buffer = gpu.buffer("shot", (STRIDE * SLOTS) as u64, usage);
        let one = wgpu::BufferBinding { buffer: &buffer, offset: 0, size: wgpu::BufferSize::new(STRIDE as u64) };
        Self { group: gpu.bind(layout, [wgpu::BindingResource::Buffer(one)]), buffer, is_software: gpu.is_software() }
    }

    /// `corner` is the view's first pixel.
    pub fn set_view(&self, gpu: &Gpu, shot: &Shot, corner: UVec2) {
        let (sun, is_software) = (shot.look.sun, self.is_software);
        self.set(gpu, |slot| Uniforms {
            to_clip: shot.to_clip(),
            eye: shot.eye.extend(shot.haze_distance / shot.near),
            forward: shot.forward.extend(0.0),
            right: (shot.forward.cross(shot.up) * shot.half_size.x).extend(corner.x as f32),
            up: (shot.up * shot.half_size.y).extend(corner.y as f32),
            tint: Vec4::from_array(shot.tints[slot / 2].map(f32::from)) / 255.0,
            // A tint replaces a photograph, and then needs light.
            to_sun: sun.direction().extend(f32::from(slot % 2 == 0 || shot.tints[slot / 2][3] > 0)),
            sunlight: sun.color().extend(f32::from(is_software)),
            to_fill: sun.to_fill().extend(0.0),
        });
    }

    /// For a tile of a light map, which needs only a projection.
    pub fn set_projection(&self, gpu: &Gpu, origin: Vec3, to_clip: Mat4) {
        self.set(gpu, |_| Uniforms { to_clip, eye: origin.extend(0.0), ..Uniforms::zeroed() });
    }

    fn set(&self, gpu: &Gpu, uniforms: impl Fn(usize) -> Uniforms) {
        let mut bytes = [0; STRIDE * SLOTS];
        for (slot, bytes) in bytes.chunks_exact_mut(STRIDE).enumerate() {
            bytes[..size_of::<Uniforms>()].copy_from_slice(bytemuck::bytes_of(&uniforms(slot)));
        }
        gpu.queue.write_buffer(&self.buffer, 0, &bytes);
    }

    pub fn bind(&self, pass: &mut wgpu::RenderPass<'_>, tint: Tint, is_photograph: bool) {
        pass.set_bind_group(0, &self.group, &[(2 * u32::from(tint.0) + u32::from(is_photograph)) * STRIDE as u32]);
    }
}
