//! The one rule for whether a mode may cull from an eye, and by which cell. Frames, `export`, `verify` and the library
//! all ask [`CellMap::locate`].

use std::fmt;

use glam::Vec3;
use serde::Serialize;

use super::{LargeCellId, LargeCells, Mode, Selection, VisibleSet};
use crate::error::{Error, Result};
use crate::geom::{Aabb, Triangle};
use crate::occlude::EyeProbe;
use crate::slice::ShellTag;
use crate::store::{CellId, City, EYE_CLEARANCE};
use crate::version1::SolidProbe;

/// Why a mode that culls by cell fell back to frustum culling alone, which is always safe.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Fallback {
    OutsideCells,
    InsideSolid,
    BatchNotReady,
}

impl fmt::Display for Fallback {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::OutsideCells => "outside the view cells",
            Self::InsideSolid => "inside a solid",
            Self::BatchNotReady => "the cell's batch is not ready",
        })
    }
}

/// Names one visible set: a cell, and how finely it culls (whole objects, or their slices).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum VisibleSetId {
    Buildings(CellId),
    Slices(CellId),
    Online(LargeCellId),
}

/// The cell that a mode culls by.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct ModeCell {
    pub visible_set: VisibleSetId,
    pub bounds: Aabb,
}

/// Where an eye is, for one mode.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Location {
    /// The cell that holds the eye, even if `fallback` forbids culling by it. `None` outside the cells, and for a mode
    /// without cells.
    pub cell: Option<ModeCell>,
    pub fallback: Option<Fallback>,
}

impl Location {
    /// The cell, if its visible set holds for the eye.
    pub fn trusted_cell(&self) -> Option<ModeCell> {
        self.cell.filter(|_| self.fallback.is_none())
    }
}

/// An eye that is in no solid, and not pressed against a face.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Stance {
    pub eye: Vec3,
    pub is_underground: bool,
}

/// Supplies a city's triangles by place.
pub(crate) trait NearbyTriangles {
    /// Calls `visit` for at least each triangle that touches `region`. False if they could not be had in time.
    fn touching(&mut self, region: &Aabb, visit: impl FnMut(&Triangle, ShellTag)) -> Result<bool>;
}

/// Reads them from the file each time, on the calling thread.
impl NearbyTriangles for &City {
    fn touching(&mut self, region: &Aabb, mut visit: impl FnMut(&Triangle, ShellTag)) -> Result<bool> {
        for object in self.object_ids().filter(|&object| self.object(object).bounds.intersects(region)) {
            let geometry = self.geometry(object)?;
            geometry.triangles().zip(&geometry.tags).for_each(|(triangle, tag)| visit(&triangle, tag.shell));
        }
        Ok(true)
    }
}

/// The cells of every mode that has cells.
#[derive(Clone, Copy)]
pub(crate) struct CellMap<'a> {
    pub city: &'a City,
    /// The cells of `online`. Without them that mode is outside its cells everywhere.
    pub large: Option<&'a dyn LargeCells>,
}

