//! What a bake did, and how well its result culls.

use std::time::Duration;

use glam::DVec2;
use rayon::prelude::*;

use crate::geom::Aabb;
use crate::scene::{Mesh, Object, Scene};
use crate::store::{Cells, Fineness, Shard};

/// `slice` culls poorly if it keeps more than this share of the scene.
const MOST: f64 = 0.5;
/// A scene is small if it is no more than this many cells across.
const FEW_CELLS: f32 = 4.0;

pub(crate) struct Outcome {
    /// The view cells that this run computed, and how long that took.
    pub cells: usize,
    pub visibility: Duration,
    pub fineness: Fineness,
    /// `None` if there is no cell on a floor.
    pub typical: Option<Typical>,
}

/// What `slice` keeps in the median cell on a floor.
pub(crate) struct Typical {
    pub triangles: u32,
    /// Of the whole scene, with the ground that was added.
    pub share: f64,
    /// The likely reason, if that is most of it.
    pub cause: Option<&'static str>,
}

/// What is remembered of a scene, to say how well its bake culls.
pub(super) struct Character {
    triangles: usize,
    /// The area of the structures' upright faces: of all, and of the opaque ones.
    walls: f64,
    opaque_walls: f64,
    /// How far the structures reach, in metres.
    width: f32,
}

impl Character {
    pub fn of(scene: &Scene) -> Self {
        let structures = || scene.objects.par_iter().filter(|object| !object.kind.is_ground());
        let areas = |mesh: &Mesh| {
            let area: f64 = mesh.iter_triangles().map(|it| f64::from(it.area_vector().with_y(0.0).length())).sum();
            DVec2::new(area, if scene.material(mesh.material).is_opaque() { area } else { 0.0 })
        };
        let [walls, opaque_walls] = structures().flat_map_iter(|it| &it.meshes).map(areas).sum::<DVec2>().to_array();
        let built = structures().map(Object::bounds).reduce(|| Aabb::EMPTY, Aabb::union).size();
        let triangles = scene.objects.iter().map(Object::triangle_count).sum();
        Self { triangles, walls, opaque_walls, width: built.x.max(built.z) }
    }

    /// `None` if the city, or its `shard`, has no cell on a floor.
    pub fn typical(&self, cells: &Cells, shard: Option<Shard>) -> Option<Typical> {
        let baked = (0..cells.tile_count()).filter(|&tile| shard.is_none_or(|shard| shard.owns(tile)));
        let own = baked.flat_map(|tile| cells.tile(tile)).map(|id| &cells.all()[id as usize]);
        let mut counts: Vec<u32> = own.filter(|cell| cell.is_walkable()).map(|cell| cell.triangles).collect();
        counts.sort_unstable();
        let triangles = *counts.get(counts.len() / 2)?;
        let share = f64::from(triangles) / self.triangles as f64;
        Some(Typical { triangles, share, cause: (share > MOST).then(|| self.likely_cause(cells)) })
    }

    fn likely_cause(&self, cells: &Cells) -> &'static str {
        let floor = cells.all().iter().filter(|cell| cell.is_walkable()).count() as f32 * cells.width().powi(2);
        if self.opaque_walls < 0.7 * self.walls {
            "many walls are blended or alpha-masked, and those hide nothing"
        } else if self.walls > 0.0 && self.width <= FEW_CELLS * cells.width() {
            "the model is only a few view cells across; try a smaller --cell"
        } else if self.walls < 0.5 * f64::from(floor) {
            "the land is open, with few walls to hide anything"
        } else {
            "sight passes between the buildings or through their walls; if they should touch, try a larger --weld"
        }
    }
}
