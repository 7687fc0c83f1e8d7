//! Collecting coloured faces into a mesh, and the simple solids that everything else is made of.

use std::collections::BTreeMap;
use std::f32::consts::TAU;
use std::ops::Range;

use glam::{Vec2, Vec3, Vec3Swizzles};
use rustc_hash::FxHashMap;

use super::color::{Gradient, Srgb};
use crate::geom::direction_of;
use crate::scene::{MaterialId, Mesh};

/// How far an attachment reaches into what carries it, in metres, so that no crack opens between them.
pub(super) const EMBED_DEPTH: f32 = 0.02;

/// The scene position of a point of the plan. Plan y is north, so counter-clockwise on the plan faces up.
pub(super) fn lift(point: Vec2, height: f32) -> Vec3 {
    Vec3::new(point.x, height, -point.y)
}

/// Coordinates on a wall as seen from outside: to the right, up, and out of the wall.
#[derive(Clone, Copy, Debug)]
pub(super) struct WallAxes {
    pub origin: Vec3,
    pub right: Vec3,
    /// The step along the wall's slope that rises by one metre.
    pub up: Vec3,
}

impl WallAxes {
    pub fn upright(origin: Vec3, right: Vec3) -> Self {
        Self { origin, right, up: Vec3::Y }
    }

    pub fn out(&self) -> Vec3 {
        self.right.cross(self.up)
    }

    pub fn at(&self, right: f32, up: f32, out: f32) -> Vec3 {
        self.origin + (self.right * right + self.up * up + self.out() * out)
    }

    /// The same axes with their origin at the given point.
    pub fn moved(&self, right: f32, up: f32, out: f32) -> Self {
        Self { origin: self.at(right, up, out), ..*self }
    }

    /// The corners of a rectangle parallel to the wall, counter-clockwise from the lower left.
    pub fn rectangle(&self, across: &Range<f32>, up: &Range<f32>, out: f32) -> [Vec3; 4] {
        [[across.start, up.start], [across.end, up.start], [across.end, up.end], [across.start, up.end]]
            .map(|[right, up]| self.at(right, up, out))
    }
}

/// A range of the given length with zero in its middle.
pub(super) fn centred(length: f32) -> Range<f32> {
    -length / 2.0..length / 2.0
}

/// A point of the profile of a solid of revolution, with the colour of the surface that leads up to it.
#[derive(Clone, Copy, Debug)]
pub(super) struct LathePoint {
    pub radius: f32,
    pub height: f32,
    pub color: Srgb,
}

pub(super) fn lathe_point(radius: f32, height: f32, color: Srgb) -> LathePoint {
    LathePoint { radius, height, color }
}

/// Collects faces into a flat-shaded mesh. Corners that agree in position and colour become one vertex.
#[derive(Default)]
pub(super) struct FaceBuilder {
    mesh: Mesh,
    vertices: FxHashMap<[u32; 4], u32>,
}

impl FaceBuilder {
    pub fn triangle_count(&self) -> usize {
        self.mesh.triangles.len()
    }

    pub fn finish(self, material: MaterialId) -> Mesh {
        let mut mesh = Mesh { material, ..self.mesh };
        mesh.positions.shrink_to_fit();
        mesh.colors.shrink_to_fit();
        mesh.triangles.shrink_to_fit();
        mesh
    }

    /// Shares the triangles out among squares of the plan, without cutting any.
    pub fn tiles(self, size: f32) -> impl Iterator<Item = Self> {
        let mut tiles: BTreeMap<[i32; 2], Self> = BTreeMap::new();
        for (triangle, vertices) in self.mesh.iter_triangles().zip(&self.mesh.triangles) {
            let tile = tiles.entry((triangle.centroid().xz() / size).floor().as_ivec2().into()).or_default();
            tile.painted(&triangle.0, |i| Srgb::from_rgba(self.mesh.colors[vertices[i] as usize]));
        }
        tiles.into_values()
    }

    fn vertex(&mut self, position: Vec3, color: Srgb) -> u32 {
        // Adding zero turns -0 into 0, so that equal positions have equal bits.
        let position = position + 0.0;
        let [x, y, z] = position.to_array().map(f32::to_bits);
        *self.vertices.entry([x, y, z, u32::from_le_bytes(color.to_rgba())]).or_insert_with(|| {
            self.mesh.positions.push(position);
            self.mesh.colors.push(color.to_rgba());
            self.mesh.positions.len() as u32 - 1
        })
    }

