//! Turns a piece of a scene into a sliced object: sorts its triangles into runs and packs its vertices.

use glam::{Vec2, Vec3, Vec4, Vec4Swizzles};

use super::facing::Facings;
use super::packer::Packer;
use super::paper::z_slices;
use super::pieces::TriangleRef;
use super::sides::find_sides;
use super::{Detail, Geometry, Group, Layout, LooseTriangle, Piece, Run, ShellTag, TriangleTag, Vertex};
use crate::geom::Triangle;
use crate::scene::{Material, MaterialId, Mesh, Scene, linear_to_srgb, srgb_to_linear};

/// A triangle's sort key. Triangles are stored in the order of these fields.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Place {
    part_material: MaterialId,
    side: u8,
    facing: u8,
    row: u8,
    column: u8,
}

/// How an object is cut up.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Slicing {
    /// Each side is sliced separately, and its triangles are sorted by the way they face.
    BySide,
    /// As a whole, for a [`BuildingIndex`](super::BuildingIndex).
    AsInPaper,
}

/// Slices `piece`. `shell_of` gives the tag of each of its triangles.
pub(crate) fn slice_piece(
    scene: &Scene,
    piece: &Piece,
    slicing: Slicing,
    shell_of: impl Fn(TriangleRef) -> ShellTag,
) -> (Layout, Geometry) {
    let object = &scene.objects[piece.source];
    let sources: Vec<TriangleRef> = piece.triangles(object);
    let mesh_of = |triangle: usize| &object.meshes[sources[triangle].mesh as usize];
    let triangles: Vec<Triangle> =
        sources.iter().enumerate().map(|(i, at)| mesh_of(i).triangle(at.triangle as usize)).collect();
    let normals: Vec<Vec3> = triangles.iter().map(Triangle::normal).collect();
    let shells: Vec<ShellTag> = sources.iter().copied().map(shell_of).collect();
    // The single-sided twins of the scene's materials follow them.
    let stored = |material: MaterialId, i: usize| {
        MaterialId(material.0 + if shells[i].is_in_solid() { scene.materials.len() as u32 } else { 0 })
    };
    let front_of = |i: usize| {
        if slicing == Slicing::AsInPaper
            || (scene.material(mesh_of(i).material).double_sided && !shells[i].is_in_solid())
        {
            Vec3::ZERO
        } else {
            normals[i]
        }
    };

    let (sides, side_of) = match slicing {
        Slicing::BySide => find_sides(&triangles, object.kind.is_ground()),
        Slicing::AsInPaper => z_slices(&triangles),
    };
    let mut members: Vec<Vec<usize>> = vec![Vec::new(); sides.len()];
    side_of.iter().enumerate().for_each(|(triangle, &side)| members[usize::from(side)].push(triangle));
    let facings: Vec<Facings> =
        members.iter().map(|members| Facings::new(members.iter().map(|&i| front_of(i)))).collect();
    let part_materials = part_materials(scene, &object.meshes);
    let mut order: Vec<(Place, usize)> = (side_of.iter().enumerate())
        .map(|(i, &side)| {
            let (column, row) = sides[usize::from(side)].patch_of(&triangles[i]);
            let facing = facings[usize::from(side)].of(front_of(i));
            (Place { part_material: stored(part_materials[sources[i].mesh as usize], i), side, facing, row, column }, i)
        })
        .collect();
    order.sort_unstable();

    let mut packer = Packer::new(order.len());
    let mut layout = Layout { sides, ..Layout::default() };
    let mut previous: Option<Place> = None;
    for (place, i) in order {
        let Place { part_material, side, facing, row, column } = place;
        let mesh = mesh_of(i);
        let corners = corners_of(scene.material(mesh.material), mesh, sources[i].triangle as usize, normals[i]);
        let tag = TriangleTag { material: stored(mesh.material, i), shell: shells[i] };
        let new_part = packer.push(&LooseTriangle { material: part_material, corners }, tag);
        let new_group = new_part || previous.is_none_or(|before| (before.side, before.facing) != (side, facing));
        if new_group {
            let normal = facings[usize::from(side)].normal(facing);
            let part = packer.geometry.parts.len() as u32 - 1;
            layout.groups.push(Group { normal, spread: 0.0, part, side: side.into(), run_end: 0 });
        }
        if new_group || previous != Some(place) {
            layout.runs.push(Run { triangle_end: 0, rear: f32::INFINITY, column, row, reserved: 0 });
        }
        previous = Some(place);
        layout.extend_last_run(&triangles[i], normals[i], packer.geometry.tags.len() as u32);
    }
    (layout, packer.geometry)
}