impl CellMap<'_> {
    /// The cell of `mode` that holds `eye`.
    pub fn cell_at(self, mode: Mode, eye: Vec3) -> Option<ModeCell> {
        match mode {
            Mode::Building | Mode::Slice | Mode::Hybrid => {
                self.city.baked_cell_at(eye).map(|cell| self.baked(mode, cell))
            }
            Mode::Online => {
                let (cell, bounds) = self.large?.cell_at(eye)?;
                Some(ModeCell { visible_set: VisibleSetId::Online(cell), bounds })
            }
            Mode::None | Mode::Frustum | Mode::Queries => None,
        }
    }

    /// A baked view cell, for a mode that reads the PVS.
    pub fn baked(self, mode: Mode, cell: CellId) -> ModeCell {
        let visible_set =
            if mode == Mode::Building { VisibleSetId::Buildings(cell) } else { VisibleSetId::Slices(cell) };
        ModeCell { visible_set, bounds: self.city.cells().bounds(cell) }
    }

    /// Finds the eye's cell, and decides whether to fall back. A cell's visible set is valid only for eyes in its air.
    pub fn locate(self, mode: Mode, eye: Vec3, nearby: &mut impl NearbyTriangles) -> Result<Location> {
        let Some(cell) = self.cell_at(mode, eye) else {
            return Ok(Location { cell: None, fallback: mode.has_cells().then_some(Fallback::OutsideCells) });
        };
        let fallback = match self.is_in_air(cell, eye, nearby)? {
            Some(is_in_air) => (!is_in_air).then_some(Fallback::InsideSolid),
            None => Some(Fallback::BatchNotReady),
        };
        Ok(Location { cell: Some(cell), fallback })
    }

    /// `None` if the triangles round the eye could not be had in time.
    fn is_in_air(self, cell: ModeCell, eye: Vec3, nearby: &mut impl NearbyTriangles) -> Result<Option<bool>> {
        if self.city.version1().is_some() {
            let mut probe = SolidProbe::new(eye, self.city.summary().settings.weld);
            let is_ready = nearby.touching(&column(eye, probe.reach), |triangle, tag| probe.add(triangle, tag))?;
            return Ok(is_ready.then(|| !probe.is_in_solid()));
        }
        // Waiting for the floor too keeps a frame from reading the air of a file that does not answer.
        let Some(probe) = probe(eye, f32::INFINITY, nearby)? else { return Ok(None) };
        let is_in_air = match cell.visible_set {
            VisibleSetId::Buildings(id) | VisibleSetId::Slices(id) => {
                let air = self.city.air(id)?;
                air.holds(&cell.bounds, self.city.cells().width(), eye)
                    && (air.reaches_underground || !probe.is_underground())
            }
            VisibleSetId::Online(_) => !probe.is_underground(),
        };
        Ok(Some(is_in_air && !probe.is_cramped()))
    }

    pub fn visible_set(self, cell: ModeCell) -> Result<VisibleSet> {
        // A cell is compiled before the eye gets there. Its air is fetched now, so that no frame waits for a server.
        if let VisibleSetId::Buildings(id) | VisibleSetId::Slices(id) = cell.visible_set
            && self.city.is_remote()
            && self.city.version1().is_none()
        {
            self.city.air(id)?;
        }
        Ok(match cell.visible_set {
            VisibleSetId::Buildings(id) => {
                VisibleSet::Objects(self.city.pvs(id)?.objects().map(|(object, _)| object).collect())
            }
            VisibleSetId::Slices(id) => VisibleSet::Slices(self.city.pvs(id)?),
            VisibleSetId::Online(id) => {
                let large = self.large.ok_or_else(|| Error::new("there are no cells for `online`"))?;
                VisibleSet::Objects(large.visible_objects(id)?)
            }
        })
    }

    /// The triangles that are kept for `cell`.
    pub fn select(self, cell: ModeCell) -> Result<Selection> {
        Selection::new(self.city, self.visible_set(cell)?, &cell.bounds)
    }

    /// Where `eye` is, as `hybrid` must know it. `None` if no occluder holds there, or if that is not known in time.
    pub fn stance(self, eye: Vec3, nearby: &mut impl NearbyTriangles) -> Result<Option<Stance>> {
        if self.city.version1().is_some() {
            return Ok(None);
        }
        // What is well below the eye has no say, so a flight over the roofs reads nothing.
        let probe = probe(eye, 2.0 * EyeProbe::REACH, nearby)?.filter(|probe| !probe.is_cramped());
        Ok(probe.map(|probe| Stance { eye, is_underground: probe.is_underground() }))
    }
}

/// `None` if the triangles over the eye, and down to `depth` beneath it, could not be had in time.
fn probe(eye: Vec3, depth: f32, nearby: &mut impl NearbyTriangles) -> Result<Option<EyeProbe>> {
    let mut probe = EyeProbe::new(eye);
    let mut region = column(eye, EYE_CLEARANCE);
    region.min.y = eye.y - depth;
    let is_ready = nearby.touching(&region, |triangle, tag| probe.add(triangle, tag))?;
    Ok(is_ready.then_some(probe))
}

/// Everything within `reach` of `point` in x and z, at any height.
pub(crate) fn column(point: Vec3, reach: f32) -> Aabb {
    // Rounded outward: far from zero, the sum loses up to a centimetre.
    let reach = reach + point.abs().max_element() * f32::EPSILON * 2.0;
    let half = Vec3::new(reach, f32::INFINITY, reach);
    Aabb::new(point - half, point + half)
}
