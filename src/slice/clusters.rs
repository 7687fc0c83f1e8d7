//! An object as a frame culls it: its triangles patch by patch, in *clusters* with a box each.
//!
//! The file keeps triangles by the way they face, so that a cell's back faces can be dropped without reading them. That
//! tears a smooth surface apart, and a GPU then shades each vertex many times. So an object is put in this order when it
//! is loaded, for every mode alike.

use std::ops::Range;

use bytemuck::Zeroable;
use glam::Vec3;

use super::{Geometry, Layout, Part};
use crate::geom::{Aabb, Triangle};
use crate::scene::Material;

/// A patch with more triangles is halved. Smaller clusters cull more, and take longer to test.
const MOST_TRIANGLES: usize = 48;
/// Triangles are tested this many at a time.
pub(crate) const BLOCK: usize = 8;

/// Consecutive triangles, laid out for vector code.
#[derive(Clone, Copy, Zeroable)]
#[repr(align(64))]
pub(crate) struct Block {
    /// For each corner and each axis, where the triangles have it: in [`Clusters::step`]s from [`Clusters::origin`].
    pub places: [[[u16; BLOCK]; 3]; 3],
    /// Each triangle's vertices, counted from its part's first.
    pub corners: [[u16; 3]; BLOCK],
}

/// Triangles of one patch that lie close together.
pub(crate) struct Cluster {
    pub bounds: Aabb,
    pub triangles: Range<u32>,
    pub column: u8,
    pub row: u8,
}

/// The clusters of one side that are in one part.
pub(crate) struct SidePart {
    pub bounds: Aabb,
    pub side: u8,
    /// The sum of the triangles' area vectors.
    pub area: Vec3,
    pub clusters: Range<usize>,
}

/// A [`Part`] in the order of the clusters.
pub(crate) struct ClusteredPart {
    pub triangles: Range<u32>,
    pub is_two_sided: bool,
    sides: Range<usize>,
}

#[derive(Default)]
pub(crate) struct Clusters {
    pub parts: Vec<ClusteredPart>,
    pub sides: Vec<SidePart>,
    pub clusters: Vec<Cluster>,
    pub blocks: Vec<Block>,
    /// If not, sides, columns and rows mean nothing.
    pub is_sliced: bool,
    /// How far a level of detail strays from the original, whose occluders must not hide it. In metres.
    pub error: f32,
    /// No corner is further than one step from its place.
    pub origin: Vec3,
    pub step: f32,
}

/// Where the triangles and the vertices of [`Clusters`] are in the [`Geometry`].
#[derive(Default)]
pub(crate) struct Origins {
    pub triangles: Vec<u32>,
    /// For each part, in order of first use, and counted from its first vertex.
    pub vertices: Vec<Vec<u16>>,
}

/// Triangles of one patch, after its side, row and column.
type PatchRun = ([u8; 3], Range<usize>);

/// A triangle on its way into a cluster.
#[derive(Clone, Copy)]
struct Member {
    number: u32,
    triangle: Triangle,
}

/// Fills in the clusters of one part.
struct PartBuilder<'a> {
    geometry: &'a Geometry,
    all: &'a mut Clusters,
    triangles: &'a mut Vec<u32>,
    vertices: Vec<u16>,
    /// For each of the part's vertices, its number in `vertices`.
    numbers: Vec<Option<u16>>,
}

impl Clusters {
    /// Each part keeps its range of triangles.
    pub fn new(layout: &Layout, geometry: &Geometry, materials: &[Material], error: f32) -> (Self, Origins) {
        let bounds: Aabb = geometry.vertices.iter().map(|vertex| vertex.position).collect();
        let mut all = Self {
            blocks: vec![Block::zeroed(); geometry.tags.len().div_ceil(BLOCK)],
            is_sliced: !layout.sides.is_empty(),
            error,
            origin: bounds.min,
            step: bounds.size().max_element().max(1e-3) / f32::from(u16::MAX),
            ..Self::default()
        };
        let mut origins = Origins { triangles: Vec::with_capacity(geometry.tags.len()), vertices: Vec::new() };
        let mut runs: Vec<PatchRun> = (layout.iter_runs())
            .map(|(group, run, span)| {
                ([group.side as u8, run.row, run.column], span.first_triangle as usize..run.triangle_end as usize)
            })
            .collect();
        runs.extend((!all.is_sliced).then_some(([0; 3], 0..geometry.tags.len())));
        for part in &geometry.parts {
            // The part's own range decides, since a damaged layout may give a run to another part.
            let Range { start, end } = part.triangles();
            let own = runs[runs.partition_point(|run| run.1.end <= start)..].iter().take_while(|run| run.1.start < end);
            let own = own.map(|(patch, triangles)| (*patch, triangles.start.max(start)..triangles.end.min(end)));
            let mut builder = PartBuilder {
                geometry,
                all: &mut all,
                triangles: &mut origins.triangles,
                vertices: Vec::with_capacity(part.vertex_count as usize),
                numbers: vec![None; part.vertex_count as usize],
            };
            builder.add_part(part, &materials[part.material.0 as usize], own.filter(|run| !run.1.is_empty()).collect());
            origins.vertices.push(builder.vertices);
        }
        (all, origins)
    }

