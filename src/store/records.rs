//! The tables that are read when a city is opened.

use bytemuck::{Pod, Zeroable};
use glam::{DVec3, Vec3};
use serde::{Deserialize, Serialize};

use super::container::Blob;
use super::{BakeMethod, Fineness};
use crate::geom::Aabb;
use crate::scene::{Material, ObjectKind, Wrap};
use crate::slice::ObjectId;

/// Everything besides the scene that decides a bake's result. Lengths are metres.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct BakeSettings {
    /// The width of a view cell.
    pub cell: f32,
    /// Surfaces closer than this touch.
    pub weld: f32,
    /// A narrower crack in an otherwise closed shell is sealed.
    pub smallest_hole: f32,
    /// Layers of view cells fill the air up to this height above the ground. Zero for none.
    pub fly_height: f32,
    /// How visibility is computed.
    pub method: BakeMethod,
    /// `None` to suit the city: coarse for a wide and sparse region, and else normal.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub fineness: Option<Fineness>,
}

impl Default for BakeSettings {
    fn default() -> Self {
        Self {
            cell: 10.0,
            weld: 0.02,
            smallest_hole: 0.1,
            fly_height: 0.0,
            method: BakeMethod::default(),
            fineness: None,
        }
    }
}

impl BakeSettings {
    /// Says which setting is out of range, by its flag.
    pub(crate) fn check(&self) -> Result<(), String> {
        let ranges = [
            ("--cell", self.cell, 1.0, 500.0),
            ("--weld", self.weld, 0.0, 0.25),
            ("--smallest-hole", self.smallest_hole, 0.01, 0.25),
            ("--fly-height", self.fly_height, 0.0, 1000.0),
        ];
        match ranges.into_iter().find(|&(_, value, least, most)| !(least..=most).contains(&value)) {
            Some((flag, value, least, most)) => {
                Err(format!("{flag} is {value}, but must be from {least} to {most} metres"))
            }
            None => Ok(()),
        }
    }

    /// Nothing that is sealed is this many metres wide.
    pub(crate) fn widest_seal(&self) -> f32 {
        self.weld.max(self.smallest_hole)
    }
}

/// One of `count` parts of a bake, numbered from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Shard {
    pub number: u32,
    pub count: u32,
}

impl Shard {
    /// Has no tile: a file that is prepared and not yet baked.
    pub const NONE: Self = Self { number: 0, count: 1 };

    /// Tiles are dealt out in turn, so that each shard gets its share of the slow ones.
    pub fn owns(self, tile: usize) -> bool {
        tile % self.count as usize + 1 == self.number as usize
    }
}

/// An eye, and the point it looks at.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Viewpoint {
    pub eye: Vec3,
    pub look: Vec3,
}

/// The section `summary`, which is JSON.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Summary {
    pub origin: DVec3,
    pub settings: BakeSettings,
    pub synthetic_facades: bool,
    /// Where a walk begins: in a street, looking along it.
    pub start: Viewpoint,
    pub materials: Vec<Material>,
    /// One for each blob of the section `textures`.
    pub samplers: Vec<Sampler>,
    /// Only in version 1 files: what the heights of their occluders count from.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub occluder_base: Option<f32>,
    /// Set if the file holds only some of the PVS tiles.
    pub shard: Option<Shard>,
    /// A hash of all that the bake began with. The shards of one bake have the same.
    pub fingerprint: String,
}

/// How a texture is sampled.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Sampler {
    pub wrap: [Wrap; 2],
    pub nearest: bool,
}

/// What is known of an object without reading it.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct ObjectRecord {
    pub bounds: Aabb,
    pub triangles: u32,
    pub vertices: u32,
    pub details: u32,
    pub parts: u32,
    pub sides: u32,
    /// 0 for a structure, 1 for ground, 2 for added ground.
    pub(super) kind: u32,
    pub(super) layout: Blob,
    pub(super) geometry: Blob,
}

impl ObjectRecord {
    /// For an object that is not sliced yet. Only its bounds, kind and triangles are exact.
    pub fn estimate(bounds: Aabb, triangles: usize, kind: ObjectKind) -> Self {
        let triangles = triangles as u32;
        Self { bounds, triangles, vertices: 2 * triangles, kind: Self::code_of(kind), ..Self::zeroed() }
    }

    pub(super) fn code_of(kind: ObjectKind) -> u32 {
        match kind {
            ObjectKind::Structure => 0,
            ObjectKind::Ground => 1,
            ObjectKind::AddedGround => 2,
        }
    }

    pub fn is_ground(&self) -> bool {
        self.kind != 0
    }

    pub fn is_added_ground(&self) -> bool {
        self.kind == 2
    }
}

/// The most levels of detail that an object has, besides the original.
pub(crate) const MOST_LEVELS: usize = 5;

/// A coarser level of detail of an object. The section `levels` holds them in order of object, finest first.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct LevelRecord {
    pub object: ObjectId,
    /// How far the level strays from the original, in metres.
    pub error: f32,
    pub record: ObjectRecord,
}

/// Where a tile of occluders is.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct OccluderRecord {
    pub tile: [i32; 2],
    pub blob: Blob,
}
