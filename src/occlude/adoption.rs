//! Chooses the structures that count as ground: the houses of a scan, a cliff under the edge of a plateau. Any choice is
//! safe. A structure closes the ground's gaps that lie in it, and its own open edges become gaps.

use glam::{Vec3, Vec3Swizzles};
use rayon::prelude::*;

use super::ground::{Ground, orient};
use super::outline::{Step, boundary};
use super::panels::GroundFace;
use super::surface::Surface;
use crate::geom::{Aabb, BoxTree, Groups, Triangle};

/// Whether the way beneath an edge is open is sampled at these depths, this far outside it, and this far apart.
const DEPTHS: [f32; 3] = [0.5, 2.0, 8.0];
const OUTSIDE: f32 = 0.05;
const SPACING: f32 = 2.0;
const MOST_SAMPLES: f32 = 64.0;

/// The points beneath `steps` that are not under `ground`, each with the length of edge that it stands for.
fn openings(steps: &[Step], ground: &Ground) -> Vec<(Vec3, f32)> {
    let beneath = |step: &Step| {
        let [from, to] = step.positions();
        let (along, length) = (to - from).xz().normalize_and_length();
        let (count, outside) =
            ((length / SPACING).ceil().min(MOST_SAMPLES), (along.perp() * OUTSIDE).extend(0.0).xzy());
        let points = (0..count as u32).map(move |at| from.lerp(to, (at as f32 + 0.5) / count) + outside);
        points.flat_map(move |point| DEPTHS.map(|depth| (point - Vec3::Y * depth, length / count)))
    };
    steps.par_iter().flat_map_iter(beneath).filter(|&(point, _)| !ground.is_above(point)).collect()
}

/// The faces of the structures that close more than they open. `faces_of` gives those of some panels, which are in order.
pub(super) fn adopt(
    surface: &Surface,
    ground: &Ground,
    faces_of: impl Fn(&[u32]) -> Vec<GroundFace>,
) -> Vec<GroundFace> {
    let gaps = openings(&ground.rim(surface), ground);
    let tree = BoxTree::new(gaps.iter().map(|&(point, _)| Aabb::new(point, point)));
    let for_each_beneath = |bounds: Aabb, visit: &mut dyn FnMut(usize)| {
        tree.touching(&Aabb::new(bounds.min.with_y(f32::NEG_INFINITY), bounds.max), visit);
    };
    let structures = surface.connected(|panel| !surface.panel(panel).is_ground);
    let may_close = |panels: &&[u32]| {
        let mut count: usize = 0;
        for_each_beneath(panels.iter().map(|&panel| surface.panel(panel).bounds).collect(), &mut |_| count += 1);
        count > DEPTHS.len() && !surface.panel(panels[0]).is_ground
    };
    let mut candidates: Vec<u32> =
        (0..structures.len()).map(|group| structures.of(group)).filter(may_close).flatten().copied().collect();
    candidates.sort_unstable();
    let mut faces = faces_of(&candidates);

    let (flips, sheet_of, areas) = orient(surface, &faces);
    let own_faces = Groups::new(areas.len(), faces.iter().map(|face| sheet_of[face.panel as usize]));
    let own_panels = Groups::new(areas.len(), sheet_of.iter().copied());
    let is_worth_it = |sheet: usize| {
        let mut windings: rustc_hash::FxHashMap<usize, i32> = Default::default();
        for face in own_faces.of(sheet).iter().map(|&face| &faces[face as usize]) {
            let Some(is_flipped) = flips[face.panel as usize] else { continue };
            let triangle: Triangle = if is_flipped { face.triangle.flipped() } else { face.triangle };
            for_each_beneath(triangle.bounds(), &mut |gap| {
                *windings.entry(gap).or_default() += triangle.winding_above(gaps[gap].0);
            });
        }
        let closed: f32 = windings.iter().map(|(&gap, winding)| gaps[gap].1 * winding.signum() as f32).sum();
        closed > SPACING && {
            let members = own_panels.of(sheet).iter().filter_map(|&panel| Some((panel, flips[panel as usize]?)));
            let edges = members.flat_map(|(panel, flip)| surface.outline(panel).map(move |(_, edge)| (edge, flip)));
            let rim = boundary(&surface.seams, edges, |other| flips[other.panel as usize] == Some(other.is_flipped));
            closed > openings(&rim, ground).iter().map(|&(_, length)| length).sum()
        }
    };
    let is_adopted: Vec<bool> = (0..areas.len()).into_par_iter().map(is_worth_it).collect();
    faces.retain(|face| is_adopted[sheet_of[face.panel as usize] as usize]);
    faces
}
