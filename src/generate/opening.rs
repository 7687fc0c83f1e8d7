//! Windows, doors and passages that are really cut into a shell.

use std::f32::consts::PI;

use glam::{Vec2, Vec3};

use super::builder::{FaceBuilder, WallAxes};
use super::color::{Gradient, Srgb};
use super::shell::Bay;
use crate::geom::direction_of;

/// The shape of an opening's top.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Head {
    Flat,
    Segmental,
    Round,
}

/// A hole in the middle of a bay. Heights are above the floor.
#[derive(Clone, Copy, Debug)]
pub(super) struct WallOpening {
    pub width: f32,
    pub bottom: f32,
    pub top: f32,
    pub head: Head,
}

impl WallOpening {
    pub fn grown(&self, margin: f32) -> Self {
        Self { width: self.width + 2.0 * margin, bottom: self.bottom - margin, top: self.top + margin, ..*self }
    }

    /// The height of the springing line, where the arch starts to curve.
    pub fn spring(&self) -> f32 {
        self.top
            - self.width
                * match self.head {
                    Head::Flat => 0.0,
                    Head::Segmental => 0.15,
                    Head::Round => 0.5,
                }
    }

    /// The points round the opening, counter-clockwise from the lower left, `out` metres in front of the wall.
    pub fn rim(&self, axes: &WallAxes, out: f32) -> Vec<Vec3> {
        let half = self.width / 2.0;
        let segments = match self.head {
            Head::Flat => 1,
            Head::Segmental => 4,
            Head::Round => 8,
        };
        let head = (0..=segments).map(|step| {
            let spoke = direction_of(PI * step as f32 / segments as f32);
            axes.at(half * spoke.x, self.spring() + (self.top - self.spring()) * spoke.y, out)
        });
        [-half, half].map(|side| axes.at(side, self.bottom, out)).into_iter().chain(head).collect()
    }
}

/// Fills the wall between a rectangle's corners and the rim of a hole in it.
pub(super) fn pierce(mesh: &mut FaceBuilder, corners: &[Vec3; 4], rim: &[Vec3], wall: Gradient) {
    let [lower_left, lower_right, upper_right, upper_left] = *corners;
    let mut face = |points: &[Vec3]| {
        mesh.painted(points, |i| wall.at((points[i].y - lower_left.y) / (upper_left.y - lower_left.y)));
    };
    let last = rim.len() - 1;
    let crown = 2 + (last - 2) / 2;
    face(&[lower_left, lower_right, rim[1], rim[0]]);
    face(&[lower_right, upper_right, rim[2], rim[1]]);
    face(&[upper_left, lower_left, rim[0], rim[last]]);
    face(&[upper_right, upper_left, rim[crown]]);
    for i in 2..last {
        face(&[if i < crown { upper_right } else { upper_left }, rim[i + 1], rim[i]]);
    }
}

/// An opening with its reveals, surround, frame and pane.
#[derive(Clone, Copy, Debug)]
pub(super) struct Recess {
    pub opening: WallOpening,
    /// Zero for glass that is flush with the wall.
    pub depth: f32,
    /// A band of stone round the opening.
    pub surround: Option<Srgb>,
    /// Joinery round the pane.
    pub frame: Option<Srgb>,
    pub pane: Gradient,
}

impl Recess {
    /// The width of a surround, in metres.
    pub const SURROUND: f32 = 0.17;

    /// Fills the bay with wall, reveals and pane.
    pub fn cut(&self, mesh: &mut FaceBuilder, bay: &Bay, wall: Gradient) {
        let Self { opening, depth, .. } = *self;
        let front_rim = opening.rim(&bay.axes, 0.0);
        if let Some(stone) = self.surround {
            let outer = opening.grown(Self::SURROUND).rim(&bay.axes, 0.0);
            pierce(mesh, &bay.corners, &outer, wall);
            mesh.band(&outer, &front_rim, stone);
        } else {
            pierce(mesh, &bay.corners, &front_rim, wall);
        }
        let mut back = opening.rim(&bay.axes, -depth);
        if depth > 0.0 {
            mesh.band(&front_rim, &back, Gradient::shaded(self.surround.unwrap_or(wall.at(0.5)), 0.8, 0.56));
        }
        if let Some(joinery) = self.frame {
            let glass = opening.grown(-0.075).rim(&bay.axes, -depth);
            mesh.band(&back, &glass, joinery.shade(0.9));
            back = glass;
        }
        let rise = |point: Vec3| (point.y - back[0].y) / (opening.top - opening.bottom);
        mesh.painted(&back, |i| self.pane.at(rise(back[i])));
    }

