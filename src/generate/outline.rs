//! Polygons on the plan whose edges know what they face: districts, blocks and lots.

use std::f32::consts::TAU;

use crate::geom::direction_of;
use glam::Vec2;

/// The kinds of street.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Road {
    Lane,
    Street,
    Avenue,
}

impl Road {
    /// From kerb to kerb, in metres.
    pub fn width(self) -> f32 {
        match self {
            Self::Lane => 4.6,
            Self::Street => 8.5,
            Self::Avenue => 14.0,
        }
    }

    /// From the kerb to the houses, in metres.
    pub fn pavement(self) -> f32 {
        match self {
            Self::Lane => 1.6,
            Self::Street => 3.4,
            Self::Avenue => 7.5,
        }
    }
}

/// What lies beyond an edge.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Frontage {
    Road(Road),
    /// A street, with a covered walk behind the building line.
    Arcade,
    Court,
    /// The house next door.
    Party,
}

impl Frontage {
    pub const STREET: Self = Self::Road(Road::Street);

    pub fn is_public(self) -> bool {
        matches!(self, Self::Road(_) | Self::Arcade)
    }

    pub fn pavement(self) -> f32 {
        match self {
            Self::Road(road) => road.pavement(),
            Self::Arcade => Road::Street.pavement(),
            Self::Court | Self::Party => 0.0,
        }
    }
}

/// A line with a front, to which the unit vector `normal` points.
#[derive(Clone, Copy, Debug)]
pub(super) struct OrientedLine {
    pub point: Vec2,
    pub normal: Vec2,
}

impl OrientedLine {
    pub fn distance(&self, point: Vec2) -> f32 {
        (point - self.point).dot(self.normal)
    }

    pub fn flipped(self) -> Self {
        Self { normal: -self.normal, ..self }
    }

    pub fn moved_back(self, distance: f32) -> Self {
        Self { point: self.point - self.normal * distance, ..self }
    }
}

/// A corner of an outline, with what the edge that starts there faces.
#[derive(Clone, Copy, Debug)]
pub(super) struct OutlineCorner {
    pub point: Vec2,
    pub frontage: Frontage,
}

/// An edge of an outline. Seen from outside it runs from left to right.
#[derive(Clone, Copy, Debug)]
pub(super) struct OutlineEdge {
    pub start: Vec2,
    pub end: Vec2,
    pub frontage: Frontage,
}

impl OutlineEdge {
    pub fn length(&self) -> f32 {
        self.start.distance(self.end)
    }

    pub fn direction(&self) -> Vec2 {
        (self.end - self.start).normalize_or(Vec2::X)
    }

    pub fn outward(&self) -> Vec2 {
        -self.direction().perp()
    }

    pub fn line(&self) -> OrientedLine {
        OrientedLine { point: self.start, normal: self.outward() }
    }

    pub fn middle(&self) -> Vec2 {
        self.start.midpoint(self.end)
    }

    /// Where part `index` of `count` equal parts starts. Both ends are exact, so that neighbouring edges share them.
    pub fn division(&self, index: usize, count: usize) -> Vec2 {
        if index == count { self.end } else { self.start + (self.end - self.start) * (index as f32 / count as f32) }
    }
}

/// A simple counter-clockwise polygon, or nothing.
#[derive(Clone, Debug, Default)]
pub(super) struct Outline {
    pub corners: Vec<OutlineCorner>,
}

impl Outline {
    pub fn new(points: impl IntoIterator<Item = Vec2>, frontage: Frontage) -> Self {
        Self { corners: points.into_iter().map(|point| OutlineCorner { point, frontage }).collect() }
    }

    /// A rectangle whose first edge runs along the unit vector `along`.
    pub fn rectangle(centre: Vec2, along: Vec2, size: Vec2, frontage: Frontage) -> Self {
        let signs = [[-0.5, -0.5], [0.5, -0.5], [0.5, 0.5], [-0.5, 0.5]];
        Self::new(signs.map(|sign| centre + along.rotate(Vec2::from(sign) * size)), frontage)
    }

    pub fn regular(centre: Vec2, radius: f32, sides: usize, frontage: Frontage) -> Self {
        let corner = |side: usize| centre + direction_of(TAU * (side as f32 + 0.5) / sides as f32) * radius;
        Self::new((0..sides).map(corner), frontage)
    }

    pub fn len(&self) -> usize {
        self.corners.len()
    }

    /// The edge that starts at corner `index`. Indices wrap round.
    pub fn edge(&self, index: usize) -> OutlineEdge {
        let [start, end] = [index, index + 1].map(|index| self.corners[index % self.len()]);
        OutlineEdge { start: start.point, end: end.point, frontage: start.frontage }
    }

    pub fn edges(&self) -> impl Iterator<Item = OutlineEdge> {
        (0..self.len()).map(|index| self.edge(index))
    }

