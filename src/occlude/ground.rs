//! The ground as one sheet, whose outline lies behind the eye.
//!
//! A point is *underground* if more of the ground's faces above it are turned up than down. A line gets there only by
//! meeting the front of a face, or by passing beneath an open edge of the ground: a *gap*. So a wall whose foot is
//! underground blocks all the way down, for every line that has passed no gap.

use glam::{DVec2, Vec2, Vec3, Vec3Swizzles};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::outline::{Step, boundary};
use super::panels::GroundFace;
use super::surface::{Oriented, Surface};
use crate::geom::{Aabb, BoxTree, Groups, Triangle};
use crate::slice::{ShellTag, TriangleRef};
use crate::store::Rail;

/// A level panel of this many square metres that is turned down is the underside of a slab, and is left out.
const UNDERSIDE: f32 = 100.0;
/// Ground that lies within this many metres above larger ground is paving, and is left out. All its edges would be gaps.
const PAVING: f32 = 0.4;
/// A stretch of a section that is shorter than this, in metres, is rounding between two faces.
const SLIVER: f64 = 2e-3;
/// How far to each side of an edge the ground is looked for, in metres, since the edge may lie on the ground's own rim.
const BESIDE: f32 = 0.005;

/// The triangles of the ground, all wound so that their fronts are to the air.
pub(crate) struct Ground {
    triangles: Vec<Triangle>,
    tree: BoxTree,
    /// For each panel, whether it is turned over, if it is part of the ground.
    flips: Vec<Option<bool>>,
    tags: FxHashMap<(u32, TriangleRef), ShellTag>,
    weld: f32,
}

/// A straight stretch of a vertical section: from `from` to `to`, each a distance along the section and a height.
#[derive(Clone, Copy, Debug)]
pub(super) struct Stretch {
    pub from: DVec2,
    pub to: DVec2,
}

impl Stretch {
    pub fn height_at(&self, along: f64) -> f64 {
        self.from.y + (self.to.y - self.from.y) * (along - self.from.x) / (self.to.x - self.from.x)
    }
}

impl Ground {
    pub(super) fn new(surface: &Surface, faces: &[GroundFace]) -> Self {
        let ((mut flips, sheet_of, areas), weld) = (orient(surface, faces), surface.settings.weld);
        let faces: Vec<&GroundFace> = faces.iter().filter(|face| flips[face.panel as usize].is_some()).collect();
        let is_paving = find_paving(&faces, &sheet_of, &areas);
        for (flip, &sheet) in flips.iter_mut().zip(&sheet_of) {
            *flip = flip.filter(|_| !is_paving[sheet as usize]);
        }
        let (mut triangles, mut tags) = (Vec::<Triangle>::new(), FxHashMap::default());
        for face in faces {
            let Some(is_flipped) = flips[face.panel as usize] else { continue };
            let triangle = if is_flipped { face.triangle.flipped() } else { face.triangle };
            triangles.push(triangle);
            // The viewer counts whole triangles. It may take too much to be underground, but never too little.
            if !face.is_trimmed || triangle.area_vector().y > 0.0 {
                tags.insert((face.object, face.source), ShellTag::ground(is_flipped != face.is_flipped));
            }
        }
        Self { tree: BoxTree::new(triangles.iter().map(Triangle::bounds)), triangles, flips, tags, weld }
    }

    /// What the file says of a triangle of the scene, so that the viewer can tell when an eye is underground.
    pub fn tag(&self, object: usize, triangle: TriangleRef) -> ShellTag {
        self.tags.get(&(object as u32, triangle)).copied().unwrap_or_default()
    }

    pub(super) fn holds(&self, object: usize, triangle: TriangleRef) -> bool {
        self.tags.contains_key(&(object as u32, triangle))
    }

    pub fn is_above(&self, point: Vec3) -> bool {
        let mut winding: i32 = 0;
        self.tree.touching(&Aabb::new(point, point.with_y(f32::INFINITY)), |face| {
            winding += self.triangles[face].winding_above(point);
        });
        winding > 0
    }

