//! Chooses which panels to join into sheets. Any choice is safe.
//!
//! A beam loses a little at both ends of each sheet, so the panels that face one way are joined as far as they reach:
//! round corners, over ledges and up to the ridge. Which panels those are depends on the heading, so the choice is made
//! for each sector of the compass. Neighbouring sectors mostly agree, and share their sheets.

use std::f32::consts::TAU;

use glam::{Vec2, Vec3, Vec3Swizzles};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::ground::Ground;
use super::outline::{Outlined, Outliner, boundary};
use super::panels::Panel;
use super::seams::{Edge, Seams};
use super::surface::{Oriented, Surface};
use crate::geom::{Aabb, Groups, Sets};
use crate::store::{Occluders, SECTORS};

/// The steepest normals, as sines, of the walls and of the roofs that sheets are made of.
/// Walls get sheets of their own besides those with their roofs, which serve better from close by.
const WALL: f32 = 0.4;
const ROOF: f32 = 0.95;
/// A panel faces a heading if the cosine between them is above this.
const FACING: f32 = 0.03;
/// A panel that does not face the heading joins a sheet if it is no deeper than this, in metres, and shares more than
/// this much of its outline with it.
const DEEPEST_JOG: f32 = 5.0;
const SURROUNDED: f32 = 0.55;
/// A set of panels is halved if it is wider than this, in metres, or its sheet blocks less than this share of it.
const WIDEST: f32 = 70.0;
const GOOD_SHARE: f32 = 0.7;
/// A sheet that blocks fewer square metres is dropped.
const LEAST_AREA: f32 = 2.0;
/// A sheet of this many square metres is tested from up to 100 m away, and one of twice that from four times as far.
const AREA_AT_100_M: f32 = 20.0;
/// Even the smallest is tested from this many metres.
const LEAST_RANGE: f32 = 25.0;

/// Sheets, each with its panels.
type Found = Vec<(Outlined, Box<[u32]>)>;

/// The sheets of `surface`, and the panels of each.
pub(super) fn find_sheets(surface: &Surface, ground: &Ground) -> (Occluders, Vec<Box<[u32]>>) {
    let components = surface.connected(|_| true);
    let of_component = |component: usize| {
        let mut finder =
            Finder { outliner: Outliner::new(surface, ground), known: Default::default(), found: Vec::new() };
        finder.add_component(components.of(component));
        finder.found
    };
    let mut found: Found = (0..components.len()).into_par_iter().flat_map_iter(of_component).collect();
    found.extend(junctions(surface, ground));
    let (mut occluders, mut panels) = (Occluders::default(), Vec::new());
    for (Outlined { mut sheet, rails, area }, own) in found {
        sheet.range = (100.0 * (area / AREA_AT_100_M).powi(2)).max(LEAST_RANGE);
        occluders.push(sheet, &rails);
        panels.push(own);
    }
    (occluders, panels)
}

fn heading(sector: usize) -> Vec2 {
    crate::geom::direction_of((sector as f32 + 0.5) * TAU / SECTORS as f32)
}

/// Which way round `panel` faces lines along `heading`, if it does and is no flatter than `steepest` allows.
fn facing(panel: &Panel, heading: Vec2, steepest: f32) -> Option<bool> {
    let normal = panel.area.try_normalize()?;
    let toward = -normal.xz().dot(heading);
    // The slopes of the ground are left to its ridges.
    let is_steep = normal.y.abs() < if panel.is_ground { WALL } else { steepest };
    (is_steep && (toward > FACING || (toward < -FACING && !panel.is_one_sided))).then_some(toward < 0.0)
}

/// Makes the sheets of one connected set of panels.
struct Finder<'a> {
    outliner: Outliner<'a>,
    /// For each set of panels that has been tried, the sheets that it gave.
    known: FxHashMap<Vec<Oriented>, Vec<usize>>,
    found: Found,
}