    /// A convex polygon, counter-clockwise from the front, with a colour at each corner.
    pub fn painted(&mut self, corners: &[Vec3], paint: impl Fn(usize) -> Srgb) {
        let first = self.vertex(corners[0], paint(0));
        let mut previous = self.vertex(corners[1], paint(1));
        for (index, &corner) in corners.iter().enumerate().skip(2) {
            let next = self.vertex(corner, paint(index));
            self.mesh.triangles.push([first, previous, next]);
            previous = next;
        }
    }

    /// A convex polygon whose gradient runs from its first two corners to the others.
    pub fn face(&mut self, corners: &[Vec3], gradient: impl Into<Gradient>) {
        let gradient = gradient.into();
        self.painted(corners, |index| if index < 2 { gradient.from } else { gradient.to });
    }

    /// Joins two loops of equal length. The faces look outwards if `from` runs counter-clockwise as seen from `to`.
    pub fn band(&mut self, from: &[Vec3], to: &[Vec3], gradient: impl Into<Gradient>) {
        let gradient = gradient.into();
        for i in 0..from.len() {
            let next = (i + 1) % from.len();
            self.face(&[from[i], from[next], to[next], to[i]], gradient);
        }
    }

    /// Closes a loop with triangles that meet at `apex`.
    pub fn fan(&mut self, ring: &[Vec3], apex: Vec3, gradient: impl Into<Gradient>) {
        let gradient = gradient.into();
        for i in 0..ring.len() {
            self.face(&[ring[i], ring[(i + 1) % ring.len()], apex], gradient);
        }
    }

    /// The front and sides of a convex prism that stands out of a wall. Faces that look down are darker.
    pub fn relief(&mut self, back: &[Vec3], front: &[Vec3], color: Srgb) {
        for i in 0..back.len() {
            let next = (i + 1) % back.len();
            let normal = (back[next] - back[i]).cross(front[i] - back[i]);
            let looks_down = normal.y < -0.5 * normal.length();
            self.face(&[back[i], back[next], front[next], front[i]], if looks_down { color.shade(0.7) } else { color });
        }
        self.face(front, color);
    }

    /// A box that stands `depth` out of the wall. Its back is buried, and left out.
    pub fn ledge(&mut self, axes: &WallAxes, across: Range<f32>, up: Range<f32>, depth: f32, color: Srgb) {
        self.relief(&axes.rectangle(&across, &up, -EMBED_DEPTH), &axes.rectangle(&across, &up, depth), color);
    }

    /// A closed box.
    pub fn block(&mut self, axes: &WallAxes, across: Range<f32>, up: Range<f32>, out: Range<f32>, color: Srgb) {
        let mut back = axes.rectangle(&across, &up, out.start);
        self.relief(&back, &axes.rectangle(&across, &up, out.end), color);
        back.reverse();
        self.face(&back, color);
    }

    /// A glazing bar: a ridge of two faces on the wall, from one point (right, up) to another.
    pub fn bar(&mut self, axes: &WallAxes, from: Vec2, to: Vec2, width: f32, color: Srgb) {
        let aside = (to - from).normalize().perp() * (width / 2.0);
        let at = |point: Vec2, out: f32| axes.at(point.x, point.y, out);
        let [start, end] = [from, to].map(|point| at(point, width / 2.0));
        self.face(&[at(from - aside, -0.002), at(to - aside, -0.002), end, start], color);
        self.face(&[start, end, at(to + aside, -0.002), at(from + aside, -0.002)], color);
    }

    /// A closed solid of revolution about the upright axis through `foot`. The profile starts at the bottom.
    pub fn lathe(&mut self, foot: Vec3, sides: usize, profile: &[LathePoint]) {
        let circle = |lathe_point: &LathePoint| -> Vec<Vec3> {
            let spoke = |side: usize| direction_of(TAU * (side as f32 + 0.5) / sides as f32) * lathe_point.radius;
            (0..sides).map(|side| foot + lift(spoke(side), lathe_point.height)).collect()
        };
        let mut lower = circle(&profile[0]);
        self.face(&lower.iter().rev().copied().collect::<Vec<_>>(), profile[0].color);
        for lathe_point in &profile[1..] {
            if lathe_point.radius == 0.0 {
                return self.fan(&lower, foot + Vec3::Y * lathe_point.height, lathe_point.color);
            }
            let upper = circle(lathe_point);
            self.band(&lower, &upper, lathe_point.color);
            lower = upper;
        }
        self.face(&lower, profile[profile.len() - 1].color);
    }
}
