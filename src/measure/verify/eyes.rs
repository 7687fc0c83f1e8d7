//! Chooses the cells and the eyes to look from.
//!
//! An eye from which the viewer falls back to `frustum` cannot show a fault, so it is counted apart. The viewer's word
//! for that is checked in turn, or a viewer that always fell back would pass.

use glam::Vec3;

use super::Findings;
use crate::cull::{CellMap, Mode, ModeCell};
use crate::error::Result;
use crate::geom::Aabb;
use crate::measure::tracer::{Sighting, Tracer};
use crate::random::Random;
use crate::store::{CellId, City};
use crate::walk::Obstacles;

/// Random eyes in each cell, besides its eight corners.
const EYES_PER_CELL: usize = 120;
/// An eye is in the open if it is this many metres above the ground, and there is nothing else within this many.
const STANDING: std::ops::RangeInclusive<f32> = 1.0..=2.0;
const OPEN_GROUND: f32 = 1.5;

/// A cell, and eyes in it from which the viewer culls: corners first.
pub(super) struct SampledCell {
    pub cell: ModeCell,
    pub eyes: Vec<Vec3>,
    pub corners: usize,
}

impl SampledCell {
    /// The cell less its very border, where a point may belong to the cell next door.
    pub fn inner_bounds(&self) -> Aabb {
        self.cell.bounds.grown(-2e-3 - 2e-7 * self.cell.bounds.center().length())
    }
}

/// Asks the viewer's own rule where it culls from.
pub(super) struct EyeFinder<'a> {
    pub cells: CellMap<'a>,
    /// A mode that has cells.
    pub mode: Mode,
    pub obstacles: Obstacles,
}

impl EyeFinder<'_> {
    /// The cell that the viewer culls by at `eye`. `None` if it falls back.
    pub fn culling_cell(&mut self, eye: Vec3) -> Result<Option<ModeCell>> {
        Ok(self.cells.locate(self.mode, eye, &mut self.obstacles)?.trusted_cell())
    }

    /// Up to `count` random view cells, none twice. For `online`, the large cells that hold them.
    pub fn sample(
        &mut self,
        count: usize,
        tracer: &Tracer,
        random: &mut Random,
        findings: &mut Findings,
    ) -> Result<Vec<SampledCell>> {
        let (city, view_cells) = (self.cells.city, self.cells.city.cells());
        let mut ids: Vec<CellId> = view_cells.ids().filter(|&id| city.has_pvs(id) || !self.mode.needs_pvs()).collect();
        let mut samples: Vec<SampledCell> = Vec::new();
        while samples.len() < count && !ids.is_empty() {
            let id = ids.swap_remove(random.below(ids.len()));
            let cell = match self.mode {
                Mode::Online => self.cells.cell_at(self.mode, view_cells.bounds(id).center()),
                _ => Some(self.cells.baked(self.mode, id)),
            };
            let sample = cell.map(|cell| self.find_eyes(cell, tracer, random, findings)).transpose()?;
            match sample.filter(|sample| !sample.eyes.is_empty()) {
                Some(sample) => samples.push(sample),
                None => findings.cells_skipped += 1,
            }
        }
        (findings.cells, findings.eyes) = (samples.len(), samples.iter().map(|sample| sample.eyes.len()).sum());
        Ok(samples)
    }

    fn find_eyes(
        &mut self,
        cell: ModeCell,
        tracer: &Tracer,
        random: &mut Random,
        findings: &mut Findings,
    ) -> Result<SampledCell> {
        let mut sample = SampledCell { cell, eyes: Vec::new(), corners: 0 };
        let inner = sample.inner_bounds();
        let mut skipped: Vec<Vec3> = Vec::new();
        let inside = (0..EYES_PER_CELL).map(|_| random_point_in(&inner, random));
        for (number, eye) in inner.corners().into_iter().chain(inside).enumerate() {
            match self.culling_cell(eye)? {
                Some(own) if own == cell => {
                    sample.eyes.push(eye);
                    sample.corners += usize::from(number < 8);
                }
                // Cells over one square can overlap, and the eye is the other's.
                Some(_) => {}
                None => skipped.push(eye),
            }
        }
        findings.eyes_skipped += skipped.len();
        let is_in_cells = |eye: Vec3| self.cells.cell_at(self.mode, eye).is_some();
        findings
            .false_fallbacks
            .extend(skipped.into_iter().find(|&eye| is_in_cells(eye) && is_in_the_open(self.cells.city, tracer, eye)));
        Ok(sample)
    }
}

pub(super) fn random_point_in(bounds: &Aabb, random: &mut Random) -> Vec3 {
    bounds.min + bounds.size() * Vec3::from_array([(); 3].map(|()| random.unit()))
}

/// Whether anyone could stand with an eye at `eye`: on gentle ground, under the sky, with nothing close by.
fn is_in_the_open(city: &City, tracer: &Tracer, eye: Vec3) -> bool {
    let mut seen: Vec<Sighting> = Vec::new();
    let around = (0..25).map(|at| Vec3::new((at % 5 - 2) as f32, 0.0, (at / 5 - 2) as f32) * 0.5 * OPEN_GROUND);
    let is_on_ground = around.into_iter().all(|offset| {
        tracer.cast(eye + offset, Vec3::NEG_Y, &mut seen);
        matches!(seen[..], [floor] if city.object(floor.id.object).is_ground() && STANDING.contains(&floor.distance))
    });
    let reach = Vec3::new(OPEN_GROUND, *STANDING.end(), OPEN_GROUND);
    let (column, mut is_clear) = (Aabb::new(eye - reach, (eye + reach).with_y(f32::INFINITY)), is_on_ground);
    tracer.scan(
        |bounds| is_on_ground && bounds.intersects(&column),
        |face| is_clear &= face.triangle.normal().y.abs() > 0.9 && face.triangle.bounds().max.y < eye.y - 0.5,
    );
    is_clear
}
