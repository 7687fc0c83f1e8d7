//! The demo city: a cathedral square, boulevards, a diagonal avenue, an old town, a park and a cluster of towers.
//!
//! The plan of its districts is fixed. The seed decides the old town's lanes, the lots and every building.

use glam::Vec2;
use rayon::prelude::*;

use super::builder::{FaceBuilder, WallAxes};
use super::building::{Design, Lot};
use super::lots::{self, Parcel};
use super::outline::{Frontage, OrientedLine, Outline, Road};
use super::shell::edge_axes;
use super::streets::{IrregularStreets, Network};
use super::style::Architecture::{self, Boulevard, Deco, Glass, Merchant, Modern, Palazzo, Stucco, Warehouse};
use super::style::{pick, tint};
use super::{furniture, ground, landmark, object};
use crate::geom::direction_of;
use crate::random::Random;
use crate::scene::{Object, ObjectKind};

/// The size of one town, between the centre lines of its ring road, in metres. A scaled city is several towns side by
/// side.
const TOWN: Vec2 = Vec2::new(680.0, 580.0);
/// The width of the belt of trees round the city.
const BELT: f32 = 12.0;
/// Places in a town, from its middle.
const FOUNTAIN: Vec2 = Vec2::new(-48.0, 0.0);
const DOME: Vec2 = Vec2::new(68.0, 0.0);
const BELL_TOWER: Vec2 = Vec2::new(8.0, 30.0);

/// What a block is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Zone {
    Square,
    /// Faces the square with an arcade.
    Arcades,
    Boulevards,
    Mixed,
    OldTown,
    /// The old town's own little square.
    Piazza,
    Towers,
    Park,
}

struct CityBlock {
    kerb: Outline,
    zone: Zone,
}

pub(super) fn objects(seed: u64, towns: u32) -> Vec<Object> {
    let towns = towns.max(1);
    let rows = (1..=towns.isqrt()).rfind(|&rows| towns.is_multiple_of(rows)).unwrap_or(1);
    let columns = towns / rows;
    let size = TOWN * Vec2::new(columns as f32, rows as f32);
    let mut site = Site::default();
    for index in 0..towns {
        let centre = TOWN * (Vec2::new((index % columns) as f32, (index / columns) as f32) + 0.5) - size / 2.0;
        site.town(centre, &mut Random::for_item(seed, index.into()));
    }
    let ring_road = size + Road::Street.width();
    site.green_belt(ring_road, &mut Random::new(seed));

    let build = |(index, design): (usize, &Design)| {
        object(format!("{} {index}", design.architecture.name()), ObjectKind::Structure, design.build())
    };
    let mut objects = ground::objects(ring_road + 2.0 * BELT + 1.0, site.pavements, site.markings, 100.0);
    objects.par_extend(site.designs.par_iter().enumerate().map(build));
    objects.extend(site.others);
    objects
}

