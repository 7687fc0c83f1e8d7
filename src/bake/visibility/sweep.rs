//! Takes the occluders round a view cell from near to far, and records each beam's shadow after each of them.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use fearless_simd::{Level as InstructionSet, dispatch};
use glam::{Vec2, Vec3Swizzles};

use super::beams::{Beams, LANES, Lanes, ROOT_BEAMS};
use super::eyes::{ClosePanel, Eyes, find_eyes};
use super::index::{OccluderIndex, RANGES};
use super::passing::Beamset;
use super::shadow::{Openings, Viewers};
use super::{FAR, ROUNDING, least_of, most, most_of};
use crate::geom::{Aabb, Branch, PolarBox, Rect};
use crate::store::{Air, Rail};

/// What the occluders so far hide from the eyes of each lane of one beam.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub(super) struct Shadow {
    /// [`FAR`] for a lane with no eyes.
    pub horizon: Lanes,
    /// The distance from which on the lane is as this shadow says. Before that, an earlier shadow holds.
    pub reach: Lanes,
}

/// A shadow's place in its beam's history.
#[derive(Clone, Copy)]
pub(super) struct Record {
    pub shadow: u32,
    /// The earlier record. The first is its own.
    pub before: u32,
    pub openings: Option<u32>,
    /// For a shadow that a gap made: the distance of the gap in each lane. Earlier shadows knew nothing of it, so they
    /// hold only for what is nearer.
    pub gap: Option<u32>,
    /// The least reach of the lanes that this shadow changed, and the greatest of all lanes.
    pub begins: f32,
    pub ends: f32,
    /// The lowest horizon, and the highest lintel.
    pub weakest: f32,
    pub lintel: f32,
    /// Whether any line that has passed a gap is still open.
    pub is_underground: bool,
    /// Whether one was, in this shadow or an earlier one.
    pub was_underground: bool,
}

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
    pub(super) records: Vec<Record>,
    pub(super) shadows: Vec<Shadow>,
    pub(super) openings: Vec<Openings>,
    pub(super) gaps: Vec<Lanes>,
    /// The cell's air, and the rails and close panels of the sheet at hand, from the cell's centre.
    pub(super) air: Vec<Rect>,
    pub(super) rails: Vec<Rail>,
    pub(super) close: Vec<ClosePanel>,
    /// For each beam of the last ring, whether the last gap opened it.
    pub(super) opened: Vec<bool>,
    /// The sheets that have been taken, each after its greatest distance.
    taken: Vec<(f32, usize)>,
    /// What is yet to be taken: its distance, its tree, and itself.
    queue: BinaryHeap<Reverse<(u32, u8, Branch)>>,
}

impl Sweep {
    pub fn new(simd: InstructionSet) -> Self {
        let (eyes, latest, records, shadows, openings, gaps, air, rails, close, queue) = Default::default();
        let (center, bottom, top, rings, opened, taken) = Default::default();
        Self {
            simd,
            center,
            bottom,
            top,
            eyes,
            latest,
            rings,
            records,
            shadows,
            openings,
            gaps,
            air,
            rails,
            close,
            opened,
            taken,
            queue,
        }
    }

    pub fn run(&mut self, beams: &Beams, index: &OccluderIndex, cell: &Aabb, air: &Air) {
        dispatch!(self.simd, _ => self.begin(beams, cell, air));
        let roots = index.trees.iter().zip(0..).filter_map(|(tree, number)| Some(Reverse((0, number, tree.root()?))));
        self.queue.extend(roots);
        while let Some(Reverse((distance, tree, branch))) = self.queue.pop() {
            let (own, range) = (&index.trees[usize::from(tree)], RANGES.get(usize::from(tree)));
            while self.rings <= beams.ring_at(f32::from_bits(distance)) {
                self.split_beams(beams);
            }
            match own.item(branch) {
                Some(sheet) if range.is_some() => {
                    dispatch!(self.simd, _ => self.pass_sheet(beams, index, sheet, Beamset::All));
                    self.taken.push((PolarBox::new(own.bounds(branch), self.center.as_dvec2()).far, sheet));
                }
                Some(gap) => {
                    if dispatch!(self.simd, simd => self.pass_gap(simd, beams, &index.occluders.gaps[gap])) {
                        self.pass_again(beams, index, f32::from_bits(distance));
                    }
                }
                None if self.may_see(beams, own.bounds(branch)) => {
                    for child in own.children(branch) {
                        // The bits of a float that is not negative are in the float's order.
                        let near = PolarBox::new(own.bounds(child), self.center.as_dvec2()).near;
                        let is_in_range = range.is_none_or(|&range| near < range);
                        let sheet = own.item(child).filter(|_| range.is_some() && is_in_range);
                        let turn = sheet.map_or(near, |sheet| index.turn_of(sheet, self.center).max(near));
                        self.queue.extend(is_in_range.then_some(Reverse((turn.to_bits(), tree, child))));
                    }
                }
                None => {}
            }
        }
    }

