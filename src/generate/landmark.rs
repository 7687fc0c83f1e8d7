//! The cathedral: a nave with a portico, a dome, and a bell tower with a clock.

use std::f32::consts::{FRAC_PI_2, TAU};

use glam::Vec2;

use super::builder::{FaceBuilder, WallAxes, centred, lathe_point, lift};
use super::color::{Gradient, Srgb};
use super::opening::{Head, Recess, WallOpening};
use super::ornament::{self, IRON};
use super::outline::{Frontage, Outline};
use super::shell::{Bay, FOOTING, ShellBuilder, edge_axes};
use crate::geom::direction_of;

const WALL: Srgb = Srgb::hex(0xe6d6b8);
const TRIM: Srgb = Srgb::hex(0xf4ecda);
const BRICK: Srgb = Srgb::hex(0xb9704f);
const COPPER: Srgb = Srgb::hex(0x6fa794);
const GOLD: Srgb = Srgb::hex(0xe0b84f);

/// The church whose dome stands over `crossing`. Its front is 55 m to the west.
pub(super) fn cathedral(crossing: Vec2) -> FaceBuilder {
    let mut mesh = FaceBuilder::default();
    let nave = Outline::rectangle(crossing - Vec2::X * 15.0, Vec2::X, Vec2::new(80.0, 28.0), Frontage::STREET);
    let front = nave.edge(3);
    hall(&mut mesh, nave, 22.0);
    portico(&mut mesh, &edge_axes(&front, front.middle(), 0.0));
    hall(&mut mesh, Outline::rectangle(crossing, Vec2::X, Vec2::new(27.0, 56.0), Frontage::STREET), 21.0);
    dome(&mut mesh, crossing);
    mesh
}

/// A storey with a round-headed window in each bay.
fn tier(mesh: &mut FaceBuilder, shell: &mut ShellBuilder, top: f32, wall: Srgb, share: f32) {
    for bay in shell.storey(shell.height.max(0.0), top) {
        let width = bay.width * share;
        let opening = WallOpening { width, bottom: bay.height * 0.24, top: bay.height * 0.84, head: Head::Round };
        let pane = Gradient::shaded(Srgb::hex(0x435a74), 0.55, 1.1);
        let recess = Recess { opening, depth: 0.5, surround: Some(TRIM), frame: None, pane };
        recess.cut(mesh, &bay, Gradient::shaded(wall, 0.93, 1.0));
        recess.glaze(mesh, &bay, 2, TRIM.shade(0.8));
        ornament::sill(mesh, &bay.axes, &opening, TRIM);
        pilasters(mesh, &bay, wall.mix(TRIM, 0.4));
    }
}

fn pilasters(mesh: &mut FaceBuilder, bay: &Bay, color: Srgb) {
    let half = bay.width / 2.0;
    for across in [0.06 - half..0.5 - half, half - 0.5..half - 0.06] {
        mesh.ledge(&bay.axes, across, -0.05..bay.height - 0.15, 0.2, color);
    }
}

fn hall(mesh: &mut FaceBuilder, plan: Outline, height: f32) {
    let mut shell = ShellBuilder::new(plan, FOOTING, 5.6);
    tier(mesh, &mut shell, height * 0.55, WALL, 0.36);
    ornament::cornice(mesh, &shell, 0.6, TRIM, TRIM);
    tier(mesh, &mut shell, height, WALL, 0.36);
    ornament::cornice(mesh, &shell, 1.1, TRIM, COPPER);
    for _ in 0..3 {
        shell.step(mesh, 4.4, 2.0, Gradient::shaded(COPPER, 0.92, 1.0));
    }
    shell.cap(mesh, 0.1, COPPER);
}

/// Six columns under a pediment, before three doors.
fn portico(mesh: &mut FaceBuilder, front: &WallAxes) {
    mesh.ledge(front, centred(27.0), FOOTING..0.22, 8.2, TRIM.shade(0.88));
    for column in 0..6 {
        let foot = front.at((column as f32 - 2.5) * 4.6, 0.0, 6.0);
        let section = [[1.15, -0.2], [1.15, 0.8], [0.85, 1.1], [0.84, 5.0], [0.72, 13.6], [1.15, 14.6], [1.15, 15.1]];
        mesh.lathe(foot, 14, &section.map(|[radius, height]| lathe_point(radius, height, TRIM)));
    }
    mesh.ledge(front, centred(25.2), 15.0..17.0, 7.1, WALL);
    ornament::pediment(mesh, &front.moved(0.0, 16.95, 0.0), 26.6, 7.8, TRIM);
    ornament::pediment(mesh, &front.moved(0.0, 17.7, 7.8), 19.0, 0.04, WALL.shade(0.82));
    for across in [-5.6, 0.0, 5.6] {
        let door = front.moved(across, 0.0, 0.0);
        mesh.ledge(&door, centred(3.9), 0.0..6.4, 0.45, TRIM);
        ornament::pediment(mesh, &door.moved(0.0, 6.35, 0.0), 4.5, 0.7, TRIM);
        for leaf in [-1.4..-0.03, 0.03..1.4] {
            mesh.ledge(&door, leaf, 0.1..5.7, 0.5, Srgb::hex(0x4a3a2c));
        }
    }
}