/// Lays the streets of the town about `centre`.
fn blocks(network: &mut Network, centre: Vec2, random: &mut Random) -> Vec<CityBlock> {
    let east_of = |x: f32| OrientedLine { point: centre + Vec2::X * x, normal: Vec2::X };
    let north_of = |y: f32| OrientedLine { point: centre + Vec2::Y * y, normal: Vec2::Y };
    let town = Outline::rectangle(centre, Vec2::X, TOWN - Road::Street.width(), Frontage::STREET);
    let [west, east] = network.split(&town, east_of(-110.0), Road::Avenue);
    let [south_west, north_west] = network.split(&west, north_of(50.0), Road::Street);
    let [park, old_town] = network.split(&south_west, north_of(-165.0), Road::Street);
    let [south, rest] = network.split(&east, north_of(-50.0), Road::Street);
    let [middle, north] = network.split(&rest, north_of(50.0), Road::Street);
    let [square, middle] = network.split(&middle, east_of(112.0), Road::Street);
    let [north, downtown] = network.split(&north, east_of(112.0), Road::Avenue);
    // The diagonal avenue runs straight at the dome.
    let diagonal = OrientedLine { point: centre + DOME, normal: direction_of(0.72) };
    let [south, south_east] = network.split(&south, diagonal, Road::Avenue);

    let mut blocks = Vec::new();
    let mut zone = |zone, kerbs: Vec<Outline>| blocks.extend(kerbs.into_iter().map(|kerb| CityBlock { kerb, zone }));
    zone(Zone::Square, vec![square]);
    zone(Zone::Park, vec![park]);
    zone(Zone::Mixed, network.grid(north_west, [north_of(170.0), east_of(-228.0)], Road::Street));
    zone(Zone::Mixed, network.grid(north, [north_of(135.0), north_of(212.0), east_of(0.0)], Road::Street));
    zone(Zone::Mixed, network.grid(middle, [east_of(228.0)], Road::Street));
    zone(
        Zone::Towers,
        network.grid(downtown, [north_of(135.0), north_of(212.0), east_of(190.0), east_of(264.0)], Road::Street),
    );
    zone(
        Zone::Boulevards,
        network.grid(south, [north_of(-135.0), north_of(-212.0), east_of(0.0), east_of(112.0)], Road::Street),
    );
    zone(Zone::Boulevards, network.grid(south_east, [east_of(228.0), north_of(-135.0)], Road::Street));
    let mut lanes = network.split_irregularly(
        old_town,
        IrregularStreets { angle: 0.45, largest_block: 4300.0, road: Road::Lane },
        random,
    );
    let off_centre = |kerb: &Outline| kerb.centre().distance(centre + Vec2::new(-225.0, -55.0));
    lanes.sort_by(|a, b| off_centre(a).total_cmp(&off_centre(b)));
    zone(Zone::OldTown, lanes.split_off(1));
    zone(Zone::Piazza, lanes);

    for block in &mut blocks {
        let offset = block.kerb.centre() - centre - FOUNTAIN;
        if block.zone != Zone::Square && offset.x.abs() < 50.0 && offset.y.abs() < 110.0 {
            let faces_square = |outward: Vec2| outward.dot(offset.normalize()) < -0.8;
            block.kerb =
                block.kerb.facing(|edge| if faces_square(edge.outward()) { Frontage::Arcade } else { edge.frontage });
            block.zone = Zone::Arcades;
        }
    }
    blocks
}

/// What has been planned and built of the city so far.
#[derive(Default)]
struct Site {
    designs: Vec<Design>,
    pavements: FaceBuilder,
    markings: FaceBuilder,
    /// Landmarks and street furniture.
    others: Vec<Object>,
}

impl Site {
    fn add(&mut self, name: &str, mesh: FaceBuilder) {
        if mesh.triangle_count() > 0 {
            self.others.push(object(format!("{name} {}", self.others.len()), ObjectKind::Structure, mesh));
        }
    }

    fn furnish(&mut self, name: &str, build: impl FnOnce(&mut FaceBuilder)) {
        let mut mesh = FaceBuilder::default();
        build(&mut mesh);
        self.add(name, mesh);
    }

    fn town(&mut self, centre: Vec2, random: &mut Random) {
        let mut network = Network::default();
        for CityBlock { kerb, zone } in blocks(&mut network, centre, random) {
            ground::pavement(&mut self.pavements, &kerb, random);
            for edge in kerb.edges() {
                self.furnish("street furniture", |mesh| furniture::line_kerb(mesh, &edge, random));
            }
            let plot = kerb.shrunk(Frontage::pavement);
            match zone {
                _ if plot.area() < 150.0 => {}
                Zone::Square => self.square(centre, random),
                Zone::Piazza => self.piazza(&plot, random),
                Zone::Park => self.park(&plot, random),
                Zone::Towers => self.towers(&plot, random),
                _ => self.houses(&plot, zone, random),
            }
        }
        network.streets.iter().for_each(|street| ground::markings(&mut self.markings, street));
    }

