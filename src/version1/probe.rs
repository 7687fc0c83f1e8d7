//! Tells the viewer when an eye is inside a solid, where the PVS does not hold.

use glam::{Vec3, Vec3Swizzles};
use smallvec::SmallVec;

use crate::geom::Triangle;
use crate::slice::ShellTag;

/// The bits of a tag's code. Above them is the number of the triangle's shell, or zero.
const GROUND: u32 = 1;
const DOUBLE_SIDED: u32 = 2;
const PARITY: u32 = 4;
const SHELL_SHIFT: u32 = 3;
/// An eye this close to a solid's face, in metres, counts as inside: the near plane may cut the face open.
const REACH: f32 = 0.05;

/// Where the vertical line through the eye passes through a face.
struct Crossing {
    tag: ShellTag,
    height: f32,
    faces_up: bool,
}

/// Feed it every triangle whose box, in x and z and grown by [`reach`](Self::reach), holds the eye.
pub(crate) struct SolidProbe {
    eye: Vec3,
    pub reach: f32,
    crossings: SmallVec<[Crossing; 16]>,
    touches: bool,
}

impl SolidProbe {
    /// `weld` is the bake's. A gap that it fused is solid too, even in the middle.
    pub fn new(eye: Vec3, weld: f32) -> Self {
        Self { eye, reach: REACH.max(0.5 * weld + 1e-3), crossings: SmallVec::new(), touches: false }
    }

    pub fn add(&mut self, triangle: &Triangle, tag: ShellTag) {
        let near = triangle.bounds().grown(self.reach);
        if tag == ShellTag::default() || !near.contains(self.eye.with_y(near.min.y)) {
            return;
        }
        self.touches |= near.contains(self.eye) && triangle.closest_point(self.eye).distance(self.eye) <= self.reach;
        let crossing = triangle.crossing(self.eye.xz().as_dvec2());
        self.crossings.extend(crossing.map(|(height, faces_up)| Crossing { tag, height, faces_up }));
    }

    pub fn is_in_solid(&self) -> bool {
        let is_floor = |it: &&Crossing| it.tag.code & GROUND != 0 && (it.faces_up || it.tag.code & DOUBLE_SIDED != 0);
        let lowest_floor = self.crossings.iter().filter(is_floor).map(|it| it.height).reduce(f32::min);
        // A shell holds the eye if its faces above wind round it or, where they are double-sided, are odd in number.
        // Its tag has the height at which it begins, in centimetres.
        let is_in_shell = |tag: ShellTag| {
            let shell = tag.code >> SHELL_SHIFT;
            let above =
                self.crossings.iter().filter(|it| it.tag.code >> SHELL_SHIFT == shell && it.height >= self.eye.y);
            let winding: i32 = above.map(|it| if it.faces_up { 1 } else { -1 }).sum();
            shell != 0
                && self.eye.y * 100.0 >= tag.bottom as f32
                && if tag.code & PARITY != 0 { winding % 2 != 0 } else { winding > 0 }
        };
        self.touches
            || lowest_floor.is_some_and(|floor| self.eye.y <= floor)
            || self.crossings.iter().any(|it| is_in_shell(it.tag))
    }
}
