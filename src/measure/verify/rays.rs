//! The first method: rays from random eyes in a cell, each of which must end on a triangle that the cell keeps.

use std::f32::consts::TAU;

use glam::{Vec2, Vec3};
use rustc_hash::FxHashMap;

use super::limits::passes_sealed_gap;
use super::{Method, Violation};
use crate::cull::Selection;
use crate::geom::{Ray, Triangle};
use crate::measure::tracer::{Sighting, Tracer, TriangleId};
use crate::random::Random;
use crate::slice::ObjectId;
use crate::store::City;

/// One ray in this many is aimed at a culled triangle. That finds slits and specks which no random ray would.
const AIMED_EVERY: u64 = 8;
/// Half of the other rays keep within this sine of the horizon, where the far, small triangles are.
const HORIZON: f32 = 0.25;
/// At most this share of a cell's rays is excused for passing through sealed gaps, or this many if that is more. Gaps
/// are narrow, so more than that means that the excuse is hiding a fault.
const MOST_EXCUSED: f64 = 0.02;
const ALWAYS_EXCUSED: u64 = 20;

/// A bit for each triangle of some objects.
#[derive(Default)]
pub(super) struct TriangleSet(FxHashMap<ObjectId, Vec<u64>>);

impl TriangleSet {
    pub fn of(city: &City, selection: &Selection) -> Self {
        let mut set = Self::default();
        for kept in selection.objects() {
            let spans: Vec<(u32, u32)> = match selection.spans(kept) {
                Some(spans) => spans.iter().map(|span| (span.first_triangle, span.triangle_count)).collect(),
                None => vec![(0, city.object(kept.object).triangles)],
            };
            spans
                .into_iter()
                .flat_map(|(first, count)| first..first + count)
                .for_each(|number| set.insert(TriangleId { object: kept.object, number }));
        }
        set
    }

    fn insert(&mut self, id: TriangleId) {
        let (words, word) = (self.0.entry(id.object).or_default(), id.number as usize / 64);
        if words.len() <= word {
            words.resize(word + 1, 0);
        }
        words[word] |= 1 << (id.number % 64);
    }

    fn contains(&self, id: TriangleId) -> bool {
        self.0
            .get(&id.object)
            .and_then(|words| words.get(id.number as usize / 64))
            .is_some_and(|word| word >> (id.number % 64) & 1 != 0)
    }

    pub fn len(&self) -> u64 {
        self.0.values().flatten().map(|word| u64::from(word.count_ones())).sum()
    }

    pub fn objects(&self) -> Vec<ObjectId> {
        let mut objects: Vec<ObjectId> = self.0.keys().copied().collect();
        objects.sort_unstable();
        objects
    }
}

/// Checks rays from one cell against what the cell keeps.
pub(super) struct CellCheck<'a> {
    city: &'a City,
    tracer: &'a Tracer,
    kept: &'a TriangleSet,
    seen: Vec<Sighting>,
    /// How many rays may be excused.
    bound: u64,
    pub rays: u64,
    pub excused: u64,
    /// The triangles that rays which were aimed at nothing reached.
    pub reached: TriangleSet,
    /// The first. No ray is cast after it.
    pub violation: Option<Violation>,
}

impl<'a> CellCheck<'a> {
    /// For a cell that is to get about `rays` rays.
    pub fn new(city: &'a City, tracer: &'a Tracer, kept: &'a TriangleSet, rays: u64) -> Self {
        let (seen, reached) = Default::default();
        let bound = ((rays as f64 * MOST_EXCUSED) as u64).max(ALWAYS_EXCUSED);
        Self { city, tracer, kept, seen, bound, rays: 0, excused: 0, reached, violation: None }
    }

