//! A city of the size that Yılmaz and Güdükbay measured in "Conservative occlusion culling for urban visualization
//! using a slice-wise data structure": 6,144 buildings of six architectures, with 5,000 to 8,000 triangles each.

use std::ops::RangeInclusive;

use glam::Vec2;
use rayon::prelude::*;

use super::builder::FaceBuilder;
use super::building::{Design, Lot};
use super::outline::{Frontage, OrientedLine, Outline, Road};
use super::storey::Richness;
use super::streets::{IrregularStreets, Network};
use super::style::Architecture::{self, Boulevard, Glass, Modern, Palazzo, Stucco, Warehouse};
use super::style::pick;
use super::{ground, lots, object};
use crate::geom::direction_of;
use crate::random::Random;
use crate::scene::{Object, ObjectKind};

pub(super) const BUILDINGS: usize = 6144;
pub(super) const TRIANGLES: RangeInclusive<usize> = 5000..=8000;
const SIZE: Vec2 = Vec2::new(5000.0, 3000.0);
/// The share of blocks that are left open as squares.
const SQUARES: f32 = 0.025;

/// The streets, the blocks between them, and what is to stand on those.
pub(super) struct CityPlan {
    network: Network,
    kerbs: Vec<Outline>,
    pub designs: Vec<Design>,
}

pub(super) fn objects(seed: u64) -> Vec<Object> {
    let plan = CityPlan::new(seed);
    let (mut pavements, mut markings) = (FaceBuilder::default(), FaceBuilder::default());
    plan.kerbs.iter().for_each(|kerb| ground::plain_pavement(&mut pavements, kerb));
    plan.network.streets.iter().for_each(|street| ground::markings(&mut markings, street));
    let mut objects = ground::objects(SIZE + 2.0 * Road::Street.width(), pavements, markings, 250.0);
    objects.par_extend(plan.designs.into_par_iter().enumerate().map(|(index, design)| {
        object(format!("{} {index}", design.architecture.name()), ObjectKind::Structure, build_to_budget(design))
    }));
    objects
}

impl CityPlan {
    pub fn new(seed: u64) -> Self {
        let random = &mut Random::new(seed);
        let mut network = Network::default();
        let districts = districts(&mut network, random);
        let kerbs: Vec<Outline> =
            districts.into_iter().flat_map(|district| blocks(&mut network, district, random)).collect();
        let plots: Vec<Outline> =
            (kerbs.iter().map(|kerb| lots::chamfered(&kerb.shrunk(Frontage::pavement), 1.1, 6.0)))
                .filter(|plot| plot.area() > 900.0 && !random.chance(SQUARES))
                .collect();
        // Rounding the running total shares the buildings out by area, and makes their number exact.
        let total: f64 = plots.iter().map(|plot| f64::from(plot.area())).sum();
        let mut covered = 0.0;
        let mut designs = Vec::with_capacity(BUILDINGS);
        for plot in &plots {
            covered += f64::from(plot.area());
            let count = (covered / total * BUILDINGS as f64).round() as usize - designs.len();
            for lot in lots::solid(plot, count, random) {
                let architecture = architecture(lot.outline.centre(), random);
                designs.push(Design::new(with_daylight(lot), architecture, random));
            }
        }
        Self { network, kerbs, designs }
    }
}

/// A building that hardly reaches a street stands back from its neighbours, so that it can have windows.
fn with_daylight(lot: Lot) -> Lot {
    let frontage: f32 = lot.outline.edges().filter(|edge| edge.frontage.is_public()).map(|edge| edge.length()).sum();
    if frontage > 25.0 {
        return lot;
    }
    let outline = lot.outline.shrunk(|frontage| if frontage.is_public() { 0.0 } else { 4.0 });
    Lot { outline: outline.facing(|_| Frontage::STREET), ..lot }
}

