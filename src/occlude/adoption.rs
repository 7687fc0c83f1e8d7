//! Chooses the structures that count as ground: the houses of a scan, a cliff under the edge of a plateau. Any choice is
//! safe. A structure closes the ground's gaps that lie in it, and its own open edges become gaps.

use std::collections::BTreeMap;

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

/// Samples of the ways beneath some open edges.
struct Openings {
    /// Points that are not underground, each with the length of edge that it stands for.
    points: Vec<(Vec3, f32)>,
    tree: BoxTree,
}

impl Openings {
    fn new(edges: &[Step], ground: &Ground) -> Self {
        let beneath = |step: &Step| {
            let [from, to] = step.positions();
            let (along, length) = (to - from).xz().normalize_and_length();
            let (count, outside) = ((length / SPACING).ceil().min(MOST_SAMPLES), along.perp() * OUTSIDE);
            let points = (0..count as u32).map(move |at| from.lerp(to, (at as f32 + 0.5) / count));
            points.flat_map(move |point| DEPTHS.map(|depth| (point + outside.extend(-depth).xzy(), length / count)))
        };
        let points: Vec<(Vec3, f32)> =
            edges.par_iter().flat_map_iter(beneath).filter(|&(point, _)| !ground.is_above(point)).collect();
        Self { tree: BoxTree::new(points.iter().map(|&(point, _)| Aabb::new(point, point))), points }
    }

    fn beneath(&self, bounds: Aabb, visit: impl FnMut(usize)) {
        self.tree.touching(&Aabb::new(bounds.min.with_y(f32::NEG_INFINITY), bounds.max), visit);
    }

    /// The length of the openings that would be underground if `faces` were ground.
    fn closed_by(&self, faces: impl Iterator<Item = Triangle>) -> f32 {
        let mut windings: BTreeMap<usize, i32> = BTreeMap::new();
        for face in faces {
            self.beneath(face.bounds(), |at| *windings.entry(at).or_default() += face.winding_above(self.points[at].0));
        }
        windings.into_iter().map(|(at, winding)| self.points[at].1 * winding.signum() as f32).sum()
    }
}

/// The faces of the structures that close more than they open. `faces_of` gives those of some panels, which are in order.
pub(super) fn adopt(
    surface: &Surface,
    ground: &Ground,
    faces_of: impl Fn(&[u32]) -> Vec<GroundFace>,
) -> Vec<GroundFace> {
    let gaps = Openings::new(&ground.rim(surface), ground);
    let structures = surface.connected(|panel| !surface.panel(panel).is_ground);
    let may_close = |panels: &&[u32]| {
        let mut count: usize = 0;
        gaps.beneath(panels.iter().map(|&panel| surface.panel(panel).bounds).collect(), |_| count += 1);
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
        let triangles = || {
            own_faces.of(sheet).iter().map(|&face| &faces[face as usize]).filter_map(|face| {
                Some(if flips[face.panel as usize]? { face.triangle.flipped() } else { face.triangle })
            })
        };
        let closed = gaps.closed_by(triangles());
        closed > SPACING && {
            let members = own_panels.of(sheet).iter().filter_map(|&panel| Some((panel, flips[panel as usize]?)));
            let edges = members.flat_map(|(panel, flip)| surface.outline(panel).map(move |(_, edge)| (edge, flip)));
            let rim = boundary(&surface.seams, edges, |other| flips[other.panel as usize] == Some(other.is_flipped));
            let opened = Openings::new(&rim, ground);
            closed > opened.points.iter().map(|&(_, length)| length).sum::<f32>() - opened.closed_by(triangles())
        }
    };
    let is_adopted: Vec<bool> = (0..areas.len()).into_par_iter().map(is_worth_it).collect();
    faces.retain(|face| is_adopted[sheet_of[face.panel as usize] as usize]);
    faces
}
