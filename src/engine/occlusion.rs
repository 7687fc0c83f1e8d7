//! The mode `hybrid`: reads the city's occluders in the background, and draws them into a panorama for each camera.

use std::sync::Arc;

use crate::bake::OccluderIndex;
use crate::cull::{Effort, Panorama, Stance};
use crate::error::Result;
use crate::store::City;
use crate::tasks::{Deadline, Workers};
use crate::walk::Camera;

#[derive(Default)]
pub(super) struct OcclusionCuller {
    /// Started when the mode is first used, and again after an error.
    reader: Option<Workers<(), OccluderIndex>>,
    occluders: Option<OccluderIndex>,
    panorama: Panorama,
}

impl OcclusionCuller {
    /// Waits for the occluders until `deadline`.
    pub fn load(&mut self, city: &Arc<City>, deadline: Deadline) -> Result<()> {
        if self.occluders.is_none() {
            let reader = self.reader.take().map_or_else(|| start_reading(city.clone()), Ok)?;
            match reader.receive(deadline)? {
                Some(done) => self.occluders = Some(done.result?),
                None => self.reader = Some(reader),
            }
        }
        Ok(())
    }

    /// What the occluders hide from `camera`, which has that `stance`. `None` until they have been read.
    pub fn panorama(&mut self, camera: &Camera, stance: Stance, effort: Effort) -> Option<&Panorama> {
        self.panorama.draw(self.occluders.as_ref()?, stance, Some(&camera.frustum()), effort);
        Some(&self.panorama)
    }
}

fn start_reading(city: Arc<City>) -> Result<Workers<(), OccluderIndex>> {
    let name = city.name().to_owned();
    Workers::new(&name, 1, move |()| OccluderIndex::read(&city)).inspect(|reader| reader.request(()))
}
