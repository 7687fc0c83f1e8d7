//! What a large cell can see: a hierarchy of objects is walked from the top, and a node that the cell cannot see is
//! dropped with all that it holds.

use std::cell::RefCell;

use super::columns::read_portals;
use super::leaks::PortalIndex;
use super::sections::Sections;
use super::shaft;
use crate::error::{Error, Result};
use crate::geom::{Aabb, BoxTree};
use crate::store::CityFile;

pub(crate) struct Online {
    portals: PortalIndex,
    sections: Sections,
}

impl Online {
    pub fn new(file: &CityFile) -> Result<Self> {
        Ok(Self { portals: PortalIndex::new(read_portals(file)?), sections: Sections::default() })
    }

    /// Calls `visit`, at least once, for each of `objects` that may be visible from `cell`.
    pub fn find_visible(
        &self,
        file: &CityFile,
        cell: &Aabb,
        objects: &BoxTree,
        mut visit: impl FnMut(usize),
    ) -> Result<()> {
        let failure: RefCell<Option<Error>> = RefCell::new(None);
        let may_see = |target: &Aabb| {
            let has_failed = failure.borrow().is_some();
            !has_failed
                && shaft::may_see(file, &self.sections, cell, target)
                    .map_err(|error| failure.replace(Some(error)))
                    .unwrap_or(false)
        };
        let leaks = self.portals.leaks(cell, may_see);
        objects.search(|node| leaks.get_under_ground_to(node) || may_see(node), &mut visit);
        leaks.pockets.iter().for_each(|pocket| objects.touching(pocket, &mut visit));
        failure.into_inner().map_or(Ok(()), Err)
    }
}
