//! Collects triangles into the parts of a [`Geometry`].

use rustc_hash::FxHashMap;

use super::{Detail, Geometry, Part, TriangleTag, Vertex};
use crate::scene::MaterialId;

/// A triangle with vertices of its own.
#[derive(Clone, Copy)]
pub(crate) struct LooseTriangle {
    /// As [`Part::material`].
    pub material: MaterialId,
    pub corners: [(Vertex, Option<Detail>); 3],
}

/// Vertices are stored once, in order of first use, which suits caches and the codec.
pub(super) struct Packer {
    pub geometry: Geometry,
    known: FxHashMap<[u32; 7], u16>,
}

impl Packer {
    pub fn new(triangles: usize) -> Self {
        let vertices = (2 * triangles).min(usize::from(u16::MAX));
        let geometry = Geometry {
            vertices: Vec::with_capacity(vertices),
            indices: Vec::with_capacity(3 * triangles),
            ..Geometry::default()
        };
        Self { geometry, known: FxHashMap::with_capacity_and_hasher(vertices, Default::default()) }
    }

    /// Adds `triangle`, and says whether it began a part, since the last is full or of another material.
    #[inline]
    pub fn push(&mut self, triangle: &LooseTriangle, tag: TriangleTag) -> bool {
        let geometry = &mut self.geometry;
        let has_room = |part: &Part| part.material == triangle.material && part.vertex_count + 3 <= u32::from(u16::MAX);
        let is_new = !geometry.parts.last().is_some_and(has_room);
        if is_new {
            self.known.clear();
            geometry.parts.push(Part {
                material: triangle.material,
                first_triangle: geometry.tags.len() as u32,
                first_vertex: geometry.vertices.len() as u32,
                first_detail: geometry.details.len() as u32,
                ..Part::default()
            });
        }
        let last = geometry.parts.len() - 1;
        let part = &mut geometry.parts[last];
        for (vertex, detail) in triangle.corners {
            let [x, y, z, shading]: [u32; 4] = bytemuck::cast(vertex);
            let [u, v, alpha]: [u32; 3] = bytemuck::cast(detail.unwrap_or_default());
            geometry.indices.push(*self.known.entry([x, y, z, shading, u, v, alpha]).or_insert_with(|| {
                geometry.vertices.push(vertex);
                geometry.details.extend(detail);
                part.vertex_count += 1;
                part.detail_count += u32::from(detail.is_some());
                (part.vertex_count - 1) as u16
            }));
        }
        geometry.tags.push(tag);
        part.triangle_count += 1;
        is_new
    }
}

/// Triangles of one material should come together.
impl FromIterator<LooseTriangle> for Geometry {
    fn from_iter<I: IntoIterator<Item = LooseTriangle>>(triangles: I) -> Self {
        let triangles = triangles.into_iter();
        let mut packer = Packer::new(triangles.size_hint().0);
        for triangle in triangles {
            packer.push(&triangle, TriangleTag { material: triangle.material, ..TriangleTag::default() });
        }
        packer.geometry
    }
}

impl Geometry {
    /// One of the triangles of `part`.
    pub fn loose(&self, part: &Part, triangle: usize) -> LooseTriangle {
        LooseTriangle { material: part.material, corners: self.corners(triangle).map(|it| self.vertex(part, it)) }
    }
}
