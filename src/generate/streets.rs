//! Cutting convex districts into blocks, and keeping note of the streets between them.

use glam::Vec2;

use super::outline::{Frontage, OrientedLine, Outline, OutlineEdge, Road};
use crate::geom::direction_of;
use crate::random::Random;

/// A straight street, by its centre line.
#[derive(Clone, Copy, Debug)]
pub(super) struct Street {
    pub start: Vec2,
    pub end: Vec2,
    pub road: Road,
}

/// The streets laid so far. The outlines that it returns follow the kerbs.
#[derive(Default)]
pub(super) struct Network {
    pub streets: Vec<Street>,
}

impl Network {
    /// Lays a road along `line`, and returns what is behind it and what is in front.
    pub fn split(&mut self, district: &Outline, line: OrientedLine, road: Road) -> [Outline; 2] {
        let cut = district.clipped(line, Frontage::Party);
        if let Some(OutlineEdge { start, end, .. }) = cut.edges().find(|edge| edge.frontage == Frontage::Party) {
            self.streets.push(Street { start, end, road });
        }
        [line, line.flipped()].map(|side| district.clipped(side.moved_back(road.width() / 2.0), Frontage::Road(road)))
    }

    /// Lays a road along each line in turn, except where it would cut off only a sliver.
    pub fn grid(
        &mut self,
        district: Outline,
        lines: impl IntoIterator<Item = OrientedLine>,
        road: Road,
    ) -> Vec<Outline> {
        let is_sliver = |part: Outline| part.shrunk(|_| 15.0).area() < 30.0;
        let mut blocks = vec![district];
        for line in lines {
            for block in std::mem::take(&mut blocks) {
                if [line, line.flipped()].into_iter().any(|side| is_sliver(block.clipped(side, Frontage::Party))) {
                    blocks.push(block);
                } else {
                    blocks.extend(self.split(&block, line, road));
                }
            }
        }
        blocks
    }

    /// Halves a district again and again, askew and off centre, as a town grows without a plan.
    pub fn split_irregularly(
        &mut self,
        district: Outline,
        pattern: IrregularStreets,
        random: &mut Random,
    ) -> Vec<Outline> {
        if district.area() < pattern.largest_block {
            return vec![district];
        }
        let axis = direction_of(pattern.angle + random.between(-0.2, 0.2));
        let normal = if district.extent(axis) > district.extent(axis.perp()) { axis } else { axis.perp() };
        let point = district.centre() + normal * district.extent(normal) * random.between(-0.07, 0.07);
        let halves = self.split(&district, OrientedLine { point, normal }, pattern.road);
        halves.into_iter().flat_map(|half| self.split_irregularly(half, pattern, random)).collect()
    }
}

/// How an unplanned district is cut.
#[derive(Clone, Copy, Debug)]
pub(super) struct IrregularStreets {
    /// The streets' rough direction, in radians.
    pub angle: f32,
    /// In square metres.
    pub largest_block: f32,
    pub road: Road,
}
