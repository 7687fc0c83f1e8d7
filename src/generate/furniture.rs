//! What stands in streets and squares: trees, hedges, lamps, seats, a fountain and an obelisk.

use std::f32::consts::{PI, TAU};

use glam::{Vec2, Vec3};

use super::builder::{FaceBuilder, WallAxes, centred, lathe_point, lift};
use super::color::{Gradient, Srgb};
use super::ornament::IRON;
use super::outline::{Frontage, Outline, OutlineEdge, Road};
use super::shell::{ShellBuilder, edge_axes};
use super::style::tint;
use crate::geom::direction_of;
use crate::random::Random;

const STONE: Srgb = Srgb::hex(0xdcd3bf);
const WOOD: Srgb = Srgb::hex(0x946a45);
const LAMPLIGHT: Srgb = Srgb::hex(0xfff0c4);
const WATER: Srgb = Srgb::hex(0x5fa3b3);

/// A tree about 8 m high at `scale` 1, with a crown that one can walk under.
pub(super) fn tree(mesh: &mut FaceBuilder, place: Vec2, scale: f32, random: &mut Random) {
    let scale = scale * random.between(0.9, 1.12);
    let bark = Srgb::hex(0x6b5a48);
    let foot = lift(place, 0.0);
    let trunk = [
        lathe_point(0.3 * scale, -0.2, bark),
        lathe_point(0.19 * scale, 0.7, bark),
        lathe_point(0.14 * scale, 5.0 * scale, bark),
    ];
    mesh.lathe(foot, 6, &trunk);
    let leaves = tint(random, &[0x6f9a45, 0x5f8f48, 0x82a349, 0x6a9650]);
    foliage(mesh, foot + Vec3::Y * 6.4 * scale, 1.9 * scale, leaves.shade(1.05), random);
    let phase = random.between(0.0, TAU);
    for bough in 0..4 {
        let offset = lift(direction_of(phase + TAU * bough as f32 / 4.0) * 1.3, random.between(4.6, 5.6));
        foliage(mesh, foot + offset * scale, random.between(1.3, 1.7) * scale, leaves, random);
    }
}

/// A lumpy ball, darker below.
fn foliage(mesh: &mut FaceBuilder, centre: Vec3, radius: f32, leaves: Srgb, random: &mut Random) {
    const SIDES: usize = 7;
    let rings = [1, 2, 3].map(|ring| -> [Vec3; SIDES] {
        std::array::from_fn(|side| {
            let (across, down) = libm::sincosf(PI * ring as f32 / 4.0);
            let spoke = direction_of(TAU * (side as f32 + 0.5 * ring as f32) / SIDES as f32);
            centre + lift(spoke * across, -down * 0.85) * radius * random.between(0.86, 1.12)
        })
    });
    let tones = [0.7, 0.9, 1.06].map(|tone| leaves.shade(tone));
    for ring in 0..2 {
        let gradient = Gradient { from: tones[ring], to: tones[ring + 1] };
        let (lower, upper) = (rings[ring], rings[ring + 1]);
        for side in 0..SIDES {
            let next = (side + 1) % SIDES;
            mesh.face(&[lower[side], lower[next], upper[side]], gradient);
            mesh.painted(&[upper[next], upper[side], lower[next]], |i| if i < 2 { gradient.to } else { gradient.from });
        }
    }
    let mut lowest = rings[0];
    lowest.reverse();
    mesh.fan(&lowest, centre - Vec3::Y * radius * 0.85, tones[0]);
    mesh.fan(&rings[2], centre + Vec3::Y * radius * 0.88, tones[2]);
}

pub(super) fn lamp(mesh: &mut FaceBuilder, place: Vec2) {
    let post = [[0.16, -0.2], [0.14, 0.8], [0.06, 1.05], [0.045, 3.7], [0.13, 3.85]];
    let mut profile = post.map(|[radius, height]| lathe_point(radius, height, IRON)).to_vec();
    profile.extend([lathe_point(0.24, 4.35, LAMPLIGHT), lathe_point(0.31, 4.37, IRON), lathe_point(0.0, 4.7, IRON)]);
    mesh.lathe(lift(place, 0.0), 6, &profile);
}

/// A lantern that hangs from `hook`.
pub(super) fn lantern(mesh: &mut FaceBuilder, hook: Vec3) {
    let body = [lathe_point(0.13, -1.4, IRON), lathe_point(0.24, -0.9, LAMPLIGHT), lathe_point(0.3, -0.88, IRON)];
    mesh.lathe(hook, 6, &[&body[..], &[lathe_point(0.02, -0.65, IRON), lathe_point(0.02, 0.0, IRON)]].concat());
}

