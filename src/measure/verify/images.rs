//! The second method: the depth image of a mode against that of `frustum`, through the frame function that users see.

use std::sync::Arc;

use glam::{Vec2, Vec3};

use super::limits::passes_sealed_gap;
use super::{Findings, Method, Verification, Violation};
use crate::cull::Mode;
use crate::engine::{Engine, EngineSettings, View, Wait};
use crate::error::Result;
use crate::measure::tracer::{Sighting, Tracer};
use crate::render::{Gpu, Look, Target};
use crate::store::City;
use crate::walk::{Camera, Pose};

/// At most this share of all pixels is excused. More than that means that the excuses are hiding a fault.
const MOST_EXCUSED: f64 = 0.01;

pub(super) struct Comparer<'a> {
    engine: Engine,
    target: Target,
    look: Look,
    tracer: &'a Tracer,
    /// How many pixels may be excused in all.
    bound: u64,
}

impl<'a> Comparer<'a> {
    pub fn new(gpu: &Gpu, city: Arc<City>, tracer: &'a Tracer, run: &Verification<'_>) -> Result<Self> {
        let engine =
            Engine::new(gpu, city, EngineSettings { online: run.online.clone(), ..EngineSettings::default() })?;
        let bound = (run.images as f64 * run.size.as_dvec2().element_product() * MOST_EXCUSED) as u64;
        let look = Look { quality: run.quality, ..Look::default() };
        Ok(Self { engine, target: Target::new(gpu, run.size, Target::FORMAT)?, look, tracer, bound })
    }

    /// The depth image, and whether the frame fell back to `frustum`.
    fn depth(&mut self, pose: Pose, mode: Mode) -> Result<(Vec<f32>, bool)> {
        let view = View { look: self.look, ..View::new(self.target.canvas(), pose, mode) };
        let stats = self.engine.frame(&[view], Wait::ForBatch)?[0];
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
            let centre = Vec2::new((pixel % size.x) as f32, (pixel / size.x) as f32) + 0.5;
            let through = |offset: Vec2| camera.ray((centre + offset) / size.as_vec2()).direction;
            let (eye, direction) = (pose.eye, through(Vec2::ZERO));
            let distance_in = |image: &[f32]| camera.near() / image[pixel as usize] / direction.dot(pose.forward());
            let (distance, instead) = (distance_in(&all).min(1e6), distance_in(&culled));
            let look = eye + direction * distance;
            let mut cast = |&offset: &Vec2| {
                self.tracer.cast(eye, through(offset), &mut seen);
                (through(offset), seen.last().map_or(f32::INFINITY, |sighting| sighting.distance))
            };
            let rays: Vec<(Vec3, f32)> = self.look.quality.samples().iter().map(&mut cast).collect();
            // The rasterizer snaps corners to a grid. That can open a pinhole in a face that really covers the sample,
            // or let a face that really misses it reach in. Either way the exact rays do not end where `frustum`'s do.
            // A pixel holds the mean nearness of its samples, and if they are several, only as a half float.
            let exact = rays.len() as f32 / rays.iter().map(|(_, length)| length.recip()).sum::<f32>();
            let rounding = if rays.len() > 1 { 2e-3 * distance } else { 0.0 };
            let is_pinhole =
                exact < distance * 0.99 - 0.05 || (exact - instead).abs() < (exact - distance).abs() + rounding;
            let is_sealed = |&(along, length): &(Vec3, f32)| {
                let end = if rays.len() > 1 { eye + along * length.min(1e6) } else { look };
                passes_sealed_gap(self.tracer, &self.engine.city().summary().settings, eye, end)
            };
            let has_excuse = is_pinhole || rays.iter().any(is_sealed);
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
