//! From a set of panels to a sheet: traces the edges that do not cancel, and reduces them to rails.
//!
//! The edges form closed loops. The largest is cut at its left and right end into an upper and a lower outline, and
//! every other loop is taken for a hole. That is safe from any direction, and tight from in front.

use glam::{Vec2, Vec3, Vec3Swizzles};
use rustc_hash::FxHashMap;

use super::ground::Ground;
use super::rails::{Corner, simplify};
use super::seams::{Edge, Seams};
use super::surface::{Oriented, Surface};
use crate::geom::Aabb;
use crate::store::{BakeSettings, Rail, RailKind, Sheet};

/// Holes are merged until a sheet has no more than this many side by side.
const MOST_HOLES: usize = 24;
/// Two bodies are merged if that makes them no more than this much thicker, in metres.
const THICKENING: f32 = 0.3;
/// At how many places a sheet's height is measured.
const SAMPLES: usize = 24;

/// An edge of an outline.
#[derive(Clone, Copy)]
pub(super) struct Step {
    /// Vertices, in the direction of travel.
    vertices: [u32; 2],
    positions: [Vec3; 2],
    /// Whether no face at all continues the edge.
    is_open: bool,
}

/// A sheet, and how many square metres it blocks when seen from in front.
pub(super) struct Outlined {
    pub sheet: Sheet,
    pub rails: Vec<Rail>,
    pub area: f32,
}

/// The edges of `panels` that no other of them cancels. `is_member` says which panels are in the set.
pub(super) fn boundary<'a>(
    seams: &Seams,
    edges: impl Iterator<Item = (&'a Edge, bool)>,
    is_member: impl Fn(Oriented) -> bool,
) -> Vec<Step> {
    let remains = |&(edge, is_flipped): &(&Edge, bool)| {
        seams.twin(edge).is_none_or(|(twin, is_opposite)| {
            !is_member(Oriented { panel: twin.owner, is_flipped: is_flipped == is_opposite })
        })
    };
    let step = |(edge, is_flipped): (&Edge, bool)| {
        let ends = if is_flipped { [edge.ends[1], edge.ends[0]] } else { edge.ends };
        Step {
            vertices: ends.map(|end| seams.vertex(end)),
            positions: ends.map(|end| seams.points[end as usize]),
            is_open: edge.twin.is_none(),
        }
    };
    // An edge within one vertex is the end of a sealed crack.
    edges.filter(remains).map(step).filter(|step| step.vertices[0] != step.vertices[1]).collect()
}

/// Parts a boundary into loops that pass no vertex twice.
pub(super) fn loops(mut steps: Vec<Step>) -> Vec<Vec<Step>> {
    steps.sort_by_key(|step| step.vertices[0]);
    let mut is_used: Vec<bool> = vec![false; steps.len()];
    let (mut loops, mut path) = (Vec::<Vec<Step>>::new(), Vec::<Step>::new());
    let mut on_path: FxHashMap<u32, usize> = FxHashMap::default();
    for first in 0..steps.len() {
        let mut next = Some(first).filter(|&first| !is_used[first]);
        while let Some(number) = next {
            let step = steps[number];
            is_used[number] = true;
            on_path.insert(step.vertices[0], path.len());
            path.push(step);
            if let Some(&start) = on_path.get(&step.vertices[1]) {
                let closed = path.split_off(start);
                closed.iter().for_each(|step| _ = on_path.remove(&step.vertices[0]));
                loops.push(closed);
            }
            let leaving = steps.partition_point(|other| other.vertices[0] < step.vertices[1])..steps.len();
            next = leaving
                .take_while(|&other| steps[other].vertices[0] == step.vertices[1])
                .find(|&other| !is_used[other]);
        }
        debug_assert!(path.is_empty(), "a boundary has as many edges into each vertex as out of it");
    }
    loops
}

/// Whether `ring` goes round a crack that may be sealed: it fits in a tube that is narrower than the smallest hole.
pub(super) fn is_crack(ring: &[Step], settings: &BakeSettings) -> bool {
    let points = || ring.iter().flat_map(|step| step.positions);
    let furthest = |from: Vec3| points().max_by(|a, b| a.distance_squared(from).total_cmp(&b.distance_squared(from)));
    ring.iter().all(|step| step.is_open)
        && points().next().and_then(furthest).is_some_and(|from| {
            let along = (furthest(from).unwrap_or(from) - from).normalize_or(Vec3::X);
            let across: Aabb = points().map(|point| (point - from).reject_from_normalized(along)).collect();
            across.size().length() < settings.smallest_hole
        })
}

impl Step {
    pub fn corner(&self, seams: &Seams, end: usize) -> Corner {
        Corner { position: seams.points[self.vertices[end] as usize], slack: seams.slack(self.vertices[end]) }
    }