    pub fn longest_edge(&self) -> OutlineEdge {
        self.edges().fold(self.edge(0), |best, edge| if edge.length() > best.length() { edge } else { best })
    }

    pub fn area(&self) -> f32 {
        let Some(first) = self.corners.first() else { return 0.0 };
        self.edges().map(|edge| (edge.start - first.point).perp_dot(edge.end - first.point) / 2.0).sum()
    }

    /// The centroid.
    pub fn centre(&self) -> Vec2 {
        let first = self.corners[0].point;
        let (mut moment, mut weight) = (Vec2::ZERO, 0.0);
        for edge in self.edges() {
            let (a, b) = (edge.start - first, edge.end - first);
            moment += (a + b) / 3.0 * a.perp_dot(b);
            weight += a.perp_dot(b);
        }
        if weight > 0.0 { first + moment / weight } else { first }
    }

    /// How far the outline stretches along a unit vector.
    pub fn extent(&self, along: Vec2) -> f32 {
        let reach = |along: Vec2| self.corners.iter().map(|corner| corner.point.dot(along)).fold(f32::MIN, f32::max);
        reach(along) + reach(-along)
    }

    /// How far a point is inside a convex outline; negative outside.
    pub fn clearance(&self, point: Vec2) -> f32 {
        self.edges().map(|edge| -edge.line().distance(point)).fold(f32::MAX, f32::min)
    }

    /// The centre of the polygon's kernel: a point from which its whole boundary is visible. `None` if there is no such
    /// point.
    pub fn kernel_centre(&self) -> Option<Vec2> {
        let kernel = self.shrunk(|_| 0.0);
        (kernel.area() > 1e-3).then(|| kernel.centre())
    }

    /// The part behind `line`. The new edge faces `frontage`.
    pub fn clipped(&self, line: OrientedLine, frontage: Frontage) -> Self {
        // A corner this near is on the line, so that no edge of almost no length arises.
        const ON_LINE: f32 = 0.004;
        let distance = |point| Some(line.distance(point)).filter(|distance| distance.abs() > ON_LINE).unwrap_or(0.0);
        let mut corners = Vec::with_capacity(self.len() + 1);
        for edge in self.edges() {
            let (from, to) = (distance(edge.start), distance(edge.end));
            if from <= 0.0 {
                let leaves = from == 0.0 && to > 0.0;
                corners
                    .push(OutlineCorner { point: edge.start, frontage: if leaves { frontage } else { edge.frontage } });
            }
            if from * to < 0.0 {
                let point = edge.start + (edge.end - edge.start) * (from / (from - to));
                corners.push(OutlineCorner { point, frontage: if from < 0.0 { frontage } else { edge.frontage } });
            }
        }
        if corners.len() < 3 { Self::default() } else { Self { corners } }
    }

    /// What is at least `distance` behind every edge. Edges may vanish, and so may everything.
    pub fn shrunk(&self, distance: impl Fn(Frontage) -> f32) -> Self {
        self.edges().fold(self.clone(), |rest, edge| {
            rest.clipped(edge.line().moved_back(distance(edge.frontage)), edge.frontage)
        })
    }

    /// Moves every edge inwards, or outwards for a negative distance, and keeps them all. See [`Self::max_inset`].
    pub fn inset(&self, distance: impl Fn(Frontage) -> f32) -> Self {
        let corner = |index: usize| {
            let (before, after) = (self.edge(index + self.len() - 1), self.edge(index));
            let (a, b) = (before.outward(), after.outward());
            let (by_a, by_b) = (distance(before.frontage), distance(after.frontage));
            let sine = a.perp_dot(b);
            let shift = if sine.abs() < 0.02 { b * by_a.max(by_b) } else { (a.perp() * by_b - b.perp() * by_a) / sine };
            OutlineCorner { point: after.start - shift, frontage: after.frontage }
        };
        Self { corners: (0..self.len()).map(corner).collect() }
    }

    /// How far, up to `most`, the chosen edges can be [inset](Self::inset) before the outline folds over.
    pub fn max_inset(&self, most: f32, chosen: impl Fn(Frontage) -> bool) -> f32 {
        let fits = |distance: f32| {
            let inner = self.inset(|frontage| if chosen(frontage) { distance } else { 0.0 });
            let keeps = |(old, new): (OutlineEdge, OutlineEdge)| (new.end - new.start).dot(old.direction()) > 0.25;
            self.edges().zip(inner.edges()).all(keeps) && inner.kernel_centre().is_some()
        };
        if fits(most) {
            return most;
        }
        (1..=8).fold(0.0, |room, halving| {
            let more = room + most / (1 << halving) as f32;
            if fits(more) { more } else { room }
        })
    }

    /// The same polygon with other frontages.
    pub fn facing(&self, frontage: impl Fn(OutlineEdge) -> Frontage) -> Self {
        Self {
            corners: self.edges().map(|edge| OutlineCorner { point: edge.start, frontage: frontage(edge) }).collect(),
        }
    }
}
