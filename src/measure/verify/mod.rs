//! Looks for wrongly culled geometry, by two methods that share nothing with the bake's visibility: ray casts against
//! the real triangles, and depth images. It asks the viewer's own code what is kept, and where that falls back.

mod eyes;
mod findings;
mod images;
mod limits;
mod passages;
mod rays;

use std::f32::consts::{FRAC_PI_2, TAU};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Instant;

use glam::{UVec2, Vec3};
use rayon::prelude::*;

use super::tracer::Tracer;
use eyes::{EyeFinder, SampledCell};
pub(crate) use findings::{Failure, Findings, Method, Violation};
use images::Comparer;
use rays::{CellCheck, TriangleSet, aim_at_kept};

use crate::bake::OccluderIndex;
use crate::cull::{CellMap, LargeCells, Mode, keep_unoccluded};
use crate::error::Result;
use crate::geom::Ray;
use crate::random::Random;
use crate::render::{Gpu, Quality};
use crate::store::{CellId, City};
use crate::walk::{Obstacles, Pose};

/// For every this many rays, one point of a face is tried for a narrow passage.
const RAYS_PER_PASSAGE_TRY: u64 = 4;

/// For `hybrid`, one eye in this many is lifted by up to that many metres.
const LIFTED_EVERY: usize = 8;
const HIGHEST_LIFT: f32 = 40.0;

/// What to check, and how hard.
pub(crate) struct Verification<'a> {
    pub mode: Mode,
    /// The cells of `online`.
    pub online: Option<Arc<dyn LargeCells>>,
    /// How many random view cells, and how many rays in all.
    pub cells: usize,
    pub rays: u64,
    /// How many more rays may be aimed at each kept triangle, to learn whether it is visible.
    pub aimed: u32,
    /// How many pairs of depth images, if there is a `gpu`, and how they are drawn.
    pub images: usize,
    pub size: UVec2,
    pub quality: Quality,
    pub gpu: Option<&'a Gpu>,
    pub seed: u64,
    /// Is told what is being done, and how many of how many items are finished.
    pub progress: &'a (dyn Fn(&'static str, usize, usize) + Sync),
}

