//! Computes the view cells of a walk beforehand, so that no frame of it waits for one.

use std::collections::BTreeSet;
use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;

use super::output::ProgressBar;
use crate::bake::Phase;
use crate::batch::cells_around;
use crate::cull::Mode;
use crate::error::Result;
use crate::store::{CellId, City};
use crate::walk::Pose;

/// Does nothing if the city is baked, or if none of `modes` reads the PVS.
pub(super) fn bake_along(city: &City, modes: &[Mode], poses: impl Iterator<Item = Pose>) -> Result<()> {
    let Some(pending) = city.pending_pvs().filter(|_| modes.iter().any(|mode| mode.needs_pvs())) else { return Ok(()) };
    let cells = city.cells();
    let tiles = poses.flat_map(|pose| cells_around(cells, pose.eye)).map(|cell| cells.tile_of(cell));
    let missing: BTreeSet<usize> = tiles.filter(|&tile| pending.kept(tile).is_none()).collect();
    let (bar, done) = (ProgressBar::new(), AtomicUsize::new(0));
    missing.par_iter().try_for_each(|&tile| {
        bar.set(Phase::Visibility.label(), done.fetch_add(1, Ordering::Relaxed), missing.len());
        pending.pvs(CellId(cells.tile(tile).start)).map(drop)
    })
}
