//! A city's occluders, filed so that a sweep can take them from near to far.

use std::sync::OnceLock;

use glam::{Vec2, Vec3Swizzles};

use crate::error::Result;
use crate::geom::{Aabb, BoxTree, squared_distance_to_segment};
use crate::occlude::Footprints;
use crate::store::{City, Occluders, Rail, RailKind, Sheet};

/// The sheets are filed by their range, up to each of these distances.
pub(super) const RANGES: [f32; 9] = [25.0, 50.0, 100.0, 200.0, 400.0, 800.0, 1600.0, 3200.0, f32::MAX];
/// A gap goes down for ever. Its box goes down this many metres.
const GAP_DEPTH: f32 = 1e6;
/// A sheet is a neighbour of another's end if it comes within this many metres of it. Only so many are tried.
const NEIGHBOURHOOD: f32 = 1.0;
const MOST_NEIGHBOURS: usize = 16;

pub(crate) struct OccluderIndex {
    pub occluders: Occluders,
    pub(super) footprints: Footprints,
    /// The sheets of each of the [`RANGES`], and then the gaps.
    pub(super) trees: Vec<BoxTree>,
    pub(super) weld: f32,
    /// For each sheet, whether it is a section through a hill.
    pub(super) is_ridge: Vec<bool>,
    neighbours: Vec<OnceLock<[Box<[u32]>; 2]>>,
}

impl OccluderIndex {
    /// Reads all the occluders of a city that is not of version 1.
    pub fn read(city: &City) -> Result<Self> {
        Ok(Self::new(city.all_occluders()?, Footprints::default(), city.summary().settings.weld))
    }

    pub fn new(occluders: Occluders, footprints: Footprints, weld: f32) -> Self {
        let of_range = |number: usize| {
            let belongs = |sheet: &Sheet| RANGES.iter().position(|&range| sheet.range <= range) == Some(number);
            BoxTree::new(occluders.sheets.iter().map(|sheet| if belongs(sheet) { sheet.bounds } else { Aabb::EMPTY }))
        };
        let gaps =
            occluders.gaps.iter().map(|gap| gap.edge.bounds()).map(|it| Aabb::new(it.min.with_y(-GAP_DEPTH), it.max));
        let trees = (0..RANGES.len()).map(of_range).chain([BoxTree::new(gaps)]).collect();
        let neighbours = vec![OnceLock::new(); occluders.sheets.len()];
        let is_ridge = (0..occluders.sheets.len()).map(|sheet| occluders.is_ridge(sheet)).collect();
        Self { occluders, footprints, trees, weld, is_ridge, neighbours }
    }

    /// Trees of the sheets, each with the distance from which none of its sheets is worth testing.
    pub fn sheets_by_range(&self) -> impl Iterator<Item = (&BoxTree, f32)> {
        self.trees.iter().zip(RANGES)
    }

    /// A tree of all that is beneath the gaps.
    pub fn gaps(&self) -> &BoxTree {
        &self.trees[RANGES.len()]
    }

    /// For each end of the sheet, those that may continue it there, the tallest first.
    pub(super) fn neighbours(&self, sheet: usize) -> &[Box<[u32]>; 2] {
        self.neighbours[sheet].get_or_init(|| self.occluders.sheets[sheet].ends.map(|end| self.beside(sheet, end)))
    }

    fn beside(&self, sheet: usize, end: Vec2) -> Box<[u32]> {
        let (own, level) = (self.occluders.sheets[sheet].bounds, end.extend(0.0).xzy());
        let region = Aabb::new(level.with_y(own.min.y), level.with_y(own.max.y)).grown(NEIGHBOURHOOD);
        let is_near = |body: &Rail| distance_to(body, end) <= body.radius + NEIGHBOURHOOD;
        let mut found: Vec<u32> = Vec::new();
        for tree in &self.trees[..RANGES.len()] {
            tree.touching(&region, |other| {
                found.extend((other != sheet && self.bodies(other).any(is_near)).then_some(other as u32));
            });
        }
        let rank = |number: u32| {
            let other = self.occluders.sheets[number as usize].bounds;
            let shared = other.max.y.min(own.max.y) - other.min.y.max(own.min.y);
            (shared, self.thickness(number as usize), number)
        };
        let mut ranked: Vec<(f32, f32, u32)> = found.into_iter().map(rank).collect();
        ranked.sort_by(|a, b| b.0.total_cmp(&a.0).then(a.1.total_cmp(&b.1)).then(a.2.cmp(&b.2)));
        ranked.into_iter().take(MOST_NEIGHBOURS).map(|(_, _, number)| number).collect()
    }

    fn bodies(&self, sheet: usize) -> impl Iterator<Item = &Rail> {
        self.occluders.rails_of(sheet).iter().rev().take_while(|rail| rail.kind == RailKind::BODY)
    }

    /// At about what distance from `center` a sweep should take the sheet. A shadow begins no sooner than the one before
    /// it, so a far wall that is taken first leaves nothing for a near one to hide between the two.
    pub(super) fn turn_of(&self, sheet: usize, center: Vec2) -> f32 {
        let (mut nearest, mut sum, mut lengths) = (f32::INFINITY, 0.0, 0.0);
        for body in self.bodies(sheet) {
            let (distance, length) = (distance_to(body, center) + body.radius, body.from.distance(body.to) + 1e-3);
            (nearest, sum, lengths) = (nearest.min(distance), sum + distance * length, lengths + length);
        }
        nearest.midpoint(sum / lengths)
    }

    /// How deep the sheet is, in metres, at its deepest.
    fn thickness(&self, sheet: usize) -> f32 {
        2.0 * self.bodies(sheet).fold(0.0, |radius, body| body.radius.max(radius))
    }
}

/// Seen from above, to the rail's middle line.
fn distance_to(rail: &Rail, point: Vec2) -> f32 {
    squared_distance_to_segment([rail.from.xz(), rail.to.xz()], point).sqrt()
}