impl Finder<'_> {
    fn add_component(&mut self, panels: &[u32]) {
        let surface = self.outliner.surface;
        let perimeters: Vec<f32> =
            panels.iter().map(|&panel| surface.outline(panel).map(|(_, edge)| surface.length(edge)).sum()).collect();
        for sector in 0..SECTORS {
            let mut before: Vec<Oriented> = Vec::new();
            for steepest in [WALL, ROOF] {
                let chosen = choose(surface, panels, &perimeters, heading(sector), steepest);
                if chosen != before {
                    for sheet in self.sheets_of_all(&chosen) {
                        self.found[sheet].0.sheet.sectors |= 1 << sector;
                    }
                }
                before = chosen;
            }
        }
    }

    /// `panels` are in order.
    fn sheets_of_all(&mut self, panels: &[Oriented]) -> Vec<usize> {
        let mut sets = Sets::new(panels.len());
        for (&own, number) in panels.iter().zip(0..) {
            for other in self.outliner.surface.links(own).filter_map(|link| panels.binary_search(&link.other).ok()) {
                sets.join(number, other as u32);
            }
        }
        let (labels, count) = sets.into_labels();
        let groups = Groups::new(count, labels.into_iter());
        (0..count)
            .flat_map(|group| self.sheets_of(groups.of(group).iter().map(|&at| panels[at as usize]).collect()))
            .collect()
    }

    /// `panels` are connected, and in order.
    fn sheets_of(&mut self, panels: Vec<Oriented>) -> Vec<usize> {
        let surface = self.outliner.surface;
        let area = |own: &Oriented| surface.panel(own.panel).area.xz() * if own.is_flipped { -1.0 } else { 1.0 };
        let whole_area = panels.iter().map(area).sum::<Vec2>().length();
        if whole_area < LEAST_AREA {
            return Vec::new();
        }
        // Seen from the opposite side, two-sided panels make the same sheet.
        let is_two_sided = panels.iter().all(|own| !surface.panel(own.panel).is_one_sided);
        let turn = is_two_sided && panels[0].is_flipped;
        let panels: Vec<Oriented> =
            panels.iter().map(|&own| Oriented { is_flipped: own.is_flipped != turn, ..own }).collect();
        if let Some(sheets) = self.known.get(&panels) {
            return sheets.clone();
        }
        let bounds: Aabb = panels.iter().map(|own| surface.panel(own.panel).bounds).collect();
        let (mut sheets, mut share) = (Vec::<usize>::new(), 0.0);
        if panels.len() == 1 || bounds.size().xz().length() <= WIDEST {
            let edges =
                panels.iter().flat_map(|own| surface.outline(own.panel).map(|(_, edge)| (edge, own.is_flipped)));
            let steps = boundary(&surface.seams, edges, |other| panels.binary_search(&other).is_ok());
            let outlined = self.outliner.outline(&panels, &surface.seams, steps);
            share = outlined.as_ref().map_or(0.0, |outlined| outlined.area / whole_area);
            if let Some(outlined) =
                outlined.filter(|it| it.area >= LEAST_AREA && (panels.len() == 1 || share > 0.5 * GOOD_SHARE))
            {
                sheets.push(self.found.len());
                self.found.push((outlined, panels.iter().map(|own| own.panel).collect()));
            }
        }
        if share < GOOD_SHARE && panels.len() > 1 {
            sheets.extend(halves(surface, &panels).iter().flat_map(|half| self.sheets_of_all(half)));
            sheets.sort_unstable();
            sheets.dedup();
        }
        self.known.insert(panels, sheets.clone());
        sheets
    }
}

/// Those of `panels` that face `heading`, and the jogs and ledges between them. In order.
fn choose(surface: &Surface, panels: &[u32], perimeters: &[f32], heading: Vec2, steepest: f32) -> Vec<Oriented> {
    let mut flips: Vec<Option<bool>> =
        panels.iter().map(|&panel| facing(surface.panel(panel), heading, steepest)).collect();
    let is_shallow = |at: &usize| {
        let body = surface.panel(panels[*at]).footprint.body;
        (body.to - body.from).xz().dot(heading).abs() + 2.0 * body.radius <= DEEPEST_JOG
    };
    let seen_area = |panel: u32| surface.panel(panel).area.xz().dot(heading).abs();
    let shallow: Vec<usize> = (0..panels.len()).filter(is_shallow).collect();
    for _ in 0..3 {
        let mut has_changed = false;
        for &at in &shallow {
            let (mut shared, mut largest) = ([0.0_f32; 2], 0.0_f32);
            for link in surface.links(Oriented { panel: panels[at], is_flipped: false }) {
                if let Some(is_flipped) = panels.binary_search(&link.other.panel).ok().and_then(|other| flips[other]) {
                    shared[usize::from(is_flipped != link.other.is_flipped)] += link.length;
                    largest = largest.max(seen_area(link.other.panel));
                }
            }
            let best = shared[1] > shared[0] && !surface.panel(panels[at]).is_one_sided;
            // The back of a thin wall is surrounded by its front, and would cancel it.
            let is_jog =
                shared[usize::from(best)] > SURROUNDED * perimeters[at] && 2.0 * seen_area(panels[at]) < largest;
            if is_jog && flips[at] != Some(best) {
                (flips[at], has_changed) = (Some(best), true);
            }
        }
        if !has_changed {
            break;
        }
    }
    panels.iter().zip(flips).filter_map(|(&panel, flip)| Some(Oriented { panel, is_flipped: flip? })).collect()
}

