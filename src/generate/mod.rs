//! Procedural cities, and invented façades for real ones.
//!
//! A city is planned first (`streets`, `lots`), from one seed and on one thread. Each building is then built from its
//! own seed, in parallel, so the result does not depend on the number of threads.

mod builder;
mod building;
mod color;
mod demo;
mod facades;
mod furniture;
mod ground;
mod hills;
mod landmark;
mod lots;
mod opening;
mod ornament;
mod outline;
mod paper;
mod roof;
mod shell;
mod storey;
mod streets;
mod style;
#[cfg(test)]
mod tests;

use builder::FaceBuilder;
pub(crate) use facades::{ROOF_MATERIAL, add_facades};
pub(crate) use hills::add_hills;

use crate::scene::{Material, MaterialId, Object, ObjectKind, Scene};

/// The cities that can be generated.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "viewer", derive(clap::ValueEnum))]
pub(crate) enum Preset {
    /// A town of 700 × 600 m and over 2 million triangles, made to be looked at
    Demo,
    /// 6,144 buildings on 5 × 3 km and over 40 million triangles, as in the slice-wise paper
    Paper,
}

/// The city that `seed` names.
pub(crate) fn generate(preset: Preset, seed: u64) -> Scene {
    match preset {
        Preset::Demo => generate_demo_scaled(seed, 1),
        Preset::Paper => scene(paper::objects(seed)),
    }
}

/// The demo's kind of city over `area_factor` times its area. Factor 1 is the demo.
pub(crate) fn generate_demo_scaled(seed: u64, area_factor: u32) -> Scene {
    scene(demo::objects(seed, area_factor))
}

fn scene(objects: Vec<Object>) -> Scene {
    Scene { objects, materials: vec![Material::plain("city", [1.0; 3])], ..Scene::default() }
}

/// An object of a generated city's only material.
fn object(name: impl Into<String>, kind: ObjectKind, mesh: FaceBuilder) -> Object {
    Object { name: name.into(), kind, meshes: vec![mesh.finish(MaterialId(0))] }
}
