//! Meshes and textures, read from the file and made ready to upload. This runs in the background.

use std::ops::Range;
use std::sync::Arc;

use bytemuck::{Pod, Zeroable};

use super::pipeline_key::PipelineKey;
use super::pool::ALIGNMENT;
use super::texture::Mipmaps;
use crate::cull::MeshId;
use crate::error::Result;
use crate::geom::Triangle;
use crate::scene::{AlphaMode, TextureId};
use crate::slice::{Clusters, Detail, Geometry, Layout, Part, Vertex};
use crate::store::City;

/// Something that is streamed to the GPU.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Asset {
    Mesh(MeshId),
    Texture(TextureId),
}

/// An [`Asset`] in main memory.
pub(super) enum Loaded {
    Mesh(PackedMesh),
    Texture(Mipmaps),
}

impl Asset {
    pub fn load(self, city: &City) -> Result<Loaded> {
        Ok(match self {
            Self::Mesh(mesh) => Loaded::Mesh(PackedMesh::new(city, mesh.read(city)?, mesh.error(city))),
            Self::Texture(texture) => Loaded::Texture(Mipmaps::new(&city.texture(texture)?)),
        })
    }

    /// About how large it will be once loaded. A texture's size is not known before.
    pub fn estimated_bytes(self, city: &City) -> u64 {
        match self {
            Self::Mesh(mesh) => {
                let records = mesh.members(city).map(|member| city.level(member.object, member.level));
                records
                    .map(|it| (u64::from(it.vertices) + u64::from(it.details)) * 16 + u64::from(it.triangles) * 6)
                    .sum()
            }
            Self::Texture(_) => 2 << 20,
        }
    }
}

impl Loaded {
    pub fn bytes(&self) -> u64 {
        match self {
            Self::Mesh(mesh) => mesh.bytes.len() as u64,
            Self::Texture(mipmaps) => mipmaps.bytes(),
        }
    }
}

/// The vertex of a textured or transparent part.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct DetailedVertex {
    vertex: Vertex,
    detail: Detail,
    /// The alpha below which a masked surface is cut out.
    cutoff: f32,
}

/// How to draw one part of a mesh.
#[derive(Clone, Debug)]
pub(super) struct PackedPart {
    pub pipeline: PipelineKey,
    pub texture: Option<TextureId>,
    pub is_photograph: bool,
    /// Where the part's vertices begin in the mesh's bytes.
    pub vertex_offset: u32,
    pub triangles: Range<u32>,
}

/// An object's 16-bit indices, then each part's vertices, as they will lie on the GPU.
pub(super) struct PackedMesh {
    pub bytes: Vec<u8>,
    pub parts: Vec<PackedPart>,
    /// These stay in main memory.
    pub clusters: Arc<Clusters>,
}

impl PackedMesh {
    fn new(city: &City, (layout, geometry): (Layout, Geometry), error: f32) -> Self {
        let (clusters, origins) = Clusters::new(&layout, &geometry, &city.summary().materials, error);
        let align = |bytes: &mut Vec<u8>| bytes.resize(bytes.len().max(1).next_multiple_of(ALIGNMENT as usize), 0);
        let size = size_of_val(&geometry.indices[..]) + (geometry.vertices.len() + geometry.details.len()) * 16;
        let mut bytes: Vec<u8> = Vec::with_capacity(size + (geometry.parts.len() + 1) * ALIGNMENT as usize);
        clusters.blocks.iter().for_each(|block| bytes.extend_from_slice(bytemuck::bytes_of(&block.corners)));
        bytes.truncate(size_of_val(&geometry.indices[..]));
        align(&mut bytes);
        let mut parts = Vec::with_capacity(geometry.parts.len());
        for (part, order) in geometry.parts.iter().zip(&origins.vertices) {
            let material = city.material(part.material);
            parts.push(PackedPart {
                pipeline: PipelineKey::of(material),
                texture: material.texture,
                is_photograph: material.texture.is_some() && is_photograph(&geometry, part),
                vertex_offset: bytes.len() as u32,
                triangles: part.first_triangle..part.first_triangle + part.triangle_count,
            });
            let cutoff = if let AlphaMode::Mask { cutoff } = material.alpha { cutoff } else { 0.0 };
            for &number in order {
                match geometry.vertex(part, number.into()) {
                    (vertex, None) => bytes.extend_from_slice(bytemuck::bytes_of(&vertex)),
                    (vertex, Some(detail)) => {
                        bytes.extend_from_slice(bytemuck::bytes_of(&DetailedVertex { vertex, detail, cutoff }));
                    }
                }
            }
            align(&mut bytes);
        }
        Self { bytes, parts, clusters: clusters.into() }
    }
}

/// Whether a part's texture seems to be a photograph of the place, and not a material such as brick. No format says so.
/// A photograph does not repeat and covers a whole wall or more. A palette would cover far more than any.
fn is_photograph(geometry: &Geometry, part: &Part) -> bool {
    /// What the whole image would cover, in square metres.
    const COVERS: Range<f32> = 30.0..2e6;
    let (mut area, mut image_area) = (0.0_f32, 0.0_f32);
    for corners in part.triangles().map(|triangle| geometry.loose(part, triangle).corners) {
        let [a, b, c] = corners.map(|(_, detail)| detail.unwrap_or_default().uv);
        if a.min(b).min(c).min_element() < -0.05 || a.max(b).max(c).max_element() > 1.05 {
            return false;
        }
        area += Triangle(corners.map(|(vertex, _)| vertex.position)).area_vector().length();
        image_area += 0.5 * (b - a).perp_dot(c - a).abs();
    }
    COVERS.contains(&(area / image_area))
}