    /// Divides the pane into `lights` sections side by side, with a transom above them.
    pub fn glaze(&self, mesh: &mut FaceBuilder, bay: &Bay, lights: usize, color: Srgb) {
        let WallOpening { width, bottom, top, head } = self.opening;
        let pane = bay.axes.moved(0.0, 0.0, -self.depth);
        let transom = if head == Head::Round { self.opening.spring() } else { bottom + (top - bottom) * 0.72 };
        for light in 1..lights {
            let right = width * (light as f32 / lights as f32 - 0.5);
            mesh.bar(&pane, Vec2::new(right, bottom), Vec2::new(right, top), 0.08, color);
        }
        mesh.bar(&pane, Vec2::new(-width / 2.0, transom), Vec2::new(width / 2.0, transom), 0.07, color);
    }
}

/// Fills two bays on opposite sides of one shell, and joins them by a vault. Its floor is under the ground.
pub(super) fn tunnel(mesh: &mut FaceBuilder, bays: [&Bay; 2], wall: Gradient, stone: Srgb) {
    let width = bays[0].width.min(bays[1].width) - 0.6;
    let opening = WallOpening { width, bottom: -0.1, top: bays[0].height - 0.6, head: Head::Round };
    let [front, mut back] = bays.map(|bay| {
        let (outer, front_rim) = (opening.grown(0.22).rim(&bay.axes, 0.0), opening.rim(&bay.axes, 0.0));
        pierce(mesh, &bay.corners, &outer, wall);
        mesh.band(&outer, &front_rim, stone);
        front_rim
    });
    // Seen from the front, the far rim runs the other way round.
    back[..2].reverse();
    back[2..].reverse();
    let between = |share: f32| front.iter().zip(&back).map(|(&a, &b)| a + (b - a) * share).collect::<Vec<_>>();
    let (near, far) = (between(0.3), between(0.7));
    mesh.band(&front, &near, Gradient::shaded(stone, 0.75, 0.45));
    mesh.band(&near, &far, stone.shade(0.45));
    mesh.band(&far, &back, Gradient::shaded(stone, 0.45, 0.75));
}

/// A free-standing arch that fills the bay, `thickness` deep. Its foot is in the ground.
pub(super) fn arch(mesh: &mut FaceBuilder, bay: &Bay, thickness: f32, stone: Srgb) {
    let width = bay.width - 0.8;
    let opening = WallOpening { width, bottom: -0.1, top: bay.height - 0.65, head: Head::Round };
    let front = opening.rim(&bay.axes, 0.0);
    let mut back = opening.rim(&bay.axes, -thickness);
    pierce(mesh, &bay.corners, &front, Gradient::shaded(stone, 0.86, 1.0));
    mesh.band(&front, &back, Gradient::shaded(stone, 0.85, 0.68));

    let behind = bay.corners.map(|corner| corner - bay.axes.out() * thickness);
    back[..2].reverse();
    back[2..].reverse();
    pierce(mesh, &[behind[1], behind[0], behind[3], behind[2]], &back, Gradient::shaded(stone, 0.72, 0.58));
    if bay.index == 0 {
        mesh.face(&[behind[0], bay.corners[0], bay.corners[3], behind[3]], stone.shade(0.85));
    }
    if bay.index + 1 == bay.count {
        mesh.face(&[bay.corners[1], behind[1], behind[2], bay.corners[2]], stone.shade(0.85));
    }
}
