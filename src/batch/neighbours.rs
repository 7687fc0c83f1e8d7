//! Which batch an eye needs now, and which it may need soon.

use std::sync::Arc;

use glam::{IVec2, Vec3, Vec3Swizzles};

use super::Request;
use crate::cull::{CellMap, LargeCells, Mode, Tolerance};
use crate::store::{CellId, Cells, City};

/// How far ahead of a moving eye batches are prefetched, in cell widths, and how far to every side.
///
/// Both are measured from the eye and not from its cell, so cells come into range one by one, and crossing a border
/// causes no burst of requests.
const AHEAD: f32 = 1.6;
const AROUND: f32 = 0.75;

/// The squares round an eye's own that may be in range.
fn offsets() -> impl Iterator<Item = IVec2> {
    (-2..=2).flat_map(|z| (-2..=2).map(move |x| IVec2::new(x, z)))
}

/// At least the view cells whose batches are asked for at `eye`.
pub(crate) fn cells_around(cells: &Cells, eye: Vec3) -> impl Iterator<Item = CellId> {
    offsets().flat_map(move |offset| cells.over(cells.square_of(eye).saturating_add(offset)))
}

/// Says which batches an eye needs.
#[derive(Clone)]
pub(crate) struct Requests {
    pub city: Arc<City>,
    pub large: Option<Arc<dyn LargeCells>>,
}

impl Requests {
    pub fn cells(&self) -> CellMap<'_> {
        CellMap { city: &self.city, large: self.large.as_deref() }
    }

    /// The batch that `mode` draws from `eye`. `None` outside its cells, and for a mode without cells.
    pub fn at(&self, mode: Mode, tolerance: Tolerance, eye: Vec3) -> Option<Request> {
        self.cells().cell_at(mode, eye).map(|cell| Request::new(cell, tolerance))
    }

    /// Appends the batches near `eye` that `wanted` lacks, those in the direction of travel first.
    /// `heading` is of length one, or zero at rest.
    pub fn near(&self, mode: Mode, tolerance: Tolerance, eye: Vec3, heading: Vec3, wanted: &mut Vec<Request>) {
        let first = wanted.len();
        let width = match mode {
            _ if mode.needs_pvs() => self.city.cells().width(),
            _ => match self.at(mode, tolerance, eye) {
                Some(here) => here.bounds.size().xz().max_element(),
                None => return,
            },
        };
        // Roughly how far the eye must go to reach the cell, where going straight on is cheap.
        let cost = |request: &Request| {
            let ahead = |step: u8| eye + heading * (AHEAD * width * f32::from(step) / 4.0);
            (0..=4)
                .map(|step| request.bounds.distance_to(ahead(step)) + f32::from(step) * width * 0.1)
                .fold(f32::MAX, f32::min)
        };
        let mut want = |request: Request| {
            if cost(&request) <= AROUND * width && wanted.iter().all(|other| other.key != request.key) {
                wanted.push(request);
            }
        };
        if mode.needs_pvs() {
            let baked = cells_around(self.city.cells(), eye).filter(|&cell| self.city.has_pvs(cell));
            baked.for_each(|cell| want(Request::new(self.cells().baked(mode, cell), tolerance)));
        } else {
            let steps = offsets().map(|offset| Vec3::new(offset.x as f32, 0.0, offset.y as f32) * width);
            steps.filter_map(|step| self.at(mode, tolerance, eye + step)).for_each(want);
        }
        wanted[first..].sort_unstable_by(|a, b| cost(a).total_cmp(&cost(b)).then(a.key.cmp(&b.key)));
    }
}