/// Cuts `panels` across their longest extent. Where it can, each half takes in its neighbours in the other, so that no
/// slit opens at the cut.
fn halves(surface: &Surface, panels: &[Oriented]) -> [Vec<Oriented>; 2] {
    let center = |own: &Oriented| surface.panel(own.panel).bounds.center() * Vec3::new(1.0, 0.25, 1.0);
    let axis = panels.iter().map(center).collect::<Aabb>().size().max_position();
    let mut sorted = panels.to_vec();
    sorted.sort_by(|a, b| center(a)[axis].total_cmp(&center(b)[axis]));
    let (first, second) = sorted.split_at(panels.len() / 2);
    [first, second].map(|half| {
        let neighbours = half.iter().flat_map(|&own| surface.links(own)).map(|link| link.other);
        let mut wider: Vec<Oriented> = neighbours.filter(|other| panels.binary_search(other).is_ok()).collect();
        wider.extend(half);
        wider.sort_unstable();
        wider.dedup();
        if 5 * wider.len() > 4 * panels.len() {
            wider = half.to_vec();
            wider.sort_unstable();
        }
        wider
    })
}

/// A sheet for each two walls that continue each other, though their edges belong to different shells: the fronts of
/// houses in a row, or of a block and the one on top of it.
fn junctions(surface: &Surface, ground: &Ground) -> Found {
    let is_wall = |panel: &Panel| panel.area.length() >= LEAST_AREA && panel.area.y.abs() < WALL * panel.area.length();
    let (seams, weld) = (&surface.seams, surface.settings.weld);
    let is_candidate = |edge: &Edge| is_wall(surface.panel(edge.owner)) && surface.length(edge) > 0.5;
    let edges: Vec<u32> =
        (0..).zip(&seams.edges).filter(|(_, edge)| is_candidate(edge)).map(|(number, _)| number).collect();
    let pair_of = |pair: [u32; 2]| {
        let [a, b] = pair.map(|edge| &seams.edges[edge as usize]);
        let ([a0, a1], [b0, b1]) = (seams.positions(a), seams.positions(b));
        let second = Oriented { panel: b.owner, is_flipped: (a1 - a0).dot(b1 - b0) > 0.0 };
        // Of a one-sided and a two-sided wall, the two-sided one is turned over.
        let turn = second.is_flipped && surface.panel(b.owner).is_one_sided;
        let is_new = a.twin != Some(pair[1]) && a.wing.dot(b.wing) < -0.5;
        (is_new && !(turn && surface.panel(a.owner).is_one_sided)).then_some([
            Oriented { panel: a.owner, is_flipped: turn },
            Oriented { is_flipped: second.is_flipped != turn, ..second },
        ])
    };
    let mut pairs: Vec<[Oriented; 2]> =
        seams.side_by_side(&edges, weld + 1e-3, |a, b| a < b).into_iter().filter_map(pair_of).collect();
    pairs.sort_unstable();
    pairs.dedup();
    let sheet_of = |pair: [Oriented; 2]| {
        let mut own = Seams::default();
        own.copy_from(
            seams,
            &pair
                .iter()
                .flat_map(|own| surface.outline(own.panel))
                .map(|(number, edge)| (number, *edge))
                .collect::<Vec<_>>(),
        );
        own.sew(weld, surface.settings.widest_seal(), |a, b| a != b);
        let edges = own.edges.iter().map(|edge| (edge, pair[usize::from(edge.owner == pair[1].panel)].is_flipped));
        let steps = boundary(&own, edges, |other| pair.contains(&other));
        let mut outlined = Outliner::new(surface, ground).outline(&pair, &own, steps)?;
        for sector in 0..SECTORS {
            let [a, b] =
                pair.map(|own| Some(facing(surface.panel(own.panel), heading(sector), WALL)? != own.is_flipped));
            outlined.sheet.sectors |= u32::from(a.is_some() && a == b) << sector;
        }
        Some((outlined, pair.iter().map(|own| own.panel).collect()))
    };
    pairs.into_par_iter().filter_map(sheet_of).collect()
}