    fn houses(&mut self, plot: &Outline, zone: Zone, random: &mut Random) {
        let (parcel, plot) = match zone {
            Zone::OldTown => (Parcel { width: 11.5, depth: 10.0 }, lots::chamfered(plot, 1.1, 3.5)),
            Zone::Arcades => (Parcel { width: 24.0, depth: 15.0 }, plot.clone()),
            _ => (Parcel { width: 23.0, depth: 13.5 }, lots::chamfered(plot, 1.75, 4.4)),
        };
        let passage = random.chance(0.6);
        let lots = if let Some(perimeter) = lots::perimeter(&plot, parcel, passage, random) {
            self.garden(&perimeter.court.shrunk(|_| 3.5), random);
            perimeter.lots
        } else {
            let count = (plot.area() / (parcel.width * parcel.depth * 1.7)).ceil() as usize;
            lots::solid(&plot, count, random)
        };
        for lot in lots {
            let faces = |frontage| lot.outline.edges().any(|edge| edge.frontage == frontage);
            let choices: &[Architecture] = match zone {
                _ if faces(Frontage::Arcade) => &[Palazzo],
                Zone::OldTown => &[Stucco, Stucco, Stucco, Merchant, Merchant],
                Zone::Boulevards if faces(Frontage::Road(Road::Avenue)) => &[Boulevard],
                Zone::Boulevards | Zone::Arcades => &[Boulevard, Boulevard, Boulevard, Palazzo, Stucco],
                _ => &[Warehouse, Warehouse, Modern, Modern, Boulevard, Palazzo, Stucco],
            };
            self.designs.push(Design::new(lot, pick(random, choices), random));
        }
    }

    /// A tower among trees, or beside a lower neighbour.
    fn towers(&mut self, plot: &Outline, random: &mut Random) {
        let architecture = [Deco, Glass][self.designs.len() % 2];
        let size = Vec2::new(random.between(34.0, 44.0), random.between(34.0, 44.0));
        let corner = plot.corners[random.below(plot.len())].point;
        let inwards = (plot.centre() - corner).signum();
        let outline = Outline::rectangle(corner + inwards * size / 2.0, Vec2::X, size, Frontage::STREET);
        self.designs.push(Design::new(Lot { outline, passage: false }, architecture, random));

        let beside = OrientedLine { point: corner + inwards * (size + 5.0), normal: Vec2::X * -inwards.x };
        let behind = OrientedLine { normal: Vec2::Y * -inwards.y, ..beside };
        let wing = plot.clipped(behind, Frontage::Court);
        if wing.area() > 500.0 {
            for lot in lots::solid(&wing, 2, random) {
                self.designs.push(Design::new(lot, pick(random, &[Modern, Warehouse]), random));
            }
        }
        self.garden(&plot.clipped(beside, Frontage::Court).clipped(behind.flipped(), Frontage::Court), random);
    }

    /// A lawn with trees on it.
    fn garden(&mut self, lawn: &Outline, random: &mut Random) {
        if lawn.area() < 25.0 {
            return;
        }
        ground::lawn(&mut self.pavements, lawn);
        let reach = Vec2::new(lawn.extent(Vec2::X), lawn.extent(Vec2::Y)) / 2.0;
        let mut trees: Vec<Vec2> = Vec::new();
        for _ in 0..(lawn.area() / 90.0) as usize + 2 {
            let place = lawn.centre() + reach * Vec2::new(random.between(-1.0, 1.0), random.between(-1.0, 1.0));
            if lawn.clearance(place) > 2.0 && trees.iter().all(|other| other.distance(place) > 9.0) {
                trees.push(place);
            }
        }
        self.furnish("trees", |mesh| {
            trees.into_iter().for_each(|place| furniture::tree(mesh, place, random.between(0.9, 1.4), random));
        });
    }

    /// Lawns between paths that meet at an obelisk.
    fn park(&mut self, plot: &Outline, random: &mut Random) {
        let centre = plot.centre();
        let paths = [0.0_f32, 60.0, 120.0, 180.0, 240.0, 300.0, 360.0].map(|angle| direction_of(angle.to_radians()));
        for pair in paths.windows(2) {
            let borders = [
                OrientedLine { point: centre, normal: -pair[0].perp() }.moved_back(2.5),
                OrientedLine { point: centre, normal: pair[1].perp() }.moved_back(2.5),
                OrientedLine { point: centre, normal: -(pair[0] + pair[1]).normalize() }.moved_back(16.0),
            ];
            self.garden(&borders.iter().fold(plot.clone(), |lawn, &line| lawn.clipped(line, Frontage::Court)), random);
        }
        ground::rosette(&mut self.pavements, centre, 13.0, random);
        self.furnish("obelisk", |mesh| furniture::obelisk(mesh, centre));
    }