    pub(super) fn triangles(&self) -> &[Triangle] {
        &self.triangles
    }

    /// The heights up to which all is underground, along the line from `from` to `to`, in order. Where nothing is
    /// underground there is no stretch.
    pub(super) fn section(&self, from: DVec2, to: DVec2) -> Vec<Stretch> {
        let (direction, length) = (to - from).normalize_and_length();
        let mut cuts: Vec<(Stretch, i32)> = Vec::new();
        self.tree.along_in_plan([from.as_vec2(), to.as_vec2()], 0.02, |face| {
            cuts.extend(
                cut(&self.triangles[face], from, direction).filter(|(it, _)| it.to.x > 0.0 && it.from.x < length),
            );
        });
        cuts.sort_by(|a, b| a.0.from.x.total_cmp(&b.0.from.x));
        let mut events: Vec<f64> = cuts.iter().flat_map(|(it, _)| [it.from.x.max(0.0), it.to.x.min(length)]).collect();
        events.sort_by(f64::total_cmp);
        events.dedup();
        let (mut section, mut open, mut waiting) = (Vec::<Stretch>::new(), Vec::<(Stretch, i32)>::new(), &cuts[..]);
        for pair in events.windows(2) {
            let begun = waiting.split_off(..waiting.partition_point(|(it, _)| it.from.x <= pair[0]));
            open.extend(begun.unwrap_or_default());
            open.retain(|(it, _)| it.to.x > pair[0]);
            let Some(top) = underground_top(&mut open, pair[0].midpoint(pair[1])) else { continue };
            // Faces that cut through each other may swap places before an end. The lower height is the safe one.
            let ends = [pair[0], pair[1]].map(|along| {
                let own = top.height_at(along);
                (own, own - underground_top(&mut open, along).map_or(own, |other| other.height_at(along)))
            });
            let drop = ends[0].1.max(ends[1].1).max(0.0);
            section.push(Stretch {
                from: DVec2::new(pair[0], ends[0].0 - drop),
                to: DVec2::new(pair[1], ends[1].0 - drop),
            });
        }
        section
    }

    /// The longest part of `edge` that is underground or within the weld of it, as shares of its length.
    pub(super) fn buried_part(&self, edge: [Vec3; 2]) -> Option<[f32; 2]> {
        let mut best: Option<[f32; 2]> = None;
        for side in [BESIDE, -BESIDE] {
            let part = self.buried_beside(edge, side);
            if part == Some([0.0, 1.0]) {
                return part;
            }
            best = best.into_iter().chain(part).max_by(|a, b| (a[1] - a[0]).total_cmp(&(b[1] - b[0])));
        }
        best
    }

    /// The same, for the edge moved `side` metres to its right.
    fn buried_beside(&self, [from, to]: [Vec3; 2], side: f32) -> Option<[f32; 2]> {
        let [start, end] = [from, to].map(|end| end.xz().as_dvec2());
        let length = start.distance(end);
        if length < 4.0 * SLIVER {
            // An upright edge is buried if its top is.
            let (top, reach) = (f64::from(from.y.max(to.y) - self.weld), DVec2::X * f64::from(side));
            let section = self.section(start + reach, start + 2.0 * reach);
            return section.first().is_some_and(|it| it.from.y >= top).then_some([0.0, 1.0]);
        }
        let shift =
            (end - start).perp() / length * f64::from(side.clamp(-0.25 * self.weld - 1e-4, 0.25 * self.weld + 1e-4));
        let edge = Stretch { from: DVec2::new(0.0, from.y.into()), to: DVec2::new(length, to.y.into()) };
        let (mut best, mut run) = (None::<[f64; 2]>, None::<[f64; 2]>);
        for stretch in self.section(start + shift, end + shift) {
            let [a, b] =
                [stretch.from, stretch.to].map(|at| at.y + f64::from(0.95 * self.weld + 2e-4) - edge.height_at(at.x));
            let crossing = stretch.from.x + (stretch.to.x - stretch.from.x) * a / (a - b);
            let part = match (a >= 0.0, b >= 0.0) {
                (true, true) => [stretch.from.x, stretch.to.x],
                (true, false) => [stretch.from.x, crossing],
                (false, true) => [crossing, stretch.to.x],
                (false, false) => continue,
            };
            let joined = [run.filter(|run| part[0] - run[1] < SLIVER).map_or(part[0], |run| run[0]), part[1]];
            run = Some(joined);
            best = best.filter(|best| best[1] - best[0] >= joined[1] - joined[0]).or(run);
        }
        // An edge that ends at the ground's rim may stand out over it by a hair.
        let snap = 0.25 * f64::from(self.weld) + SLIVER;
        let share = |along: f64| {
            if along < snap {
                0.0
            } else if along > length - snap {
                1.0
            } else {
                (along / length) as f32
            }
        };
        best.map(|part| part.map(share))
    }

