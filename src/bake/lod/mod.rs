//! Levels of detail (Chhugani et al., "vLOD: high-fidelity walkthrough of large virtual environments"). Each has an
//! error that is a bound, not an estimate.
//!
//! The finer levels only merge points that lie close together. The coarser ones also replace each wall and roof, with all
//! that is modelled on it, by a few flat triangles.

mod clustering;
mod colors;
mod planes;
mod region;

use clustering::Clustered;

use crate::scene::Material;
use crate::slice::{Geometry, Layout, LooseTriangle};
use crate::store::MOST_LEVELS;

/// How far each level may stray, in metres, and from which error on walls are merged. A window is then about a pixel wide.
const ERRORS: [f32; MOST_LEVELS] = [0.2, 0.45, 0.8, 2.0, 5.0];
const MERGED_FROM: f32 = 0.8;
/// A level is stored only if it has at most this share of the triangles of the last one stored.
const WORTHWHILE: f32 = 0.6;
/// A smaller mesh costs little more than its draw.
const FEWEST_TRIANGLES: usize = 64;

/// A coarser version of an object.
pub(super) struct Level {
    /// In metres.
    pub error: f32,
    /// Empty once walls are merged, since a triangle then spans many slices.
    pub layout: Layout,
    pub geometry: Geometry,
}

/// The levels that are worth storing, finest first.
pub(super) fn make_levels(layout: &Layout, original: &Geometry, materials: &[Material], is_ground: bool) -> Vec<Level> {
    let mut levels: Vec<Level> = Vec::new();
    let count = |levels: &[Level]| levels.last().map_or(original, |level| &level.geometry).tags.len();
    if count(&levels) < FEWEST_TRIANGLES {
        return levels;
    }
    let mut mesh = Clustered::new(original);
    if is_ground {
        mesh.lock_borders();
    }
    // What `mesh` was made of, if not the original, and its error. Each merged level is made of the one before.
    let mut source: Option<(Geometry, f32)> = None;
    for error in ERRORS {
        let most = (count(&levels) as f32 * WORTHWHILE) as usize;
        if count(&levels) < FEWEST_TRIANGLES {
            break;
        }
        let (geometry, spent) = source.as_ref().map_or((original, 0.0), |(geometry, spent)| (geometry, *spent));
        mesh.coarsen(error - spent);
        let merges = error >= MERGED_FROM && !is_ground;
        let merged = merges.then(|| merge(geometry, materials, &mesh, error - spent)).flatten();
        if let Some(merged) = merged {
            mesh = Clustered::new(&merged);
            source = Some((merged, error));
        }
        if (1..=most).contains(&mesh.len()) {
            let (layout, geometry) = match &source {
                Some((geometry, _)) => (Layout::default(), Geometry::from_iter(mesh.loose(geometry).map(|it| it.1))),
                None => mesh.sliced(layout, original),
            };
            levels.push(Level { error, layout, geometry });
        }
    }
    levels
}

/// Flat triangles for the planes of `geometry`, and what is left of the others in `mesh`. `None` if that saves little.
fn merge(geometry: &Geometry, materials: &[Material], mesh: &Clustered, error: f32) -> Option<Geometry> {
    let planes::Merged { mut triangles, is_replaced } = planes::merge(geometry, materials, error);
    let rest = mesh.loose(geometry).filter(|&(number, _)| !is_replaced[number]);
    triangles.extend(rest.map(|(_, triangle)| triangle));
    triangles.sort_by_key(|triangle: &LooseTriangle| triangle.material);
    (triangles.len() as f32 <= WORTHWHILE * mesh.len() as f32).then(|| triangles.into_iter().collect())
}

#[cfg(all(test, feature = "viewer"))]
mod tests;