    fn piazza(&mut self, plot: &Outline, random: &mut Random) {
        let centre = plot.centre();
        ground::rosette(&mut self.pavements, centre, plot.clearance(centre).clamp(3.0, 16.0), random);
        self.furnish("obelisk", |mesh| furniture::obelisk(mesh, centre));
        self.cafe(
            plot.shrunk(|_| 7.0).corners.first().map_or(centre + 8.0, |corner| corner.point.lerp(centre, 0.3)),
            random,
        );
        for corner in plot.shrunk(|_| 4.0).corners {
            self.furnish("trees", |mesh| furniture::tree(mesh, corner.point, 1.15, random));
        }
    }

    fn square(&mut self, town: Vec2, random: &mut Random) {
        self.add("cathedral", landmark::cathedral(town + DOME));
        self.add("bell tower", landmark::bell_tower(town + BELL_TOWER));
        let centre = town + FOUNTAIN;
        ground::rosette(&mut self.pavements, centre, 36.0, random);
        self.furnish("fountain", |mesh| furniture::fountain(mesh, centre));
        for edge in Outline::regular(centre, 22.0, 8, Frontage::Court).edges() {
            self.furnish("street furniture", |mesh| {
                furniture::lamp(mesh, edge.start);
                let seat = edge_axes(&edge, edge.division(1, 5), 0.0);
                furniture::bench(mesh, &WallAxes { right: -seat.right, ..seat });
            });
        }
        for side in [-1.0, 1.0] {
            self.cafe(centre + Vec2::new(-32.0, side * 36.0), random);
            self.cafe(centre + Vec2::new(32.0, side * 36.0), random);
            self.furnish("trees", |mesh| {
                for y in [18.0, 29.0, 40.0] {
                    furniture::tree(mesh, centre + Vec2::new(-45.0, side * y), 1.1, random);
                }
            });
            let lawn = |x: f32, length: f32| {
                Outline::rectangle(town + Vec2::new(x, side * 29.0), Vec2::X, Vec2::new(length, 18.0), Frontage::Court)
            };
            self.garden(&lawn(35.0, 28.0), random);
            self.garden(&lawn(94.0, 14.0), random);
        }
    }

    fn cafe(&mut self, centre: Vec2, random: &mut Random) {
        let canvas = tint(random, &[0xf0e8d4, 0xb5443c, 0xf0e8d4, 0x4f8570]);
        self.furnish("street furniture", |mesh| {
            for table in 0..6 {
                let offset = Vec2::new((table % 3) as f32 - 1.0, (table / 3) as f32 - 0.5) * 4.2;
                furniture::cafe_table(mesh, centre + offset + Vec2::new(random.unit(), random.unit()) * 0.6, canvas);
            }
        });
    }

    /// Grass, a hedge and a row of trees outside the ring road, whose outer kerb is a rectangle of `size`.
    fn green_belt(&mut self, size: Vec2, random: &mut Random) {
        let inner = Outline::rectangle(Vec2::ZERO, Vec2::X, size, Frontage::Court);
        for (kerb, rim) in inner.edges().zip(inner.inset(|_| -BELT).edges()) {
            let stretches = (kerb.length() / 60.0).ceil() as usize;
            for index in 0..stretches {
                let [start, end] = [index, index + 1].map(|index| kerb.division(index, stretches));
                let strip = [end, start, rim.division(index, stretches), rim.division(index + 1, stretches)];
                let strip = Outline::new(strip, Frontage::Court);
                ground::verge(&mut self.pavements, &strip);
                self.furnish("trees", |mesh| {
                    furniture::hedge(mesh, &strip.edge(2));
                    for tree in 0..5 {
                        let place =
                            start.lerp(end, (tree as f32 + 0.5) / 5.0) + kerb.outward() * random.between(3.0, 7.0);
                        furniture::tree(mesh, place, random.between(1.2, 1.7), random);
                    }
                });
            }
        }
    }
}