/// Cuts the city with long avenues, two of them diagonal.
fn districts(network: &mut Network, random: &mut Random) -> Vec<Outline> {
    let mut avenues = vec![
        OrientedLine { point: Vec2::new(-500.0, 0.0), normal: direction_of(2.2) },
        OrientedLine { point: Vec2::new(1500.0, 0.0), normal: direction_of(0.7) },
    ];
    let mut near = |place: f32| place + random.between(-80.0, 80.0);
    avenues.extend([-500.0, 500.0].map(|y| OrientedLine { point: Vec2::Y * near(y), normal: Vec2::Y }));
    avenues
        .extend([-1500.0, -500.0, 500.0, 1500.0].map(|x| OrientedLine { point: Vec2::X * near(x), normal: Vec2::X }));
    network.grid(Outline::rectangle(Vec2::ZERO, Vec2::X, SIZE, Frontage::STREET), avenues, Road::Avenue)
}

/// Most districts are a grid that follows one of their avenues; the others have no plan.
fn blocks(network: &mut Network, district: Outline, random: &mut Random) -> Vec<Outline> {
    if random.chance(0.25) {
        let pattern = IrregularStreets { angle: random.between(0.0, 1.5), largest_block: 13_000.0, road: Road::Street };
        return network.split_irregularly(district, pattern, random);
    }
    let base = district.longest_edge();
    let mut lines = Vec::new();
    for (normal, pitch) in
        [(-base.outward(), random.between(88.0, 100.0)), (base.direction(), random.between(100.0, 150.0))]
    {
        let reach = (district.extent(normal) / pitch).ceil() as i32;
        lines.extend(
            (-reach..=reach).map(|step| OrientedLine { point: base.start + normal * pitch * step as f32, normal }),
        );
    }
    network.grid(district, lines, Road::Street)
}

/// Towers stand anywhere, and thickest in two centres.
fn architecture(place: Vec2, random: &mut Random) -> Architecture {
    let to_centre = place.distance(Vec2::new(-700.0, 200.0)).min(place.distance(Vec2::new(1400.0, -400.0)));
    if random.chance(0.03 + 0.45 * (1.0 - to_centre / 700.0).max(0.0)) {
        Glass
    } else {
        pick(random, &[Boulevard, Stucco, Palazzo, Warehouse, Modern])
    }
}

/// Builds the design to a triangle budget of its own, by adjusting its richness, its bay width and, failing those, its
/// height.
///
/// The budgets average 6,700 triangles, which brings the city to about 41 million.
pub(super) fn build_to_budget(mut design: Design) -> FaceBuilder {
    use Richness::{Bare, Dressed, Glazed, Ornate, Plain, Rich};
    const RICHNESSES: [Richness; 6] = [Bare, Glazed, Plain, Dressed, Rich, Ornate];
    const BAY_WIDTHS: RangeInclusive<f32> = 2.5..=5.2;
    /// After this many tries any count in [`TRIANGLES`] will do.
    const STRICT_ATTEMPTS: usize = 8;

    let budget = Random::new(!design.seed).between(5850.0, 7550.0);
    let mut rank = if design.architecture == Glass { 0 } else { 2 };
    for attempt in 0..100 {
        design.richness = RICHNESSES[rank];
        let mesh = design.build();
        let excess = mesh.triangle_count() as f32 / budget;
        if TRIANGLES.contains(&mesh.triangle_count()) && ((excess - 1.0).abs() < 0.06 || attempt >= STRICT_ATTEMPTS) {
            return mesh;
        }
        let bay_width = design.style.bay_width * excess;
        if excess > 1.2 && rank > 0 && attempt < 4 {
            rank -= 1;
        } else if excess < 0.83 && rank + 1 < RICHNESSES.len() && attempt < 4 {
            rank += 1;
        } else if BAY_WIDTHS.contains(&bay_width) {
            design.style.bay_width = bay_width;
        } else if excess < 1.0 {
            design.storeys += 1 + design.storeys / 8;
        } else if rank > 0 {
            rank -= 1;
        } else if design.storeys > 1 {
            design.storeys -= 1 + design.storeys / 8;
        } else {
            design.style.bay_width = bay_width;
        }
    }
    design.build()
}