/// A round table with four stools, under a parasol.
pub(super) fn cafe_table(mesh: &mut FaceBuilder, place: Vec2, canvas: Srgb) {
    let marble = Srgb::hex(0xeee9df);
    let table = [
        lathe_point(0.04, 0.0, IRON),
        lathe_point(0.04, 0.8, IRON),
        lathe_point(0.55, 0.82, IRON),
        lathe_point(0.55, 0.86, marble),
    ];
    let pole = [lathe_point(0.025, 0.86, marble), lathe_point(0.025, 2.85, IRON)];
    let parasol =
        [lathe_point(1.6, 2.35, canvas.shade(0.8)), lathe_point(1.62, 2.5, canvas), lathe_point(0.0, 3.1, canvas)];
    mesh.lathe(lift(place, 0.0), 8, &[&table[..], &pole, &parasol].concat());
    for side in [Vec2::X, Vec2::Y, Vec2::NEG_X, Vec2::NEG_Y] {
        let stool = [
            lathe_point(0.12, 0.0, IRON),
            lathe_point(0.03, 0.48, IRON),
            lathe_point(0.22, 0.5, IRON),
            lathe_point(0.22, 0.56, WOOD),
        ];
        mesh.lathe(lift(place + side * 0.95, 0.0), 6, &stool);
    }
}

/// A clipped hedge above eye height, just behind an edge.
pub(super) fn hedge(mesh: &mut FaceBuilder, edge: &OutlineEdge) {
    let plan = Outline::rectangle(
        edge.middle() - edge.outward(),
        edge.direction(),
        Vec2::new(edge.length(), 1.6),
        Frontage::Court,
    );
    let leaves = Srgb::hex(0x5c8646);
    let mut shell = ShellBuilder::new(plan, -0.2, 6.0);
    shell.step(mesh, 0.0, 2.5, Gradient::shaded(leaves, 0.65, 1.0));
    shell.step(mesh, 0.3, 0.3, leaves);
    shell.cap(mesh, 0.0, leaves);
}

/// A bench that faces the outward direction of `axes`.
pub(super) fn bench(mesh: &mut FaceBuilder, axes: &WallAxes) {
    mesh.block(axes, centred(1.9), 0.48..0.54, -0.22..0.26, WOOD);
    mesh.block(axes, centred(1.9), 0.66..0.98, -0.27..-0.22, WOOD);
    for side in [-0.75, 0.75] {
        let leg = axes.moved(side, 0.0, 0.0);
        mesh.block(&leg, centred(0.06), -0.1..0.5, -0.26..0.2, IRON);
        mesh.block(&leg, centred(0.08), -0.1..0.92, -0.31..-0.25, IRON);
    }
}

/// Lamps along a kerb, and on an avenue trees and benches too.
pub(super) fn line_kerb(mesh: &mut FaceBuilder, kerb: &OutlineEdge, random: &mut Random) {
    let is_avenue = kerb.frontage == Frontage::Road(Road::Avenue);
    let span = kerb.length() - 14.0;
    if span < 8.0 {
        return;
    }
    let count = (span / if is_avenue { 12.0 } else { 26.0 }).round().max(1.0);
    let place =
        |step: f32, inset: f32| kerb.start + kerb.direction() * (7.0 + span * step / count) - kerb.outward() * inset;
    for index in 0..count as usize {
        let middle = index as f32 + 0.5;
        if is_avenue && index % 2 == 1 {
            bench(mesh, &edge_axes(kerb, place(middle, 2.0), 0.0));
        } else {
            lamp(mesh, place(middle, 0.55));
        }
    }
    if is_avenue {
        (0..=count as usize).for_each(|index| tree(mesh, place(index as f32, 1.7), 1.0, random));
    }
}

/// Two bowls over a round basin.
pub(super) fn fountain(mesh: &mut FaceBuilder, place: Vec2) {
    let (shaded, spray) = (STONE.shade(0.72), Srgb::hex(0xd5ecf2));
    let profile = [
        lathe_point(7.6, -0.2, STONE),
        lathe_point(7.6, 0.26, shaded),
        lathe_point(7.0, 0.26, STONE),
        lathe_point(7.0, 0.8, STONE.shade(0.88)),
        lathe_point(6.5, 0.8, STONE),
        lathe_point(6.5, 0.58, shaded),
        lathe_point(1.3, 0.58, WATER),
        lathe_point(1.1, 1.3, STONE),
        lathe_point(0.6, 1.6, STONE),
        lathe_point(0.7, 2.3, STONE),
        lathe_point(3.0, 2.9, shaded),
        lathe_point(3.1, 3.15, STONE),
        lathe_point(2.8, 3.15, STONE),
        lathe_point(0.55, 3.1, WATER),
        lathe_point(0.32, 4.5, STONE),
        lathe_point(1.5, 4.95, shaded),
        lathe_point(1.55, 5.15, STONE),
        lathe_point(0.25, 5.15, WATER),
        lathe_point(0.1, 6.3, spray),
        lathe_point(0.35, 6.6, spray),
        lathe_point(0.0, 6.95, spray),
    ];
    mesh.lathe(lift(place, 0.0), 24, &profile);
}

pub(super) fn obelisk(mesh: &mut FaceBuilder, place: Vec2) {
    let steps = [[3.2, -0.2], [3.2, 0.4], [2.5, 0.4], [2.5, 0.75], [1.5, 0.75], [1.4, 3.0], [1.7, 3.2], [1.0, 3.5]];
    let mut profile = steps.map(|[radius, height]| lathe_point(radius, height, STONE)).to_vec();
    profile.extend([lathe_point(0.6, 13.0, Srgb::hex(0xcfa88c)), lathe_point(0.0, 14.2, Srgb::hex(0xd9b24a))]);
    mesh.lathe(lift(place, 0.0), 4, &profile);
}