    pub fn positions(&self) -> [Vec3; 2] {
        self.positions
    }
}

/// Makes sheets. It remembers which edges are buried, since most belong to several sheets.
pub(super) struct Outliner<'a> {
    pub surface: &'a Surface,
    ground: &'a Ground,
    buried: FxHashMap<[[u32; 3]; 2], Option<[f32; 2]>>,
}

impl<'a> Outliner<'a> {
    pub fn new(surface: &'a Surface, ground: &'a Ground) -> Self {
        Self { surface, ground, buried: FxHashMap::default() }
    }

    /// The sheet of `panels`, whose boundary is `steps` of `seams`. It is given no sectors.
    pub fn outline(&mut self, panels: &[Oriented], seams: &Seams, steps: Vec<Step>) -> Option<Outlined> {
        let surface = self.surface;
        let own = || panels.iter().map(|own| (surface.panel(own.panel), if own.is_flipped { -1.0 } else { 1.0 }));
        let front = own().map(|(panel, sign)| panel.area.xz() * sign).sum::<Vec2>().try_normalize()?;
        let (right, origin) = (-front.perp(), steps.first()?.positions[0]);
        let seen = |point: Vec3| Vec2::new((point - origin).xz().dot(right), point.y - origin.y);
        let area = |ring: &[Step]| {
            ring.iter().map(|step| seen(step.positions[0]).perp_dot(seen(step.positions[1]))).sum::<f32>()
        };
        let mut holes = loops(steps);
        let largest = (0..holes.len()).max_by(|&a, &b| area(&holes[a]).total_cmp(&area(&holes[b])))?;
        let mut ring = holes.swap_remove(largest);
        holes.retain(|hole| !is_crack(hole, &surface.settings));

        // The ends are taken low, so that a roof that leans back does not narrow the sheet when seen from the side.
        let end = |ring: &[Step], side: f32| {
            let reach = |at: &usize| seen(ring[*at].positions[0]).dot(Vec2::new(side, -0.02));
            (0..ring.len()).max_by(|a, b| reach(a).total_cmp(&reach(b)))
        };
        let left = end(&ring, -1.0)?;
        ring.rotate_left(left);
        let (lower, upper) = ring.split_at(end(&ring, 1.0)?);
        let ends = [lower.first()?, upper.first()?].map(|step| step.corner(seams, 0));

        let mut rails: Vec<Rail> = Vec::new();
        let top: Vec<Corner> = upper.iter().map(|step| step.corner(seams, 0)).chain([ends[0]]).collect();
        simplify(&top, RailKind::TOP, &mut rails);
        self.add_lower_rails(seams, lower, &mut rails);
        add_holes(seams, &holes, right, &mut rails);
        let area = blocked_area(&rails, ends.map(|end| seen(end.position).x), seen);
        let bodies = merged_bodies(own().map(|(panel, _)| panel.footprint.body).collect(), right);
        let heights: Aabb = own().map(|(panel, _)| panel.bounds).collect();
        rails.extend(bodies);
        let sheet = Sheet {
            bounds: heights.grown(surface.settings.widest_seal()),
            ends: ends.map(|end| end.position.xz()),
            end_radius: ends[0].slack.max(ends[1].slack),
            range: f32::MAX,
            sectors: 0,
            is_two_sided: own().all(|(panel, _)| !panel.is_one_sided).into(),
            rail_end: 0,
        };
        Some(Outlined { sheet, rails, area })
    }

    /// Parts the lower outline where it enters and leaves the ground.
    fn add_lower_rails(&mut self, seams: &Seams, lower: &[Step], rails: &mut Vec<Rail>) {
        let (mut line, mut kind) = (vec![lower[0].corner(seams, 0)], RailKind::BOTTOM);
        for step in lower {
            let [start, end] = [0, 1].map(|end| step.corner(seams, end));
            let key = step.positions.map(|end| end.to_array().map(f32::to_bits));
            let buried = *self.buried.entry(key).or_insert_with(|| self.ground.buried_part(step.positions));
            let [from, to] = buried.unwrap_or([0.0; 2]);
            let stretches = [(0.0, from, RailKind::BOTTOM), (from, to, RailKind::BURIED), (to, 1.0, RailKind::BOTTOM)];
            for (_, until, own_kind) in stretches.into_iter().filter(|(from, until, _)| from < until) {
                if own_kind != kind {
                    simplify(&line, kind, rails);
                    line.drain(..line.len() - 1);
                    kind = own_kind;
                }
                let within =
                    Corner { position: start.position.lerp(end.position, until), slack: start.slack.max(end.slack) };
                line.push(if until == 1.0 { end } else { within });
            }
        }
        simplify(&line, kind, rails);
    }
}