/// For each mesh, the object's first material that is drawn in the same way as its own.
fn part_materials(scene: &Scene, meshes: &[Mesh]) -> Vec<MaterialId> {
    let mut distinct: Vec<MaterialId> = Vec::new();
    (meshes.iter())
        .map(|mesh| {
            distinct
                .iter()
                .copied()
                .find(|&part_material| scene.material(part_material).is_drawn_like(scene.material(mesh.material)))
                .unwrap_or_else(|| {
                    distinct.push(mesh.material);
                    mesh.material
                })
        })
        .collect()
}

impl Layout {
    fn extend_last_run(&mut self, triangle: &Triangle, normal: Vec3, triangle_end: u32) {
        let run_end = self.runs.len() as u32;
        let (Some(group), Some(run)) = (self.groups.last_mut(), self.runs.last_mut()) else { return };
        group.run_end = run_end;
        run.triangle_end = triangle_end;
        if group.normal != Vec3::ZERO {
            group.spread = group.spread.max(group.normal.distance(normal));
        }
        let center = self.sides[group.side as usize].bounds.center();
        // Rounded down to a sixteenth of a metre, which compresses better. That is safe: a lower `rear` only keeps the
        // run for more eyes.
        let rear = triangle.0.iter().map(|&corner| (group.normal.dot(corner - center) * 16.0).floor() / 16.0);
        // Of 0 and −0, `min` may give either, and compilers choose differently. Adding zero leaves only the first.
        run.rear = rear.fold(run.rear, f32::min) + 0.0;
    }
}

/// The vertices of one of the triangles of `mesh`.
fn corners_of(material: &Material, mesh: &Mesh, triangle: usize, face_normal: Vec3) -> [(Vertex, Option<Detail>); 3] {
    let pack = |normal: Vec3| Vertex::pack_normal((!material.unlit).then_some(normal));
    let flat = pack(face_normal);
    mesh.triangles[triangle].map(|corner| corner as usize).map(|corner| {
        let color = corner_color(material, mesh.colors.get(corner));
        let normal =
            mesh.normals.get(corner).filter(|it| it.length_squared() > 0.0).map_or(flat, |&normal| pack(normal));
        let detail = || Detail { uv: mesh.uvs.get(corner).copied().unwrap_or(Vec2::ZERO), alpha: color.w };
        let vertex = Vertex { position: mesh.positions[corner], shading: Vertex::pack_color(color.xyz()) | normal };
        (vertex, material.needs_details().then(detail))
    })
}

/// Material × vertex colour: sRGB, and linear alpha.
fn corner_color(material: &Material, vertex: Option<&[u8; 4]>) -> Vec4 {
    let base = Vec4::from_array(material.base_color);
    let vertex = vertex.map_or(Vec4::ONE, |color| Vec4::from_array(color.map(f32::from)) / 255.0);
    let color = match (base.xyz() == Vec3::ONE, vertex.xyz() == Vec3::ONE) {
        (true, _) => vertex.xyz(),
        (false, true) => base.xyz().map(linear_to_srgb),
        (false, false) => (base.xyz() * vertex.xyz().map(srgb_to_linear)).map(linear_to_srgb),
    };
    color.extend(base.w * vertex.w)
}
