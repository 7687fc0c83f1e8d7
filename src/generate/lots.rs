//! Cutting a convex block into lots that touch.

use glam::Vec2;

use super::building::Lot;
use super::outline::{Frontage, OrientedLine, Outline, OutlineCorner, OutlineEdge};
use crate::random::Random;

/// The usual size of a house, in metres.
#[derive(Clone, Copy, Debug)]
pub(super) struct Parcel {
    pub width: f32,
    pub depth: f32,
}

/// A ring of houses round a courtyard.
pub(super) struct Perimeter {
    pub lots: Vec<Lot>,
    pub court: Outline,
}

/// Blunts every corner that is sharper than `sharpest` radians with an edge `width` long.
pub(super) fn chamfered(block: &Outline, sharpest: f32, width: f32) -> Outline {
    (0..block.len()).fold(block.clone(), |rest, index| {
        let (before, after) = (block.edge(index), block.edge(index + 1));
        let angle = libm::acosf((-before.direction()).dot(after.direction()).clamp(-1.0, 1.0));
        let along = width / 2.0 / libm::sinf(angle / 2.0);
        if angle > sharpest || along * 2.5 > before.length().min(after.length()) {
            return rest;
        }
        let bisector = OrientedLine { point: after.start, normal: (before.outward() + after.outward()).normalize() };
        rest.clipped(bisector.moved_back(along * libm::cosf(angle / 2.0)), Frontage::STREET)
    })
}

/// Lines the block with houses, if that leaves room for a courtyard. With `passage`, one of them has a way through.
pub(super) fn perimeter(block: &Outline, parcel: Parcel, passage: bool, random: &mut Random) -> Option<Perimeter> {
    let court = block.shrunk(|_| parcel.depth);
    if court.area() < 60.0 || court.edges().any(|edge| edge.length() < 4.0) {
        return None;
    }
    // Where party walls meet the courtyard, edge by edge. An edge too short for two of them has one.
    let walls: Vec<Vec<Vec2>> = court.edges().map(|edge| party_walls(&edge, parcel.width, random)).collect();
    let outer = court.inset(|_| -parcel.depth);
    let mut lots = Vec::new();
    for (index, edge) in court.edges().enumerate() {
        let next = court.edge(index + 1);
        let corner = |point, frontage| OutlineCorner { point, frontage };
        let street = |point: Vec2, edge: &OutlineEdge| point + edge.outward() * parcel.depth;
        for pair in walls[index].windows(2) {
            lots.push(vec![
                corner(street(pair[0], &edge), edge.frontage),
                corner(street(pair[1], &edge), Frontage::Party),
                corner(pair[1], Frontage::Court),
                corner(pair[0], Frontage::Party),
            ]);
        }
        let (last, first) = (walls[index][walls[index].len() - 1], walls[(index + 1) % court.len()][0]);
        lots.push(vec![
            corner(street(last, &edge), edge.frontage),
            corner(outer.edge(index).end, next.frontage),
            corner(street(first, &next), Frontage::Party),
            corner(first, Frontage::Court),
            corner(edge.end, Frontage::Court),
            corner(last, Frontage::Party),
        ]);
    }
    // The block's short edges have no counterpart in the courtyard: they cut corners off the lots.
    let short_edges: Vec<OutlineEdge> = block
        .edges()
        .filter(|edge| court.edges().all(|inner| inner.direction().dot(edge.direction()) < 0.9999))
        .collect();
    let mut wants_passage = passage;
    let trim = |corners| {
        let whole = Outline { corners };
        let outline = short_edges.iter().fold(whole.clone(), |lot, edge| lot.clipped(edge.line(), edge.frontage));
        let is_plain = whole.len() == 4 && outline.area() == whole.area();
        let passage = wants_passage && is_plain && matches!(outline.edge(0).frontage, Frontage::Road(_));
        wants_passage &= !passage;
        Lot { outline, passage }
    };
    let lots: Vec<Lot> = lots.into_iter().map(trim).collect();
    lots.iter()
        .all(|lot| lot.outline.area() > 30.0 && lot.outline.kernel_centre().is_some())
        .then_some(Perimeter { lots, court })
}

fn party_walls(edge: &OutlineEdge, width: f32, random: &mut Random) -> Vec<Vec2> {
    let margin = (width * 0.17).max(2.2);
    let span = edge.length() - 2.0 * margin;
    if span < (width * 0.55).max(7.0) {
        return vec![edge.middle()];
    }
    let count = (span / width).round().max(1.0) as usize;
    let mut place = |index: usize| {
        let jitter = if index == 0 || index == count { 0.0 } else { random.between(-0.14, 0.14) };
        edge.start + edge.direction() * (margin + span * (index as f32 + jitter) / count as f32)
    };
    (0..=count).map(&mut place).collect()
}

/// Covers the whole block with exactly `count` convex lots of like area.
pub(super) fn solid(block: &Outline, count: usize, random: &mut Random) -> Vec<Lot> {
    if count <= 1 {
        return vec![Lot { outline: block.clone(), passage: false }; count];
    }
    let along = block.longest_edge().direction();
    let normal = if block.extent(along) >= block.extent(along.perp()) { along } else { along.perp() };
    let behind = if count == 6 { 2 } else { count / 2 };
    let wanted = block.area() * (behind as f32 + random.between(-0.08, 0.08)) / count as f32;
    let mut line = OrientedLine { point: block.centre(), normal };
    for halving in 2..10 {
        let step = block.extent(normal) / (1 << halving) as f32;
        line = line.moved_back(if block.clipped(line, Frontage::Party).area() > wanted { step } else { -step });
    }
    // A party wall that would just miss a corner goes through it.
    if let Some(corner) = block.corners.iter().find(|corner| line.distance(corner.point).abs() < 2.5) {
        line.point = corner.point;
    }
    let mut lots = solid(&block.clipped(line, Frontage::Party), behind, random);
    lots.extend(solid(&block.clipped(line.flipped(), Frontage::Party), count - behind, random));
    lots
}
