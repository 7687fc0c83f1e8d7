//! The mode `hybrid`: reads the city's occluders in the background, and draws them into a panorama for each camera.

use std::sync::Arc;

use crate::bake::OccluderIndex;
use crate::cull::{Effort, Panorama, Stance};
use crate::error::Result;
use crate::store::City;
use crate::tasks::{Background, Deadline};
use crate::walk::Camera;

#[derive(Default)]
pub(super) struct OcclusionCuller {
    occluders: Background<OccluderIndex>,
    panorama: Panorama,
}

impl OcclusionCuller {
    /// Waits for the occluders until `deadline`.
    pub fn load(&mut self, city: &Arc<City>, deadline: Deadline) -> Result<()> {
        let shared = city.clone();
        self.occluders.load(city.name(), deadline, move || OccluderIndex::read(&shared))
    }

    /// What the occluders hide from `camera`, which has that `stance`. `None` until they have been read.
    pub fn panorama(&mut self, camera: &Camera, stance: Stance, effort: Effort) -> Option<&Panorama> {
        self.panorama.draw(self.occluders.get()?, stance, Some(&camera.frustum()), effort);
        Some(&self.panorama)
    }
}
