//! A city's occluders, filed so that a sweep can take them from near to far.

use crate::geom::{Aabb, BoxTree};
use crate::occlude::Footprints;
use crate::store::{Occluders, Rail, RailKind, Sheet};

/// The sheets are filed by their range, up to each of these distances.
pub(super) const RANGES: [f32; 6] = [25.0, 50.0, 100.0, 200.0, 400.0, f32::MAX];
/// A gap goes down for ever. Its box goes down this many metres.
const GAP_DEPTH: f32 = 1e6;

pub(crate) struct OccluderIndex {
    pub occluders: Occluders,
    pub(super) footprints: Footprints,
    /// The sheets of each of the [`RANGES`], and then the gaps.
    pub(super) trees: Vec<BoxTree>,
}

impl OccluderIndex {
    pub fn new(occluders: Occluders, footprints: Footprints) -> Self {
        let of_range = |number: usize| {
            let belongs = |sheet: &Sheet| RANGES.iter().position(|&range| sheet.range <= range) == Some(number);
            BoxTree::new(occluders.sheets.iter().map(|sheet| if belongs(sheet) { sheet.bounds } else { Aabb::EMPTY }))
        };
        let gaps = occluders.gaps.iter().map(Rail::bounds).map(|it| Aabb::new(it.min.with_y(-GAP_DEPTH), it.max));
        let trees = (0..RANGES.len()).map(of_range).chain([BoxTree::new(gaps)]).collect();
        Self { occluders, footprints, trees }
    }

    /// How deep the sheet is, in metres, at its deepest.
    pub(super) fn thickness(&self, sheet: usize) -> f32 {
        let bodies = self.occluders.rails_of(sheet).iter().rev().take_while(|rail| rail.kind == RailKind::BODY);
        2.0 * bodies.fold(0.0, |radius, body| body.radius.max(radius))
    }
}
