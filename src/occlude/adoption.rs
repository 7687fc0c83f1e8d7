//! Chooses the structures that count as ground: the houses of a scan, a cliff under the edge of a plateau. Any choice is
//! safe. A structure closes the ground's gaps that lie in it, and its own open edges become gaps.

use std::collections::BTreeMap;

use glam::{Vec3, Vec3Swizzles};
use rayon::prelude::*;

use super::ground::{Ground, orient};
use super::outline::{Step, boundary};
use super::panels::GroundFace;
use super::surface::{Oriented, Surface};
use crate::geom::{Aabb, BoxTree, Groups, Triangle};

/// Whether the way beneath an edge is open is sampled at these depths, this far outside it, and this far apart.
const DEPTHS: [f32; 3] = [0.5, 2.0, 8.0];
const OUTSIDE: f32 = 0.05;
const SPACING: f32 = 2.0;
const MOST_SAMPLES: f32 = 64.0;
/// How often the choice is thinned out.
const ROUNDS: usize = 3;

/// Samples of the ways beneath some open edges.
struct Openings {
    /// Points that are not underground, each with the length of edge that it stands for.
    points: Vec<(Vec3, f32)>,
    tree: BoxTree,
}

fn open_points(edges: &[Step], ground: &Ground) -> Vec<(Vec3, f32)> {
    let beneath = |step: &Step| {
        let [from, to] = step.positions();
        let (along, length) = (to - from).xz().normalize_and_length();
        let (count, outside) = ((length / SPACING).ceil().min(MOST_SAMPLES), along.perp() * OUTSIDE);
        let points = (0..count as u32).map(move |at| from.lerp(to, (at as f32 + 0.5) / count));
        points.flat_map(move |point| DEPTHS.map(|depth| (point + outside.extend(-depth).xzy(), length / count)))
    };
    edges.par_iter().flat_map_iter(beneath).filter(|&(point, _)| !ground.is_above(point)).collect()
}

impl Openings {
    fn new(edges: &[Step], ground: &Ground) -> Self {
        let points = open_points(edges, ground);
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

/// The ground of `faces`, with the structures that close more than they open. `faces_of` gives the faces of some panels,
/// which are in order.
pub(super) fn ground_with_structures(
    surface: &Surface,
    mut faces: Vec<GroundFace>,
    faces_of: impl Fn(&[u32]) -> Vec<GroundFace>,
) -> Ground {
    let bare = Ground::new(surface, &faces);
    let gaps = Openings::new(&bare.rim(surface), &bare);
    let is_ground = |panel: u32| surface.panel(panel).is_ground;
    let sewn_to_ground = |&panel: &u32| -> f32 {
        let links = surface.links(Oriented { panel, is_flipped: false });
        links.filter(|link| is_ground(link.other.panel)).map(|link| link.length).sum()
    };
    let structures = surface.connected(|panel| !is_ground(panel));
    let may_close = |panels: &&[u32]| {
        let mut count: usize = 0;
        gaps.beneath(panels.iter().map(|&panel| surface.panel(panel).bounds).collect(), |_| count += 1);
        !is_ground(panels[0]) && (count > DEPTHS.len() || panels.iter().any(|panel| sewn_to_ground(panel) > 0.0))
    };
    let mut candidates: Vec<u32> =
        (0..structures.len()).map(|group| structures.of(group)).filter(may_close).flatten().copied().collect();
    candidates.sort_unstable();
    if candidates.is_empty() {
        return bare;
    }
    drop(bare);
    let added = faces_of(&candidates);
    let (flips, sheet_of, areas) = orient(surface, &added);
    let own_faces = Groups::new(areas.len(), added.iter().map(|face| sheet_of[face.panel as usize]));
    let own_panels = Groups::new(areas.len(), sheet_of.iter().copied());
    let closes_and_rim = |sheet: usize| {
        let triangles =
            own_faces.of(sheet).iter().map(|&face| &added[face as usize]).filter_map(|face| {
                Some(if flips[face.panel as usize]? { face.triangle.flipped() } else { face.triangle })
            });
        let members = || own_panels.of(sheet).iter().filter_map(|&panel| Some((panel, flips[panel as usize]?)));
        let closed = gaps.closed_by(triangles) + members().map(|(panel, _)| sewn_to_ground(&panel)).sum::<f32>();
        let edges = members().flat_map(|(panel, flip)| surface.outline(panel).map(move |(_, edge)| (edge, flip)));
        let edges = edges.filter(|(edge, _)| surface.seams.twin(edge).is_none_or(|(twin, _)| !is_ground(twin.owner)));
        (closed, boundary(&surface.seams, edges, |other| flips[other.panel as usize] == Some(other.is_flipped)))
    };
    let sheets: Vec<(f32, Vec<Step>)> = (0..areas.len()).into_par_iter().map(closes_and_rim).collect();

    // Houses in a row close each other's gaps, so what one opens is judged among all that are still in the running.
    faces.extend(added);
    let mut ground = Ground::new(surface, &faces);
    for _ in 0..ROUNDS {
        let opened = |rim: &[Step]| open_points(rim, &ground).iter().map(|&(_, length)| length).sum::<f32>();
        let stays: Vec<bool> = sheets.par_iter().map(|(closed, rim)| *closed > 0.0 && *closed > opened(rim)).collect();
        let count = faces.len();
        faces.retain(|face| is_ground(face.panel) || stays[sheet_of[face.panel as usize] as usize]);
        if faces.len() == count {
            break;
        }
        ground = Ground::new(surface, &faces);
    }
    ground
}