/// Adds a sill and a lintel for each column of holes.
fn add_holes(seams: &Seams, holes: &[Vec<Step>], right: Vec2, rails: &mut Vec<Rail>) {
    let span = |hole: &[Step]| {
        let places = || hole.iter().map(|step| f64::from(step.positions[0].xz().dot(right)));
        [places().fold(f64::INFINITY, f64::min), places().fold(f64::NEG_INFINITY, f64::max)]
    };
    let mut holes: Vec<([f64; 2], &[Step])> = holes.iter().map(|hole| (span(hole), &hole[..])).collect();
    holes.sort_by(|a, b| a.0[0].total_cmp(&b.0[0]));
    let columns = |pier: f64| {
        let mut end = f64::NEG_INFINITY;
        let starts = holes.iter().enumerate().filter(move |(_, ([from, to], _))| {
            let begins = *from > end + pier;
            end = end.max(*to);
            begins
        });
        starts.map(|(start, _)| start).chain([holes.len()]).collect::<Vec<usize>>()
    };
    let starts =
        (0..).map(|doubling| columns(0.3 * 2_f64.powi(doubling))).find(|starts| starts.len() <= MOST_HOLES + 1);
    for column in starts.unwrap_or_default().windows(2) {
        let corners =
            || holes[column[0]..column[1]].iter().flat_map(|(_, hole)| *hole).map(|step| step.corner(seams, 0));
        let slack = corners().map(|corner| corner.slack).fold(0.0, f32::max);
        let around = |kind: RailKind| Rail::around(corners().map(|corner| corner.position), right, slack, kind);
        rails.extend([RailKind::SILL, RailKind::LINTEL].map(around));
    }
}

fn merged_bodies(mut bodies: Vec<Rail>, right: Vec2) -> Vec<Rail> {
    bodies.sort_by(|a, b| (a.from + a.to).xz().dot(right).total_cmp(&(b.from + b.to).xz().dot(right)));
    // Each with the radius of the thickest body in it, so that it cannot go on growing.
    let mut merged: Vec<(Rail, f32)> = Vec::new();
    for body in bodies {
        let joined = merged.iter().enumerate().rev().take(4).find_map(|(at, (other, thickest))| {
            let longer = [body, *other].map(|own| (own.to - own.from).xz()).into_iter();
            let axis = longer.max_by(|a, b| a.length_squared().total_cmp(&b.length_squared()))?.normalize_or(right);
            // Each end of a body is a disc, and lies in the square round it.
            let square = |end: Vec3, radius: f32| {
                [1.0, -1.0].map(|side| end + axis.rotate(Vec2::splat(side * radius)).extend(0.0).xzy())
            };
            let corners =
                [body, *other].into_iter().flat_map(|own| [own.from, own.to].map(|end| square(end, own.radius)));
            let both = Rail::around(corners.flatten(), axis, 0.0, RailKind::BODY);
            let thickest = body.radius.max(*thickest);
            (both.radius <= thickest * 1.2 + THICKENING).then_some((at, (both, thickest)))
        });
        match joined {
            Some((at, both)) => merged[at] = both,
            None => merged.push((body, body.radius)),
        }
    }
    merged.into_iter().map(|(body, _)| body).collect()
}

/// About how many square metres `rails` block, between the two ends, in the view that `seen` projects into.
fn blocked_area(rails: &[Rail], [left, right]: [f32; 2], seen: impl Fn(Vec3) -> Vec2) -> f32 {
    let width = (right - left) / SAMPLES as f32;
    let height = |place: f32| {
        let [mut top, mut bottom, mut sill, mut lintel] = [f32::MAX, f32::MIN, f32::MAX, f32::MIN];
        for rail in rails {
            let [from, to] = [rail.from, rail.to].map(&seen);
            if (from.x.min(to.x) - rail.radius..=from.x.max(to.x) + rail.radius).contains(&place) {
                let height = from.y + (to.y - from.y) * ((place - from.x) / (to.x - from.x + 1e-6)).clamp(0.0, 1.0);
                match rail.kind {
                    RailKind::TOP => top = top.min(height),
                    RailKind::SILL => sill = sill.min(height),
                    RailKind::LINTEL => lintel = lintel.max(height),
                    _ => bottom = bottom.max(height),
                }
            }
        }
        let hole = (lintel.min(top) - sill.max(bottom)).max(0.0);
        if top == f32::MAX || bottom == f32::MIN { 0.0 } else { (top - bottom - hole).max(0.0) }
    };
    (0..SAMPLES).map(|sample| height(left + width * (sample as f32 + 0.5)) * width).sum()
}