    /// The open edges of the ground.
    pub(super) fn rim(&self, surface: &Surface) -> Vec<Step> {
        let members = (0..).zip(&self.flips).filter_map(|(panel, flip)| Some((panel, (*flip)?)));
        let edges =
            members.flat_map(|(panel, is_flipped)| surface.outline(panel).map(move |(_, edge)| (edge, is_flipped)));
        boundary(&surface.seams, edges, |other| self.flips[other.panel as usize] == Some(other.is_flipped))
    }

    /// For an open edge: the height up to which all is underground just outside it. `None` if that is up to the edge.
    pub(super) fn floor_beneath(&self, edge: [Vec3; 2]) -> Option<f32> {
        if self.buried_beside(edge, BESIDE) == Some([0.0, 1.0]) {
            return None;
        }
        let [start, end] = edge.map(|end| end.xz().as_dvec2());
        let shift = (end - start).perp().normalize_or_zero() * f64::from(BESIDE.min(0.25 * self.weld + 1e-4));
        let section =
            if start.distance(end) < 4.0 * SLIVER { Vec::new() } else { self.section(start + shift, end + shift) };
        let covered: f64 = section.iter().map(|it| it.to.x - it.from.x).sum();
        let lowest = section.iter().map(|it| it.from.y.min(it.to.y) as f32).reduce(f32::min);
        Some(lowest.filter(|_| covered > start.distance(end) - SLIVER).map_or(-Rail::OUT_OF_REACH, |it| it - self.weld))
    }
}

/// Where the vertical plane through `origin` along `direction` cuts `triangle`, and 1 if that is turned up, or −1.
/// An edge gives the same point in both of its triangles.
fn cut(triangle: &Triangle, origin: DVec2, direction: DVec2) -> Option<(Stretch, i32)> {
    let corners = triangle.0.map(|corner| {
        let place = corner.xz().as_dvec2() - origin;
        (direction.perp_dot(place), DVec2::new(direction.dot(place), corner.y.into()))
    });
    let crossing = |leaves: bool| {
        let [a, b] = (0..3)
            .map(|at| [corners[at], corners[(at + 1) % 3]])
            .find(|[a, b]| (a.0 < 0.0) == leaves && (b.0 < 0.0) != leaves)?;
        let (left, right) = if leaves { (a, b) } else { (b, a) };
        Some(left.1 + (right.1 - left.1) * (left.0 / (left.0 - right.0)))
    };
    let (a, b) = (crossing(true)?, crossing(false)?);
    (a.x != b.x).then_some(if a.x < b.x { (Stretch { from: a, to: b }, 1) } else { (Stretch { from: b, to: a }, -1) })
}

/// The face at which the underground ends, going up from below all of `faces` at `along`.
fn underground_top(faces: &mut [(Stretch, i32)], along: f64) -> Option<Stretch> {
    faces.sort_by(|a, b| a.0.height_at(along).total_cmp(&b.0.height_at(along)).then(a.1.cmp(&b.1)));
    let mut winding: i32 = faces.iter().map(|(_, sign)| sign).sum();
    if winding < 1 {
        return None;
    }
    faces.iter().find_map(|&(face, sign)| {
        winding -= sign;
        (winding < 1).then_some(face)
    })
}