    pub fn corners(&self, triangle: u32) -> [u16; 3] {
        self.blocks[triangle as usize / BLOCK].corners[triangle as usize % BLOCK]
    }

    pub fn sides_of(&self, part: &ClusteredPart) -> &[SidePart] {
        &self.sides[part.sides.clone()]
    }
}

impl PartBuilder<'_> {
    fn add_part(&mut self, part: &Part, material: &Material, mut runs: Vec<PatchRun>) {
        runs.sort_by_key(|&([side, row, column], _)| u32::from_be_bytes([0, side, row, column]));
        let (geometry, first_side) = (self.geometry, self.all.sides.len());
        let vertices = &geometry.vertices[part.first_vertex as usize..];
        let member = |number: usize| {
            let [a, b, c] = geometry.corners(number);
            Member {
                number: number as u32,
                triangle: Triangle([vertices[a].position, vertices[b].position, vertices[c].position]),
            }
        };
        let mut members: Vec<Member> = Vec::new();
        for side in runs.chunk_by(|a, b| a.0[0] == b.0[0]) {
            let (first, mut area) = (self.all.clusters.len(), Vec3::ZERO);
            for patch in side.chunk_by(|a, b| a.0 == b.0) {
                members.clear();
                patch.iter().for_each(|run| members.extend(run.1.clone().map(member)));
                area += members.iter().map(|member| member.triangle.area_vector()).sum::<Vec3>();
                self.add_patch(&mut members, patch[0].0);
            }
            let bounds: Aabb = self.all.clusters[first..].iter().map(|cluster| cluster.bounds).collect();
            self.all.sides.push(SidePart {
                bounds,
                side: side[0].0[0],
                area,
                clusters: first..self.all.clusters.len(),
            });
        }
        self.all.parts.push(ClusteredPart {
            triangles: part.first_triangle..part.first_triangle + part.triangle_count,
            is_two_sided: material.double_sided,
            sides: first_side..self.all.sides.len(),
        });
    }

    fn add_patch(&mut self, members: &mut [Member], patch: [u8; 3]) {
        let bounds: Aabb = members.iter().map(|member| member.triangle.bounds()).collect();
        if members.len() > MOST_TRIANGLES {
            let (axis, middle) = (bounds.size().max_position(), members.len() / 2);
            let place = |member: &Member| member.triangle.0.iter().map(|corner| corner[axis]).sum::<f32>();
            members.select_nth_unstable_by(middle, |a, b| place(a).total_cmp(&place(b)).then(a.number.cmp(&b.number)));
            let (first, second) = members.split_at_mut(middle);
            self.add_patch(first, patch);
            return self.add_patch(second, patch);
        }
        members.sort_unstable_by_key(|member| member.number);
        let first = self.triangles.len() as u32;
        members.iter().for_each(|member| self.add_triangle(member));
        let [_, row, column] = patch;
        self.all.clusters.push(Cluster { bounds, triangles: first..self.triangles.len() as u32, column, row });
    }

    fn add_triangle(&mut self, &Member { number, triangle }: &Member) {
        let (origin, scale) = (self.all.origin, self.all.step.recip());
        let (block, lane) = (&mut self.all.blocks[self.triangles.len() / BLOCK], self.triangles.len() % BLOCK);
        for (corner, vertex) in self.geometry.corners(number as usize).into_iter().enumerate() {
            let place = (triangle.0[corner] - origin) * scale + 0.5;
            (0..3).for_each(|axis| block.places[corner][axis][lane] = place[axis] as u16);
            block.corners[lane][corner] = *self.numbers[vertex].get_or_insert_with(|| {
                self.vertices.push(vertex as u16);
                (self.vertices.len() - 1) as u16
            });
        }
        self.triangles.push(number);
    }
}
