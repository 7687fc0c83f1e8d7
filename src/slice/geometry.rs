//! A sliced object's triangles, in the form that the GPU draws.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};
use glam::{Vec2, Vec3};

use crate::geom::Triangle;
use crate::scene::MaterialId;

/// The normal's two octahedral coordinates run from 0 to twice this, so the axes are exact.
const NORMAL_STEPS: f32 = 63.0;
/// The normal code of a vertex that is drawn without lighting.
const UNLIT: u32 = 0x3fff;

/// A vertex in sixteen bytes. The position is not quantized, so no crack opens and what was baked is what is drawn.
#[derive(Clone, Copy, Debug, Default, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Vertex {
    pub position: Vec3,
    /// From the lowest bit: six bits each of sRGB red, green and blue (material × vertex colour), then seven bits each
    /// of the octahedral normal's x and z. All fourteen set means unlit.
    pub shading: u32,
}

impl Vertex {
    /// `color` is sRGB, 0 to 1. No `normal` means unlit.
    pub fn new(position: Vec3, color: Vec3, normal: Option<Vec3>) -> Self {
        Self { position, shading: Self::pack_color(color) | Self::pack_normal(normal) }
    }

    /// The bits of `shading` for an sRGB colour, 0 to 1.
    pub fn pack_color(color: Vec3) -> u32 {
        let color = (color.clamp(Vec3::ZERO, Vec3::ONE) * 63.0 + 0.5).as_uvec3();
        color.x | color.y << 6 | color.z << 12
    }

    /// The bits of `shading` for a normal. `None` means unlit.
    pub fn pack_normal(normal: Option<Vec3>) -> u32 {
        let normal = normal.map_or(UNLIT, |normal| {
            let n = normal / normal.abs().element_sum();
            let flat = if n.is_finite() { fold(Vec2::new(n.x, n.z), n.y) } else { Vec2::ZERO };
            let code = ((flat + 1.0) * NORMAL_STEPS + 0.5).as_uvec2();
            code.x | code.y << 7
        });
        normal << 18
    }

    /// sRGB, 0 to 1.
    pub fn color(&self) -> Vec3 {
        Vec3::from_array([0, 6, 12].map(|shift| (self.shading >> shift & 63) as f32 / 63.0))
    }

    pub fn is_lit(&self) -> bool {
        self.shading >> 18 != UNLIT
    }

    /// `None` if unlit.
    pub fn normal(&self) -> Option<Vec3> {
        let code = self.shading >> 18;
        let flat = Vec2::new((code & 127) as f32, (code >> 7) as f32) / NORMAL_STEPS - 1.0;
        let y = 1.0 - flat.abs().element_sum();
        let flat = fold(flat, y);
        self.is_lit().then(|| Vec3::new(flat.x, y, flat.y).normalize())
    }
}

/// Mirrors the octahedron's lower half into the square's corners, and back.
fn fold(flat: Vec2, y: f32) -> Vec2 {
    if y >= 0.0 { flat } else { (1.0 - Vec2::new(flat.y, flat.x).abs()).copysign(flat) }
}

/// The second vertex stream, which only textured and transparent parts have.
#[derive(Clone, Copy, Debug, Default, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Detail {
    pub uv: Vec2,
    /// Material × vertex alpha.
    pub alpha: f32,
}

/// Consecutive triangles that need the same draw state and fit 16-bit indices.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Part {
    /// One of the part's materials. They all have its texture, alpha mode and sidedness.
    pub material: MaterialId,
    pub first_triangle: u32,
    pub triangle_count: u32,
    /// What the part's indices count from.
    pub first_vertex: u32,
    pub vertex_count: u32,
    pub first_detail: u32,
    /// Zero, or `vertex_count`.
    pub detail_count: u32,
}

impl Part {
    pub fn triangles(&self) -> Range<usize> {
        self.first_triangle as usize..self.first_triangle as usize + self.triangle_count as usize
    }
}

/// Whether a triangle is part of the ground; see `occlude::EyeProbe`. Version 1 files also say which solid it bounds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct ShellTag {
    /// Zero for none.
    pub code: u32,
    /// Zero, but in version 1 files.
    pub bottom: i32,
}

/// What is known of a triangle but not needed to draw it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct TriangleTag {
    pub material: MaterialId,
    pub shell: ShellTag,
}

/// An object's triangles, in order of part, side, facing, row and column, so that a slice index selects few spans.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Geometry {
    pub parts: Vec<Part>,
    pub vertices: Vec<Vertex>,
    pub details: Vec<Detail>,
    /// Three a triangle, counted from its part's `first_vertex`.
    pub indices: Vec<u16>,
    /// One a triangle.
    pub tags: Vec<TriangleTag>,
}

impl Geometry {
    /// The corners of `triangle`, which belongs to `part`, counted from the part's first vertex.
    pub fn corners(&self, triangle: usize) -> [usize; 3] {
        std::array::from_fn(|corner| usize::from(self.indices[triangle * 3 + corner]))
    }

    /// One of the vertices of `part`, counted from its first.
    #[inline]
    pub fn vertex(&self, part: &Part, number: usize) -> (Vertex, Option<Detail>) {
        let detail = (part.detail_count > 0).then(|| self.details[part.first_detail as usize + number]);
        (self.vertices[part.first_vertex as usize + number], detail)
    }

    /// Every triangle, in order.
    pub fn triangles(&self) -> impl Iterator<Item = Triangle> {
        self.parts.iter().flat_map(move |part| {
            let vertices = &self.vertices[part.first_vertex as usize..];
            part.triangles()
                .map(move |triangle| Triangle(self.corners(triangle).map(|corner| vertices[corner].position)))
        })
    }

    /// Whether every count and index is in range, so that nothing that reads the geometry can go out of bounds.
    pub fn is_valid(&self) -> bool {
        let within = |first: u32, count: u32, len: usize| u64::from(first) + u64::from(count) <= len as u64;
        let mut next_triangle: usize = 0;
        self.indices.len() == self.tags.len() * 3
            && self.parts.iter().map(|part| u64::from(part.vertex_count)).sum::<u64>() <= self.vertices.len() as u64
            && self.vertices.iter().all(|vertex| vertex.position.is_finite())
            && self.parts.iter().all(|part| {
                let triangles = part.triangles();
                std::mem::replace(&mut next_triangle, triangles.end) == triangles.start
                    && triangles.end <= self.tags.len()
                    && within(part.first_vertex, part.vertex_count, self.vertices.len())
                    && within(part.first_detail, part.detail_count, self.details.len())
                    && (part.detail_count == 0 || part.detail_count == part.vertex_count)
                    && self.indices[triangles.start * 3..triangles.end * 3]
                        .iter()
                        .all(|&i| u32::from(i) < part.vertex_count)
            })
            && next_triangle == self.tags.len()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::Random;

    #[test]
    fn normals_survive_packing() {
        let unpack = |normal| Vertex { position: Vec3::ZERO, shading: Vertex::pack_normal(normal) }.normal();
        for axis in Vec3::AXES.into_iter().flat_map(|axis| [axis, -axis]) {
            assert_eq!(unpack(Some(axis)), Some(axis));
        }
        let mut random = Random::new(3);
        for _ in 0..2000 {
            let normal = Vec3::from_array(std::array::from_fn(|_| random.between(-1.0, 1.0))).normalize();
            assert!(unpack(Some(normal)).unwrap().angle_between(normal) < 2.0f32.to_radians());
        }
        assert_eq!(unpack(None), None);
        assert_eq!(unpack(Some(Vec3::ZERO)), Some(Vec3::Y));
    }
}
