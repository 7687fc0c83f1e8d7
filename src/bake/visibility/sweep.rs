//! Takes the occluders round a view cell from near to far, and records each beam's shadow after each of them.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use fearless_simd::{Level as InstructionSet, Simd, dispatch};
use glam::{Vec2, Vec3Swizzles};
use rustc_hash::FxHashMap;

use super::beams::{Beams, ROOT_BEAMS};
use super::bundle::Bundle;
use super::crossing::{Beam, Cut};
use super::eyes::{ClosePanel, Eyes, find_eyes};
use super::history::{History, Record};
use super::index::{OccluderIndex, RANGES};
use super::passing::Beamset;
use super::region::Region;
use super::shadow::Viewers;
use super::{FAR, ROUNDING};
use crate::geom::{Branch, PolarBox, Rect};
use crate::store::{Rail, SECTORS};

/// The result of a sweep. It is kept between cells for its allocations.
pub(crate) struct Sweep {
    pub(super) simd: InstructionSet,
    pub(super) center: Vec2,
    /// The lowest and the highest eye, rounded outward.
    pub(super) bottom: f32,
    pub(super) top: f32,
    pub(super) eyes: Vec<Eyes>,
    /// For each beam of each ring that has been reached, its latest record.
    pub(super) latest: Vec<Record>,
    pub(super) rings: usize,
    /// Nothing beyond this distance is asked about any more, so records that begin there are dropped from `latest`.
    pub(super) furthest_question: f32,
    pub(super) history: History,
    /// The cell's air, and the rails and close panels of the sheet at hand, from the cell's centre.
    pub(super) air: Vec<Rect>,
    pub(super) rails: Vec<Rail>,
    pub(super) close: Vec<ClosePanel>,
    /// Those rails, as the beam at hand sees them.
    pub(super) cuts: Vec<Cut>,
    /// Every close panel so far, by number. Many sheets share each.
    pub(super) measured: FxHashMap<u32, Option<ClosePanel>>,
    /// For each beam of the last ring, whether the last gap opened it.
    pub(super) opened: Vec<bool>,
    /// The sheets that have been taken, each after its greatest distance.
    taken: Vec<(f32, usize)>,
    /// What is yet to be taken: its distance, its tree, and itself.
    queue: BinaryHeap<Reverse<(u32, u8, Branch)>>,
}

impl Sweep {
    pub fn new(simd: InstructionSet) -> Self {
        let (eyes, latest, history, air, rails, close, cuts, queue) = Default::default();
        let (center, bottom, top, rings, opened, taken, measured) = Default::default();
        Self {
            simd,
            center,
            bottom,
            top,
            eyes,
            latest,
            rings,
            furthest_question: FAR,
            history,
            air,
            rails,
            close,
            cuts,
            measured,
            opened,
            taken,
            queue,
        }
    }

    pub fn run(&mut self, beams: &Beams, index: &OccluderIndex, region: &Region) {
        dispatch!(self.simd, simd => self.begin(simd, beams, region));
        let roots = index.trees.iter().zip(0..).filter_map(|(tree, number)| Some(Reverse((0, number, tree.root()?))));
        self.queue.extend(roots);
        while let Some(Reverse((distance, tree, branch))) = self.queue.pop() {
            let (own, range) = (&index.trees[usize::from(tree)], RANGES.get(usize::from(tree)));
            while self.rings <= beams.ring_at(f32::from_bits(distance)) {
                self.split_beams(beams);
            }
            match own.item(branch) {
                Some(sheet) if range.is_some() => {
                    dispatch!(self.simd, simd => self.pass_sheet(simd, beams, index, sheet, Beamset::All));
                    let far = PolarBox::new(own.bounds(branch), self.center.as_dvec2()).far;
                    self.taken.extend((!index.is_ridge[sheet]).then_some((far, sheet)));
                }
                Some(gap) => {
                    if dispatch!(self.simd, simd => self.pass_gap(simd, beams, &index.occluders.gaps[gap])) {
                        self.pass_again(beams, index, f32::from_bits(distance));
                    }
                }
                None if self.may_see(beams, own.bounds(branch)) => {
                    for child in own.children(branch) {
                        let turn = self.turn_of(beams, index, tree, child);
                        // The bits of a float that is not negative are in the float's order.
                        self.queue.extend(turn.map(|turn| Reverse((turn.to_bits(), tree, child))));
                    }
                }
                None => {}
            }
        }
    }

