//! Whether two boxes can see each other. The *shaft* is the volume swept by all lines between them. Occluders stand on
//! the ground, so only the highest lines need testing, and the problem becomes planar: see [`super::dual`].

use glam::{Vec2, Vec3Swizzles};

use super::columns::{HEIGHT_STEP, base};
use super::dual::{Bitmap, Strip};
use super::sections::{self, Sections};
use crate::error::Result;
use crate::geom::Aabb;
use crate::store::CityFile;

/// Boxes are grown by this much, in metres, for rounding.
const ROUNDING: f32 = 0.02;
/// The step between tested sections grows by this share of their distance from the nearer box. Skipping a section only
/// loses occlusion, so it is safe.
const THINNING: f32 = 0.02;

/// One end of the shaft: a box, with x along the shaft from the cell to the target, and y across it.
struct End {
    min: Vec2,
    max: Vec2,
    top: f32,
}

/// The lines from a cell to a target.
struct Shaft {
    cell: End,
    target: End,
}

impl Shaft {
    /// The range at `x` of a coordinate, over all lines from the cell to the target. `of_cell` and `of_target` are its
    /// ranges at the two ends. It is monotonic in each end, so the extremes are at corners.
    fn range_at(&self, x: f32, of_cell: [f32; 2], of_target: [f32; 2]) -> [f32; 2] {
        let mut range = [f32::INFINITY, f32::NEG_INFINITY];
        for (from, to) in [self.cell.min.x, self.cell.max.x]
            .into_iter()
            .flat_map(|from| [(from, self.target.min.x), (from, self.target.max.x)])
        {
            let [low, high] =
                [0, 1].map(|end| of_cell[end] + (of_target[end] - of_cell[end]) * (x - from) / (to - from));
            range = [range[0].min(low), range[1].max(high)];
        }
        range
    }

    fn walls_at(&self, x: f32) -> [f32; 2] {
        self.range_at(x, [self.cell.min.y, self.cell.max.y], [self.target.min.y, self.target.max.y])
    }

    /// The height of the highest line at `x`. Occluders stand on the ground, so one that reaches this height blocks the
    /// lines below it too.
    fn ceiling_at(&self, x: f32) -> f32 {
        self.range_at(x, [self.cell.top; 2], [self.target.top; 2])[1]
    }
}

/// False only if every line from `cell` to `target` passes through a solid. Solids within either box are not counted.
pub(super) fn may_see(file: &CityFile, sections: &Sections, cell: &Aabb, target: &Aabb) -> Result<bool> {
    let (cell, target) = (cell.grown(ROUNDING), target.grown(ROUNDING));
    let gaps = (target.min - cell.max).max(cell.min - target.max).xz();
    let axis = gaps.max_position();
    if gaps[axis] < 1.0 {
        return Ok(true);
    }
    let way = if target.center().xz()[axis] > cell.center().xz()[axis] { 1.0 } else { -1.0 };
    let end = |bounds: &Aabb| {
        let [a, b] = [bounds.min, bounds.max].map(|corner| Vec2::new(corner.xz()[axis] * way, corner.xz()[1 - axis]));
        End { min: a.min(b), max: a.max(b), top: bounds.max.y }
    };
    let shaft = Shaft { cell: end(&cell), target: end(&target) };
    let (start, finish) = (shaft.cell.max.x, shaft.target.min.x);
    let (first, second) = (shaft.walls_at(start), shaft.walls_at(finish));

    let last = finish - 0.1;
    let (mut bitmap, mut heights, mut x) = (Bitmap::new(), Vec::<i16>::new(), start);
    loop {
        let next = x + 0.1 + THINNING * (x - start).min(finish - x);
        let number = if way > 0.0 { sections::after(next) } else { sections::after(-next) - 1 };
        x = sections::position(number) * way;
        if x >= last {
            return Ok(true);
        }
        let depth = (x - start) / (finish - start);
        let [left, right] = [0, 1].map(|wall| first[wall] + (second[wall] - first[wall]) * depth);
        let metres = left.floor() as i32 - 1..right.ceil() as i32 + 1;
        sections.read(file, axis, number, metres.clone(), &mut heights)?;
        let ceiling = ((shaft.ceiling_at(x) - base(file)) / HEIGHT_STEP).ceil() as i16;
        let mut metre = metres.start;
        for run in heights.chunk_by(|a, b| (*a > ceiling) == (*b > ceiling)) {
            if run[0] > ceiling {
                let share = |metre: i32, inset: f32| (metre as f32 + inset - left) / (right - left);
                // The shaft's ends differ in width, so in the dual space each is weighted by its share of the width
                // here.
                let depth = depth * (second[1] - second[0]) / (right - left);
                bitmap.block(Strip {
                    depth,
                    from: share(metre, ROUNDING),
                    to: share(metre + run.len() as i32, -ROUNDING),
                });
            }
            metre += run.len() as i32;
        }
        if bitmap.is_closed() {
            return Ok(false);
        }
    }
}