impl Verification<'_> {
    pub fn run(&self, city: &Arc<City>) -> Result<Findings> {
        let built = AtomicUsize::new(0);
        let tracer = Tracer::new(city, || {
            (self.progress)("Preparing rays", built.fetch_add(1, Ordering::Relaxed) + 1, city.objects().len())
        })?;
        let mut finder = EyeFinder {
            cells: CellMap { city, large: self.online.as_deref() },
            // A mode without cells is looked at from the streets too.
            mode: if self.mode.has_cells() { self.mode } else { Mode::Slice },
            obstacles: Obstacles::new(city)?,
        };
        let mut findings = Findings::default();
        let mut cells = finder.sample(self.cells, &tracer, &mut Random::new(self.seed), &mut findings)?;
        if cells.is_empty() {
            return Ok(findings);
        }
        if self.mode.needs_pvs() {
            findings.pvs_read_microseconds = Some(time_pvs_reads(city, &cells)?);
        }
        if self.mode == Mode::Hybrid {
            let kept = self.keep_for_single_eyes(&mut finder, &mut cells)?;
            findings.eyes = cells.len();
            self.cast_rays(city, &tracer, &cells, &kept, &mut findings);
        } else if self.mode.has_cells() {
            let map = finder.cells;
            let keep = |sample: &SampledCell| Ok(TriangleSet::of(city, &map.select(sample.cell)?));
            let kept: Vec<TriangleSet> = cells.par_iter().map(keep).collect::<Result<_>>()?;
            self.cast_rays(city, &tracer, &cells, &kept, &mut findings);
            self.cast_along_passages(&mut finder, &tracer, &cells, &kept, &mut findings)?;
        }
        if let Some(gpu) = self.gpu.filter(|_| self.images > 0) {
            let comparer = Comparer::new(gpu, city.clone(), &tracer, self)?;
            self.compare_images(comparer, &cells, &mut findings)?;
        }
        Ok(findings)
    }

    /// What `hybrid` keeps holds for one eye. So this leaves each cell one, lifts some of those into the air, and gives
    /// what is kept for each.
    fn keep_for_single_eyes(&self, finder: &mut EyeFinder<'_>, cells: &mut [SampledCell]) -> Result<Vec<TriangleSet>> {
        let (map, mut random) = (finder.cells, Random::new(self.seed.rotate_left(16)));
        let occluders = map.city.version1().is_none().then(|| OccluderIndex::read(map.city)).transpose()?;
        let (count, mut kept) = (cells.len(), Vec::<TriangleSet>::new());
        for (number, sample) in cells.iter_mut().enumerate() {
            (self.progress)("Culling", number, count);
            let lift = if number % LIFTED_EVERY == 1 { HIGHEST_LIFT * random.unit().powi(2) } else { 0.0 };
            let eye = sample.eyes[random.below(sample.eyes.len())] + Vec3::Y * lift;
            (sample.eyes, sample.corners) = (vec![eye], 0);
            let occlusion = occluders.as_ref().zip(map.stance(eye, &mut finder.obstacles)?);
            kept.push(TriangleSet::of(map.city, &keep_unoccluded(map, finder.culling_cell(eye)?, eye, occlusion)?));
        }
        Ok(kept)
    }

    fn rays_per_cell(&self, cells: &[SampledCell]) -> u64 {
        self.rays.div_ceil(cells.len() as u64)
    }

    fn cast_rays(
        &self,
        city: &City,
        tracer: &Tracer,
        cells: &[SampledCell],
        kept: &[TriangleSet],
        findings: &mut Findings,
    ) {
        let (began, done, rays) = (Instant::now(), AtomicUsize::new(0), self.rays_per_cell(cells));
        let check = |number: usize| {
            let mut check = CellCheck::new(city, tracer, &kept[number], rays);
            check.cast_around(&cells[number].eyes, rays, &mut Random::for_item(self.seed, number as u64));
            (self.progress)("Casting rays", done.fetch_add(1, Ordering::Relaxed) + 1, cells.len());
            check
        };
        let mut checks: Vec<CellCheck<'_>> = (0..cells.len()).into_par_iter().with_max_len(1).map(check).collect();
        findings.ray_seconds = began.elapsed().as_secs_f64();
        let share = 1.0 / cells.len() as f64;
        for (check, kept) in checks.iter().zip(kept) {
            findings.rays += check.rays;
            findings.rays_through_sealed_gaps += check.excused;
            findings.violations.extend(check.violation);
            findings.building_triangles +=
                kept.objects().iter().map(|&object| f64::from(city.object(object).triangles)).sum::<f64>() * share;
            findings.kept_triangles += kept.len() as f64 * share;
            findings.reached_triangles += check.reached.len() as f64 * share;
        }
        if self.aimed > 0 {
            (self.progress)("Aiming rays", 0, 0);
            let aim = |(number, check): (usize, &mut CellCheck<'_>)| {
                let mut random = Random::for_item(!self.seed, number as u64);
                aim_at_kept(tracer, &kept[number], &cells[number].eyes, self.aimed, &mut check.reached, &mut random);
                check.reached.len()
            };
            findings.visible_triangles =
                Some(checks.par_iter_mut().enumerate().with_max_len(1).map(aim).sum::<u64>() as f64 * share);
        }
    }

    fn cast_along_passages(
        &self,
        finder: &mut EyeFinder<'_>,
        tracer: &Tracer,
        cells: &[SampledCell],
        kept: &[TriangleSet],
        findings: &mut Findings,
    ) -> Result<()> {
        (self.progress)("Finding passages", 0, 0);
        let (city, rays_per_cell) = (finder.cells.city, self.rays_per_cell(cells));
        let (weld, tries) = (city.summary().settings.weld, rays_per_cell / RAYS_PER_PASSAGE_TRY);
        let found: Vec<Vec<Ray>> = passages::find_rays(tracer, cells, kept, weld, tries, self.seed.rotate_left(32));
        for ((sample, kept), rays) in cells.iter().zip(kept).zip(found) {
            // These rays seek out cracks, so any number of them may be excused. The others keep the excuse in bounds.
            let mut check = CellCheck::new(city, tracer, kept, u64::MAX);
            for ray in rays {
                if finder.culling_cell(ray.origin)? == Some(sample.cell) && !check.cast(&ray) {
                    break;
                }
            }
            findings.passage_rays += check.rays;
            findings.rays_through_sealed_gaps += check.excused;
            findings.violations.extend(check.violation);
        }
        Ok(())
    }

    fn compare_images(&self, mut comparer: Comparer<'_>, cells: &[SampledCell], findings: &mut Findings) -> Result<()> {
        let mut random = Random::new(!self.seed);
        for (image, sample) in cells.iter().cycle().take(self.images).enumerate() {
            (self.progress)("Comparing images", image, self.images);
            let choice = if image % 2 == 0 && sample.corners > 0 { sample.corners } else { sample.eyes.len() };
            let eye = sample.eyes[random.below(choice)];
            // Every fourth looks steeply up or down.
            let [low, high] = if image % 4 == 3 { [-FRAC_PI_2, FRAC_PI_2] } else { [-0.15, 0.45] };
            let pose = Pose { eye, yaw: random.unit() * TAU, pitch: random.between(low, high) };
            comparer.compare(pose, self.mode, findings)?;
        }
        Ok(())
    }
}

/// The mean time to read the PVS of one of `cells`, in microseconds.
fn time_pvs_reads(city: &City, cells: &[SampledCell]) -> Result<f64> {
    let ids: Vec<CellId> = cells.iter().filter_map(|sample| city.cells().at(sample.eyes[0])).collect();
    let read_all = || ids.iter().try_for_each(|&cell| city.pvs(cell).map(drop));
    // The first round brings the pages in from the disk.
    let began = read_all().map(|()| Instant::now())?;
    read_all()?;
    Ok(began.elapsed().as_secs_f64() * 1e6 / ids.len() as f64)
}