fn dome(mesh: &mut FaceBuilder, centre: Vec2) {
    const RADIUS: f32 = 13.0;
    const COURSES: usize = 9;
    let circle = |radius: f32| Outline::regular(centre, radius, 16, Frontage::STREET);
    let mut shell = ShellBuilder::floored(mesh, circle(RADIUS), 20.0, 9.0, WALL);
    shell.step(mesh, 0.0, 9.0, WALL);
    ornament::string_course(mesh, &shell, 0.4, TRIM);
    tier(mesh, &mut shell, 40.0, WALL, 0.42);
    ornament::cornice(mesh, &shell, 1.0, TRIM, COPPER);
    for course in 1..=COURSES {
        let spoke = direction_of(FRAC_PI_2 * 0.87 * course as f32 / COURSES as f32);
        let mut gore = 0;
        shell.loft(mesh, circle(RADIUS * spoke.x), 40.0 + 16.5 * spoke.y, |_| {
            gore += 1;
            COPPER.shade(if gore % 2 == 0 { 1.05 } else { 0.94 }).into()
        });
    }
    let top = shell.height;
    shell.cap(mesh, 0.0, COPPER);
    let mut lantern =
        ShellBuilder::floored(mesh, Outline::regular(centre, 2.9, 6, Frontage::STREET), top - 0.6, 9.0, TRIM);
    tier(mesh, &mut lantern, top + 5.5, TRIM, 0.4);
    ornament::cornice(mesh, &lantern, 0.5, TRIM, COPPER);
    lantern.cap(mesh, 4.5, COPPER);
    finial(mesh, centre, top + 9.3);
}

fn finial(mesh: &mut FaceBuilder, place: Vec2, height: f32) {
    let section = [[0.15, 0.0], [0.15, 0.8], [0.55, 1.15], [0.55, 1.6], [0.1, 2.0], [0.0, 4.5]];
    mesh.lathe(lift(place, height), 8, &section.map(|[radius, height]| lathe_point(radius, height, GOLD)));
}

pub(super) fn bell_tower(place: Vec2) -> FaceBuilder {
    let mut builder = FaceBuilder::default();
    let mesh = &mut builder;
    let mut shell =
        ShellBuilder::new(Outline::rectangle(place, Vec2::X, Vec2::splat(10.5), Frontage::STREET), FOOTING, 3.5);
    for storey in 1..=6 {
        tier(mesh, &mut shell, storey as f32 * 7.0, if storey == 1 { WALL } else { BRICK }, 0.22);
        ornament::string_course(mesh, &shell, 0.3, TRIM);
    }
    for bay in shell.storey(42.0, 50.0) {
        mesh.face(&bay.corners, BRICK);
        if bay.is_middle() {
            clock(mesh, &bay.axes.moved(0.0, 3.8, 0.0));
        }
    }
    ornament::cornice(mesh, &shell, 0.7, TRIM, TRIM);
    tier(mesh, &mut shell, 58.0, TRIM, 0.56);
    ornament::cornice(mesh, &shell, 1.0, TRIM, COPPER);
    shell.step(mesh, 1.2, 1.2, COPPER);
    shell.cap(mesh, 16.0, COPPER);
    finial(mesh, place, 74.4);
    builder
}

fn clock(mesh: &mut FaceBuilder, centre: &WallAxes) {
    for (radius, depth, color) in [(3.0, 0.15, GOLD), (2.7, 0.22, TRIM)] {
        let [back, front] = [-0.02, depth].map(|out| -> [_; 24] {
            std::array::from_fn(|step| {
                let point = direction_of(TAU * step as f32 / 24.0) * radius;
                centre.at(point.x, point.y, out)
            })
        });
        mesh.relief(&back, &front, color);
    }
    let dial = centre.moved(0.0, 0.0, 0.22);
    let towards = |hour: f32| direction_of(FRAC_PI_2 - TAU * hour / 12.0);
    for hour in (0..12).map(|hour| towards(hour as f32)) {
        mesh.bar(&dial, hour * 2.05, hour * 2.5, 0.18, IRON);
    }
    mesh.bar(&dial, Vec2::ZERO, towards(10.17) * 1.4, 0.3, IRON);
    mesh.bar(&dial, Vec2::ZERO, towards(2.0) * 2.0, 0.22, IRON);
}
