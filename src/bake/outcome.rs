//! What a bake did, and how well its result culls.

use std::time::Duration;

use crate::scene::Scene;
use crate::store::{Cells, Fineness};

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

impl Typical {
    /// `baked` are the numbers of the tiles that have their counts.
    pub(super) fn of(scene: &Scene, cells: &Cells, baked: impl Iterator<Item = usize>) -> Option<Self> {
        let own = baked.flat_map(|tile| cells.tile(tile)).map(|id| &cells.all()[id as usize]);
        let mut counts: Vec<u32> = own.filter(|cell| cell.is_walkable()).map(|cell| cell.triangles).collect();
        counts.sort_unstable();
        let triangles = *counts.get(counts.len() / 2)?;
        let share =
            f64::from(triangles) / scene.objects.iter().map(|object| object.triangle_count()).sum::<usize>() as f64;
        Some(Self { triangles, share, cause: (share > MOST).then(|| likely_cause(scene, cells)) })
    }
}

fn likely_cause(scene: &Scene, cells: &Cells) -> &'static str {
    let structures = || scene.objects.iter().filter(|object| !object.kind.is_ground());
    // The area of the upright faces: of all, and of the opaque ones.
    let (mut walls, mut opaque) = (0.0_f64, 0.0_f64);
    for mesh in structures().flat_map(|object| &object.meshes) {
        let area: f64 = mesh.iter_triangles().map(|it| f64::from(it.area_vector().with_y(0.0).length())).sum();
        walls += area;
        opaque += if scene.material(mesh.material).is_opaque() { area } else { 0.0 };
    }
    let built = structures().map(|object| object.bounds()).collect::<crate::geom::Aabb>().size();
    let floor = cells.all().iter().filter(|cell| cell.is_walkable()).count() as f32 * cells.width().powi(2);
    if opaque < 0.7 * walls {
        "many walls are blended or alpha-masked, and those hide nothing"
    } else if walls > 0.0 && built.x.max(built.z) <= FEW_CELLS * cells.width() {
        "the model is only a few view cells across; try a smaller --cell"
    } else if walls < 0.5 * f64::from(floor) {
        "the land is open, with few walls to hide anything"
    } else {
        "sight passes between the buildings or through their walls; if they should touch, try a larger --weld"
    }
}