    /// Shows the lines that a gap at `distance` has let through to the sheets that were taken before it, and reach
    /// beyond it.
    fn pass_again(&mut self, beams: &Beams, index: &OccluderIndex, distance: f32) {
        self.taken.retain(|&(far, _)| far >= distance);
        for at in 0..self.taken.len() {
            dispatch!(self.simd, _ => self.pass_sheet(beams, index, self.taken[at].1, Beamset::Opened));
        }
    }

    #[inline(always)]
    fn begin(&mut self, beams: &Beams, cell: &Aabb, air: &Air) {
        self.center = cell.center().xz();
        (self.bottom, self.top) = (cell.min.y - ROUNDING, cell.max.y + ROUNDING);
        let corner = cell.min.xz() - self.center;
        // The margin is for an eye on the border, and for a box whose far corner was rounded.
        let margin = 2e-3 + self.center.abs().max_element() * f32::EPSILON;
        self.air.clear();
        self.air.extend(
            air.rects(beams.cell_width).map(|it| Rect { min: it.min + corner - margin, max: it.max + corner + margin }),
        );
        find_eyes(beams, &self.air, &mut self.eyes);
        self.latest.clear();
        self.records.clear();
        self.shadows.clear();
        self.openings.clear();
        self.gaps.clear();
        self.taken.clear();
        for root in 0..ROOT_BEAMS {
            let horizon = self.eyes[root].first.map(|first| if first == FAR { FAR } else { -FAR });
            let openings = air.reaches_underground.then_some(&Openings::UNDERGROUND);
            let record = self.record(root as u32, &Shadow { horizon, reach: [-FAR; LANES] }, openings, -FAR);
            self.latest.push(record);
        }
        self.rings = 1;
    }

    fn split_beams(&mut self, beams: &Beams) {
        for beam in beams.rings[self.rings - 1].first_beam..self.latest.len() {
            self.latest.extend([self.latest[beam]; 2]);
        }
        self.rings += 1;
    }

    /// Stores a shadow that follows the record `before`. Records and shadows are numbered alike.
    #[inline(always)]
    pub(super) fn record(&mut self, before: u32, shadow: &Shadow, openings: Option<&Openings>, begins: f32) -> Record {
        debug_assert!(shadow.horizon.iter().all(|slope| !slope.is_nan()), "`least` and `most` would lose a NaN");
        let mut lintel = -FAR;
        if let Some(openings) = openings {
            lintel = openings.all().iter().fold(-FAR, |lintel, channel| most(lintel, most_of(&channel.lintel)));
            self.openings.extend((lintel > -FAR).then_some(openings));
        }
        let is_underground = openings.is_some_and(|openings| openings.shaft.is_open() || openings.cellar.is_open());
        let record = Record {
            shadow: self.shadows.len() as u32,
            before,
            openings: (lintel > -FAR).then(|| self.openings.len() as u32 - 1),
            gap: None,
            begins,
            ends: most_of(&shadow.reach),
            weakest: least_of(&shadow.horizon),
            lintel,
            is_underground,
            was_underground: is_underground || self.records.get(before as usize).is_some_and(|it| it.was_underground),
        };
        self.shadows.push(*shadow);
        self.records.push(record);
        record
    }

    #[inline(always)]
    pub(super) fn viewers(&self, root: usize) -> Viewers<'_> {
        Viewers { eyes: &self.eyes[root], bottom: self.bottom, top: self.top }
    }

    #[inline(always)]
    pub(super) fn openings_of(&self, record: &Record) -> &Openings {
        record.openings.map_or(&Openings::NONE, |number| &self.openings[number as usize])
    }

    #[inline(always)]
    pub(super) fn recentered(&self, rail: &Rail) -> Rail {
        let shift = self.center.extend(0.0).xzy();
        Rail { from: rail.from - shift, to: rail.to - shift, ..*rail }
    }
}