    /// Casts `count` rays from `eyes`: most at random, and some at culled triangles.
    pub fn cast_around(&mut self, eyes: &[Vec3], count: u64, random: &mut Random) {
        let partly_kept = self.kept.objects();
        for number in 0..count {
            let origin = eyes[(number * eyes.len() as u64 / count) as usize];
            let aimed = (number % AIMED_EVERY == 0)
                .then(|| culled_point(self.city, self.tracer, self.kept, &partly_kept, random))
                .flatten();
            let direction =
                aimed.and_then(|point| (point - origin).try_normalize()).unwrap_or_else(|| random_direction(random));
            if !self.cast(&Ray { origin, direction }) {
                return;
            }
            if aimed.is_none() {
                let kept = self.seen.iter().filter(|sighting| self.kept.contains(sighting.id));
                kept.for_each(|sighting| self.reached.insert(sighting.id));
            }
        }
    }

    /// Casts one ray, and says whether all is well so far.
    pub fn cast(&mut self, ray: &Ray) -> bool {
        self.tracer.cast(ray.origin, ray.direction, &mut self.seen);
        self.rays += 1;
        // A gap before the nearest culled triangle lies before all the others too.
        let culled = self.seen.iter().filter(|sighting| !self.kept.contains(sighting.id));
        let Some(culled) = culled.min_by(|a, b| a.distance.total_cmp(&b.distance)) else { return true };
        let (eye, look) = (ray.origin, ray.at(culled.distance));
        let has_excuse = passes_sealed_gap(self.tracer, &self.city.summary().settings, eye, look);
        if has_excuse && self.excused < self.bound {
            self.excused += 1;
            return true;
        }
        let object = Some(culled.id.object);
        self.violation = Some(Violation { method: Method::Ray, eye, look, is_past_bound: has_excuse, object });
        false
    }
}

/// Aims up to `tries` rays at each kept triangle that no ray has reached yet, and adds what they reach. Far triangles
/// are too small for undirected rays to find.
pub(super) fn aim_at_kept(
    tracer: &Tracer,
    kept: &TriangleSet,
    eyes: &[Vec3],
    tries: u32,
    reached: &mut TriangleSet,
    random: &mut Random,
) {
    let mut seen: Vec<Sighting> = Vec::new();
    for (id, face) in kept
        .objects()
        .into_iter()
        .flat_map(|object| {
            tracer.triangles(object).iter().map(move |face| (TriangleId { object, number: face.number }, face))
        })
        .filter(|(id, _)| kept.contains(*id))
    {
        for _ in 0..tries {
            if reached.contains(id) {
                break;
            }
            let eye = eyes[random.below(eyes.len())];
            tracer.cast(eye, (random_point_on(&face.triangle, random) - eye).normalize_or(Vec3::Y), &mut seen);
            seen.iter().for_each(|sighting| reached.insert(sighting.id));
        }
    }
}

pub(super) fn random_point_on(Triangle([a, b, c]): &Triangle, random: &mut Random) -> Vec3 {
    a.lerp(b.lerp(*c, random.unit()), random.unit().sqrt())
}

fn random_direction(random: &mut Random) -> Vec3 {
    let limit = if random.chance(0.5) { 1.0 } else { HORIZON };
    let height = random.between(-limit, limit);
    let level = Vec2::from_angle(random.unit() * TAU) * (1.0 - height * height).sqrt();
    Vec3::new(level.x, height, level.y)
}

/// A point on a culled triangle: as often of an object that is partly kept as of any object.
fn culled_point(
    city: &City,
    tracer: &Tracer,
    kept: &TriangleSet,
    partly_kept: &[ObjectId],
    random: &mut Random,
) -> Option<Vec3> {
    let any = ObjectId(random.below(city.objects().len()) as u32);
    let object = partly_kept.get(random.below(2 * partly_kept.len())).copied().unwrap_or(any);
    let faces = tracer.triangles(object);
    let face = faces.get(random.below(faces.len()))?;
    (!kept.contains(TriangleId { object, number: face.number })).then(|| random_point_on(&face.triangle, random))
}
