//! A city in memory: objects, meshes and materials. Knows no file format.
//!
//! Coordinates are scene coordinates: metres, Y up, right-handed. A triangle's front is the side from which its
//! corners run counter-clockwise.

mod material;
mod mesh;
mod sky;

use glam::DVec3;

pub(crate) use material::{AlphaMode, Material, MaterialId, Texture, TextureId, Wrap, linear_to_srgb, srgb_to_linear};
pub(crate) use mesh::Mesh;
pub(crate) use sky::find_skies;

use crate::geom::Aabb;

/// No coordinate of a scene is further than this from zero, in metres.
pub(crate) const MAX_COORDINATE: f32 = 100_000.0;

/// An imported or generated city, ready to be baked.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Scene {
    pub(crate) objects: Vec<Object>,
    pub(crate) materials: Vec<Material>,
    pub(crate) textures: Vec<Texture>,
    /// What was subtracted from the source's (Y-up) positions.
    pub(crate) origin: DVec3,
    /// The material of windows, doors and cornices that were invented rather than read, if there are any.
    pub(crate) facade_material: Option<MaterialId>,
}

/// A building, a tile of ground, a tree: what culling by building keeps or drops whole.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Object {
    pub name: String,
    pub kind: ObjectKind,
    pub meshes: Vec<Mesh>,
}

/// How the bake treats an object. A wrong kind costs speed or view cells, never correctness.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ObjectKind {
    /// Stands on the ground. Its closed shells are solids.
    Structure,
    /// Terrain, streets, water: view cells lie on it, and what is under all of it is solid.
    Ground,
    /// Ground that the source did not have.
    AddedGround,
}

impl ObjectKind {
    pub fn is_ground(self) -> bool {
        self != Self::Structure
    }
}

impl Object {
    pub fn triangle_count(&self) -> usize {
        self.meshes.iter().map(|mesh| mesh.triangles.len()).sum()
    }

    pub fn bounds(&self) -> Aabb {
        self.meshes.iter().map(Mesh::bounds).collect()
    }
}

impl Scene {
    pub(crate) fn add_material(&mut self, material: Material) -> MaterialId {
        self.materials.push(material);
        MaterialId(self.materials.len() as u32 - 1)
    }

    pub(crate) fn material(&self, id: MaterialId) -> &Material {
        &self.materials[id.0 as usize]
    }

    pub(crate) fn has_synthetic_facades(&self) -> bool {
        self.facade_material.is_some()
    }

    /// The objects that came from the source, without added ground.
    pub(crate) fn own_objects(&self) -> impl Iterator<Item = &Object> {
        self.objects.iter().filter(|object| object.kind != ObjectKind::AddedGround)
    }

    /// How many triangles the model has. Ground that the import added is not counted.
    pub fn triangle_count(&self) -> usize {
        self.own_objects().map(Object::triangle_count).sum()
    }
}
