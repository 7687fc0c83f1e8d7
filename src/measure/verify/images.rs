//! The second method: the depth image of a mode against that of `frustum`, through the frame function that users see.

use std::sync::Arc;

use glam::{UVec2, Vec2};

use super::limits::passes_sealed_gap;
use super::{Findings, Method, Violation};
use crate::cull::{LargeCells, Mode};
use crate::engine::{Engine, EngineSettings, View, Wait};
use crate::error::Result;
use crate::measure::tracer::{Sighting, Tracer};
use crate::render::{Gpu, Target};
use crate::store::City;
use crate::walk::{Camera, Pose};

/// At most this share of all pixels is excused. More than that means that the excuses are hiding a fault.
const MOST_EXCUSED: f64 = 0.01;

pub(super) struct Comparer<'a> {
    engine: Engine,
    target: Target,
    tracer: &'a Tracer,
    /// How many pixels may be excused in all.
    bound: u64,
}

impl<'a> Comparer<'a> {
    /// For a run of `images` comparisons.
    pub fn new(
        gpu: &Gpu,
        city: Arc<City>,
        online: Option<Arc<dyn LargeCells>>,
        tracer: &'a Tracer,
        images: usize,
        size: UVec2,
    ) -> Result<Self> {
        let engine = Engine::new(gpu, city, EngineSettings { online, ..EngineSettings::default() })?;
        let bound = (images as f64 * size.as_dvec2().element_product() * MOST_EXCUSED) as u64;
        Ok(Self { engine, target: Target::new(gpu, size, Target::FORMAT)?, tracer, bound })
    }

    /// The depth image, and whether the frame fell back to `frustum`.
    fn depth(&mut self, pose: Pose, mode: Mode) -> Result<(Vec<f32>, bool)> {
        let stats = self.engine.frame(&[View::new(self.target.canvas(), pose, mode)], Wait::ForBatch)?[0];
        Ok((self.target.read_depth(self.engine.gpu())?, stats.fallback.is_some() && mode != Mode::Hybrid))
    }

    /// Compares one pair of images, and adds the outcome to `findings`.
    pub fn compare(&mut self, pose: Pose, mode: Mode, findings: &mut Findings) -> Result<()> {
        let (culled, has_fallen_back) = self.depth(pose, mode)?;
        if has_fallen_back {
            findings.images_skipped += 1;
            return Ok(());
        }
        findings.images += 1;
        let (all, _) = self.depth(pose, if mode == Mode::Frustum { Mode::None } else { Mode::Frustum })?;
        let size = self.target.size();
        let (camera, mut seen) = (Camera::new(pose, size), Vec::<Sighting>::new());
        for pixel in (0..size.element_product()).filter(|&pixel| all[pixel as usize] != culled[pixel as usize]) {
            let direction = camera
                .ray((Vec2::new((pixel % size.x) as f32, (pixel / size.x) as f32) + 0.5) / size.as_vec2())
                .direction;
            let distance_in = |image: &[f32]| camera.near() / image[pixel as usize] / direction.dot(pose.forward());
            let (distance, instead) = (distance_in(&all).min(1e6), distance_in(&culled));
            let (eye, look) = (pose.eye, pose.eye + direction * distance);
            // The rasterizer snaps corners to a grid. That can open a pinhole in a face that really covers the pixel,
            // or let a face that really misses it reach in. Either way the exact ray does not end where `frustum`'s does.
            self.tracer.cast(eye, direction, &mut seen);
            let exact = seen.last().map_or(f32::INFINITY, |sighting| sighting.distance);
            let is_pinhole = exact < distance * 0.99 - 0.05 || (exact - instead).abs() < (exact - distance).abs();
            let has_excuse =
                is_pinhole || passes_sealed_gap(self.tracer, &self.engine.city().summary().settings, eye, look);
            if !has_excuse || findings.pixels_through_pinholes + findings.pixels_through_sealed_gaps >= self.bound {
                let object = seen.last().map(|seen| seen.id.object);
                findings.violations.push(Violation {
                    method: Method::Image,
                    eye,
                    look,
                    is_past_bound: has_excuse,
                    object,
                });
                break;
            }
            findings.pixels_through_pinholes += u64::from(is_pinhole);
            findings.pixels_through_sealed_gaps += u64::from(!is_pinhole);
        }
        Ok(())
    }
}
