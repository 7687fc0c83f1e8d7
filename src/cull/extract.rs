//! Turns a selection back into a scene, for `export`.

use std::collections::BTreeMap;

use glam::Vec3;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::{Kept, Selection};
use crate::error::Result;
use crate::scene::{Material, MaterialId, Mesh, Object, ObjectKind, Scene, TextureId, linear_to_srgb, srgb_to_linear};
use crate::slice::{Detail, Geometry, Part, Span, Vertex};
use crate::store::City;

impl Selection {
    /// The kept triangles, with their objects' names, their materials, and the textures that those use.
    pub fn to_scene(&self, city: &City) -> Result<Scene> {
        let (names, summary) = (city.names()?, city.summary());
        let objects = self.objects().par_iter().map(|kept| self.to_object(city, kept, &names[kept.object.index()]));
        let mut scene = Scene {
            objects: objects.collect::<Result<_>>()?,
            origin: summary.origin,
            facade_material: None,
            ..Scene::default()
        };
        let mut materials: FxHashMap<MaterialId, MaterialId> = FxHashMap::default();
        for mesh in scene.objects.iter_mut().flat_map(|object| &mut object.meshes) {
            mesh.material = *materials.entry(mesh.material).or_insert_with(|| {
                scene.materials.push(city.material(mesh.material).clone());
                MaterialId(scene.materials.len() as u32 - 1)
            });
        }
        let mut textures: Vec<TextureId> = scene.materials.iter().filter_map(|material| material.texture).collect();
        textures.sort_unstable();
        textures.dedup();
        for texture in scene.materials.iter_mut().filter_map(|material| material.texture.as_mut()) {
            *texture = TextureId(textures.partition_point(|other| other < texture) as u32);
        }
        scene.textures = textures.into_iter().map(|texture| city.texture(texture)).collect::<Result<_>>()?;
        Ok(scene)
    }

    fn to_object(&self, city: &City, kept: &Kept, name: &str) -> Result<Object> {
        let geometry = city.geometry(kept.object)?;
        let is_kept = |triangle: u32| {
            let ends_before = |span: &Span| span.first_triangle + span.triangle_count <= triangle;
            self.spans(kept).is_none_or(|spans| {
                spans.get(spans.partition_point(ends_before)).is_some_and(|span| span.first_triangle <= triangle)
            })
        };
        let mut meshes: BTreeMap<MaterialId, MeshBuilder> = BTreeMap::new();
        for part in &geometry.parts {
            for triangle in part.triangles().filter(|&triangle| is_kept(triangle as u32)) {
                meshes.entry(geometry.tags[triangle].material).or_default().push(&geometry, part, triangle);
            }
        }
        Ok(Object {
            name: name.to_owned(),
            kind: if city.object(kept.object).is_ground() { ObjectKind::Ground } else { ObjectKind::Structure },
            meshes: meshes.into_iter().map(|(id, mesh)| mesh.finish(id, city.material(id))).collect(),
        })
    }
}

#[derive(Default)]
struct MeshBuilder {
    numbers: FxHashMap<usize, u32>,
    vertices: Vec<(Vertex, Option<Detail>)>,
    triangles: Vec<[u32; 3]>,
}

impl MeshBuilder {
    fn push(&mut self, geometry: &Geometry, part: &Part, triangle: usize) {
        self.triangles.push(geometry.corners(triangle).map(|corner| {
            *self.numbers.entry(part.first_vertex as usize + corner).or_insert_with(|| {
                self.vertices.push(geometry.vertex(part, corner));
                self.vertices.len() as u32 - 1
            })
        }));
    }

    /// A stored colour is the material's times the vertex's, so the material's is divided out again.
    fn finish(self, id: MaterialId, material: &Material) -> Mesh {
        let [r, g, b, base_alpha] = material.base_color;
        let base = Vec3::new(r, g, b);
        let plain = Vertex::new(Vec3::ZERO, base.map(linear_to_srgb), None).color();
        let share = |value: f32, of: f32| if of > 0.0 { (value / of).min(1.0) } else { 1.0 };
        let color = |(vertex, detail): &(Vertex, Option<Detail>)| {
            let stored = vertex.color();
            let own = |i: usize| {
                if stored[i] == plain[i] { 1.0 } else { linear_to_srgb(share(srgb_to_linear(stored[i]), base[i])) }
            };
            let alpha = detail.map_or(1.0, |detail| share(detail.alpha, base_alpha));
            [own(0), own(1), own(2), alpha].map(|value| (value * 255.0).round() as u8)
        };
        let colors: Vec<[u8; 4]> = self.vertices.iter().map(color).collect();
        let uvs = self
            .vertices
            .iter()
            .map(|(_, detail)| detail.filter(|_| material.texture.is_some()).map(|detail| detail.uv));
        Mesh {
            material: id,
            positions: self.vertices.iter().map(|(vertex, _)| vertex.position).collect(),
            normals: self.vertices.iter().map(|(vertex, _)| vertex.normal()).collect::<Option<_>>().unwrap_or_default(),
            colors: if colors.iter().all(|&color| color == [u8::MAX; 4]) { Vec::new() } else { colors },
            uvs: uvs.collect::<Option<_>>().unwrap_or_default(),
            triangles: self.triangles,
        }
    }
}