    /// At what distance a branch of a tree is to be taken. `None` if it is out of range, or a sheet that is not meant for
    /// lines from here.
    #[inline(always)]
    fn turn_of(&self, beams: &Beams, index: &OccluderIndex, tree: u8, branch: Branch) -> Option<f32> {
        let (own, range) = (&index.trees[usize::from(tree)], RANGES.get(usize::from(tree)));
        let polar = PolarBox::new(own.bounds(branch), self.center.as_dvec2());
        let Some((number, _)) = own.item(branch).zip(range) else {
            return range.is_none_or(|&range| polar.near < range).then_some(polar.near);
        };
        let sheet = &index.occluders.sheets[number];
        let faces = || polar.beams(beams.cell_radius, SECTORS).any(|sector| sheet.sectors >> sector & 1 != 0);
        // A balcony or a treetop would only use up the lanes' windows, and delay the shadow of the wall behind it.
        let is_ornament = sheet.range <= RANGES[0] && sheet.bounds.min.y > self.top;
        (polar.near <= sheet.range && !is_ornament && faces())
            .then(|| index.turn_of(number, self.center).max(polar.near))
    }

    /// Shows the lines that a gap at `distance` has let through to the sheets that were taken before it, and reach
    /// beyond it.
    fn pass_again(&mut self, beams: &Beams, index: &OccluderIndex, distance: f32) {
        self.taken.retain(|&(far, _)| far >= distance);
        for at in 0..self.taken.len() {
            dispatch!(self.simd, simd => self.pass_sheet(simd, beams, index, self.taken[at].1, Beamset::Opened));
        }
    }

    #[inline(always)]
    fn begin<S: Simd>(&mut self, simd: S, beams: &Beams, region: &Region) {
        let cell = &region.bounds;
        self.center = cell.center().xz();
        (self.bottom, self.top) = (cell.min.y - ROUNDING, cell.max.y + ROUNDING);
        let corner = cell.min.xz() - self.center;
        // The margin is for an eye on the border, and for a box whose far corner was rounded.
        let margin = 2e-3 + self.center.abs().max_element() * f32::EPSILON;
        self.air.clear();
        self.air
            .extend(region.air.iter().map(|it| Rect { min: it.min + corner - margin, max: it.max + corner + margin }));
        find_eyes(simd, beams, &self.air, &mut self.eyes);
        self.latest.clear();
        self.history.clear();
        self.taken.clear();
        self.measured.clear();
        for root in 0..ROOT_BEAMS {
            let horizon = self.eyes[root].first.map(|first| if first == FAR { FAR } else { -FAR });
            self.latest.push(self.history.begin(simd, horizon, region.reaches_underground));
        }
        (self.rings, self.furthest_question) = (1, FAR);
    }

    fn split_beams(&mut self, beams: &Beams) {
        for beam in beams.rings[self.rings - 1].first_beam..self.latest.len() {
            self.latest.extend([self.latest[beam]; 2]);
        }
        self.rings += 1;
    }

    #[inline(always)]
    pub(super) fn latest_of(&self, beam: Beam) -> &Record {
        &self.latest[beam.ring.first_beam + beam.number]
    }

    #[inline(always)]
    pub(super) fn viewers<S: Simd>(&self, beam: Beam, bundle: Bundle<S>) -> Viewers<S> {
        let Eyes { first, last } = &self.eyes[beam.number >> beam.ring.splits];
        Viewers { bundle, first: bundle.of(first), last: bundle.of(last), bottom: self.bottom, top: self.top }
    }
}