/// Winds each connected sheet of ground so that it is turned up. Gives, for each panel, whether it is turned over and
/// its sheet; and each sheet's area.
pub(super) fn orient(surface: &Surface, faces: &[GroundFace]) -> (Vec<Option<bool>>, Vec<u32>, Vec<f32>) {
    let count = surface.panels.len();
    let (mut flips, mut sheet_of, mut areas) = (vec![None::<bool>; count], vec![0_u32; count], vec![0.0_f32]);
    let mut is_ground: Vec<bool> = vec![false; count];
    faces.iter().for_each(|face| is_ground[face.panel as usize] = true);
    let mut seeds: Vec<u32> = (0..count as u32).filter(|&panel| is_ground[panel as usize]).collect();
    // A one-sided panel cannot be turned over, so it must be the one that decides.
    seeds.sort_by_key(|&panel| !surface.panel(panel).is_one_sided);
    for seed in seeds {
        if flips[seed as usize].is_some() {
            continue;
        }
        let (mut members, mut next) = (vec![Oriented { panel: seed, is_flipped: false }], 0);
        flips[seed as usize] = Some(false);
        while let Some(&own) = members.get(next) {
            next += 1;
            for Oriented { panel, is_flipped } in surface.links(own).map(|link| link.other) {
                let other = surface.panel(panel);
                if is_ground[panel as usize] && flips[panel as usize].is_none() && !(is_flipped && other.is_one_sided) {
                    flips[panel as usize] = Some(is_flipped);
                    members.push(Oriented { panel, is_flipped });
                }
            }
        }
        let up = |own: &Oriented| surface.panel(own.panel).area.y * if own.is_flipped { -1.0 } else { 1.0 };
        let height = |own: &Oriented| surface.panel(own.panel).bounds.center().y;
        let base = members.iter().map(height).fold(f32::INFINITY, f32::min) - 1.0;
        let volume: f32 = members.iter().map(|own| up(own) * (height(own) - base)).sum();
        let turn = volume < 0.0 && !surface.panel(seed).is_one_sided;
        for own in &members {
            flips[own.panel as usize] = Some(own.is_flipped != turn);
            sheet_of[own.panel as usize] = areas.len() as u32;
        }
        areas.push(members.iter().map(|own| up(own).abs()).sum());
    }
    for (flip, panel) in flips.iter_mut().zip(&surface.panels) {
        let up = if *flip == Some(true) { -panel.area.y } else { panel.area.y };
        *flip = flip.filter(|_| !(up < -UNDERSIDE && panel.area.xz() == Vec2::ZERO));
    }
    (flips, sheet_of, areas)
}

/// For each sheet of ground, whether most of it lies just above a larger one.
fn find_paving(faces: &[&GroundFace], sheet_of: &[u32], areas: &[f32]) -> Vec<bool> {
    let tree = BoxTree::new(faces.iter().map(|face| face.triangle.bounds()));
    let area_of = |face: &GroundFace| areas[sheet_of[face.panel as usize] as usize];
    let is_on_larger = |face: &GroundFace| {
        let (point, mut is_on) = (face.triangle.centroid(), false);
        let heights = point.y - PAVING..=point.y + 0.01;
        tree.touching(&Aabb::new(point.with_y(*heights.start()), point.with_y(*heights.end())), |other| {
            is_on |= area_of(faces[other]) > area_of(face)
                && faces[other].triangle.height_at(point.xz()).is_some_and(|height| heights.contains(&height));
        });
        is_on
    };
    let sheets = Groups::new(areas.len(), faces.iter().map(|face| sheet_of[face.panel as usize]));
    let is_paving = |sheet: usize| {
        let sample = sheets.of(sheet).iter().step_by(sheets.of(sheet).len().div_ceil(64).max(1));
        let vote =
            |face: &GroundFace| face.triangle.area_vector().y.abs() * if is_on_larger(face) { 1.0 } else { -3.0 };
        sample.map(|&face| vote(faces[face as usize])).sum::<f32>() > 0.0
    };
    (0..areas.len()).into_par_iter().map(is_paving).collect()
}
