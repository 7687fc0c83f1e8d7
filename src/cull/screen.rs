//! Culls single triangles where the rasterizer would: those that are off the picture, that turn their backs, or that
//! fall between the centres of its pixels. Most triangles of a distant façade do.
//!
//! Each corner is taken to be anywhere within a margin of where it is projected, so the rasterizer's own arithmetic
//! cannot come to draw what is culled here.

use std::ops::Range;

use fearless_simd::prelude::*;
use fearless_simd::{Level as InstructionSet, dispatch, f32x8, mask32x8};
use glam::{UVec2, Vec2, Vec3};

use crate::slice::{BLOCK, Block, Clusters};

/// How far a rasterizer may move a corner, in pixels: half a step of the coarsest grid that Vulkan allows, and rounding.
const SNAPPING: f32 = 0.035;
/// The same for the grid that nearly all GPUs have. A coarser one may turn a sliver's back to the front, and it is no
/// loss if that is not drawn.
const USUAL_SNAPPING: f32 = 0.004;
/// A triangle with a corner that is less than this many metres ahead is kept.
const NEAREST: f32 = 0.02;
/// A triangle is searched for a pixel's centre along this many rows or columns, and kept if it spans more.
const MOST_LINES: usize = 4;

/// A camera's picture, in pixels. Their centres are at the whole numbers from zero to `last`.
#[derive(Clone, Copy)]
pub(crate) struct Screen {
    simd: InstructionSet,
    eye: Vec3,
    /// From the eye, a point's x and y, times its depth, and that depth. Those count from the middle of the picture.
    axes: [Vec3; 3],
    last: Vec2,
    /// If so, all is at a depth of one, and backs are drawn too.
    is_light_map: bool,
    /// Where in a pixel the rasterizer looks, from its centre, with y down. A *speck*, which is a triangle between those
    /// places, is culled. If there are none, no speck is.
    pub samples: &'static [Vec2],
}

/// A [`Screen`], for the places in the blocks of one object.
struct Projection {
    axes: [Vec3; 3],
    origin: Vec3,
    last: Vec2,
    /// In metres, and the most pixels that a metre covers at a depth of one.
    step: f32,
    scale: f32,
}

/// A block's triangles on the screen.
struct Projected<S: Simd> {
    x: [f32x8<S>; 3],
    y: [f32x8<S>; 3],
    /// Each corner is within this many pixels of its true place. It holds only for those that are ahead.
    error: f32x8<S>,
    is_ahead: mask32x8<S>,
}

impl Screen {
    /// `half_size` holds the tangents of half the horizontal and half the vertical field of view.
    pub fn new(eye: Vec3, forward: Vec3, up: Vec3, half_size: Vec2, size: UVec2) -> Self {
        let scale = 0.5 * size.as_vec2() / half_size;
        let axes = [forward.cross(up) * scale.x, up * scale.y, forward];
        Self { simd: InstructionSet::new(), eye, axes, last: size.as_vec2() - 1.0, is_light_map: false, samples: &[] }
    }

    /// A square of so many `texels` round `middle`, seen along parallel lines. The `axes` count texels.
    pub fn of_light_map(middle: Vec3, [right, up]: [Vec3; 2], texels: u32) -> Self {
        let (axes, last) = ([right, up, Vec3::ZERO], Vec2::splat(texels as f32 - 1.0));
        Self { simd: InstructionSet::new(), eye: middle, axes, last, is_light_map: true, samples: &[Vec2::ZERO] }
    }

    /// Calls `visit` for each block that holds any of the `ranges` of triangles: with its number, and a bit for each of
    /// those that may be drawn.
    pub fn for_each_block(
        &self,
        all: &Clusters,
        ranges: &[Range<u32>],
        is_two_sided: bool,
        mut visit: impl FnMut(usize, u8),
    ) {
        let projection = Projection {
            axes: self.axes.map(|axis| axis * all.step),
            origin: Vec3::from(self.axes.map(|axis| axis.dot(all.origin - self.eye)))
                + Vec3::Z * f32::from(self.is_light_map),
            last: self.last,
            step: all.step,
            scale: self.axes[0].length().max(self.axes[1].length()),
        };
        dispatch!(self.simd, simd => for range in ranges {
            let Range { start, end } = range.start as usize..range.end as usize;
            for number in start / BLOCK..end.div_ceil(BLOCK) {
                let up_to = |limit: usize| (1_u32 << limit.saturating_sub(number * BLOCK).min(BLOCK)) - 1;
                let own = mask32x8::from_bitmask(simd, (up_to(end) & !up_to(start)).into());
                let kept = self.kept(&projection.of(simd, &all.blocks[number]), own, is_two_sided || self.is_light_map);
                visit(number, kept.to_bitmask() as u8);
            }
        });
    }

    #[inline(always)]
    fn kept<S: Simd>(&self, on_screen: &Projected<S>, own: mask32x8<S>, is_two_sided: bool) -> mask32x8<S> {
        let &Projected { x, y, error, is_ahead } = on_screen;
        let (across, down) = (extent(x), extent(y));
        let area = (x[1] - x[0]) * (y[2] - y[0]) - (x[2] - x[0]) * (y[1] - y[0]);
        // Moving the corners changes twice the area by no more than this.
        let (moved, girth) = (error + USUAL_SNAPPING, (across[1] - across[0]) + (down[1] - down[0]));
        let faces = if is_two_sided { own } else { own & area.simd_ge((girth + moved * 4.0) * moved * -2.0) };
        let margin = error + SNAPPING;
        let mut kept = own & !own;
        if self.samples.is_empty() {
            // Up to the picture's very edge, which is half a pixel beyond the last centres.
            let [columns, rows] = [within(across, 0.0, margin, self.last.x), within(down, 0.0, margin, self.last.y)];
            kept = faces & columns[0].simd_le(columns[1] + 0.5) & rows[0].simd_le(rows[1] + 0.5);
        }
        for sample in self.samples {
            // The triangles are moved so that the samples are at the centres. Here y is up.
            let shift = Vec2::new(-sample.x, sample.y);
            let [columns, rows] =
                [within(across, shift.x, margin, self.last.x), within(down, shift.y, margin, self.last.y)];
            let [columns, rows] = [[columns[0].ceil(), columns[1].floor()], [rows[0].ceil(), rows[1].floor()]];
            let candidates = faces & !kept & columns[0].simd_le(columns[1]) & rows[0].simd_le(rows[1]);
            let moved =
                [[x[0] + shift.x, x[1] + shift.x, x[2] + shift.x], [y[0] + shift.y, y[1] + shift.y, y[2] + shift.y]];
            kept |= holds_a_centre(moved, area, margin, [columns, rows], candidates);
        }
        kept | (own & !is_ahead)
    }
}

impl Projection {
    #[inline(always)]
    fn of<S: Simd>(&self, simd: S, block: &Block) -> Projected<S> {
        let zero = f32x8::splat(simd, 0.0);
        let (mut x, mut y, mut nearest, mut widest) = ([zero; 3], [zero; 3], f32x8::splat(simd, f32::MAX), zero);
        for (corner, [a, b, c]) in block.places.iter().enumerate() {
            let place = [widen(simd, a), widen(simd, b), widen(simd, c)];
            let depth = dot(place, self.axes[2], self.origin.z);
            let inverse = f32x8::splat(simd, 1.0) / depth.max(NEAREST);
            let aside = dot(place, self.axes[0], self.origin.x) * inverse;
            let above = dot(place, self.axes[1], self.origin.y) * inverse;
            (x[corner], y[corner]) = (aside + 0.5 * self.last.x, above + 0.5 * self.last.y);
            (nearest, widest) = (nearest.min(depth), widest.max(aside.abs()).max(above.abs()));
        }
        // A step aside moves a corner by `scale` over its depth, and a step ahead by its distance from the middle.
        let error = (widest + self.scale) * (f32x8::splat(simd, self.step) / (nearest - self.step).max(NEAREST) + 1e-6);
        Projected { x, y, error, is_ahead: nearest.simd_gt(NEAREST + self.step) }
    }
}

#[inline(always)]
fn widen<S: Simd>(simd: S, places: &[u16; BLOCK]) -> f32x8<S> {
    let mut wide: [f32; BLOCK] = [0.0; BLOCK];
    for (wide, &place) in wide.iter_mut().zip(places) {
        *wide = place.into();
    }
    f32x8::from_slice(simd, &wide)
}

#[inline(always)]
fn dot<S: Simd>([x, y, z]: [f32x8<S>; 3], axis: Vec3, plus: f32) -> f32x8<S> {
    z.mul_add(axis.z, y.mul_add(axis.y, x.mul_add(axis.x, plus)))
}

#[inline(always)]
fn extent<S: Simd>([a, b, c]: [f32x8<S>; 3]) -> [f32x8<S>; 2] {
    [a.min(b).min(c), a.max(b).max(c)]
}

/// An extent that is moved by `shift`, grown by `margin`, and cut to the picture.
#[inline(always)]
fn within<S: Simd>([low, high]: [f32x8<S>; 2], shift: f32, margin: f32x8<S>, last: f32) -> [f32x8<S>; 2] {
    [(low + shift - margin).max(0.0), (high + shift + margin).min(last)]
}

/// Those of the `candidates` that may come within `margin` of a pixel's centre. `centres` are the first and the last
/// column and row that they reach, and `area` is positive if they run counter-clockwise.
#[inline(always)]
fn holds_a_centre<S: Simd>(
    [x, y]: [[f32x8<S>; 3]; 2],
    area: f32x8<S>,
    margin: f32x8<S>,
    [columns, rows]: [[f32x8<S>; 2]; 2],
    candidates: mask32x8<S>,
) -> mask32x8<S> {
    // The search runs along lines of u, and takes the fewer of the rows and the columns as those.
    let by_rows = (rows[1] - rows[0]).simd_le(columns[1] - columns[0]);
    let (first, last) = (by_rows.select(rows[0], columns[0]), by_rows.select(rows[1], columns[1]));
    let searched = candidates & (last - first).simd_lt(MOST_LINES as f32);
    if !searched.any_true() {
        return candidates;
    }
    let span = [by_rows.select(columns[0], rows[0]), by_rows.select(columns[1], rows[1])];
    let area = by_rows.select(area, -area);
    // On the first line each edge bounds u from below or from above, and on each further one by `rate` more.
    let mut edges = [(first, first, by_rows); 3];
    for (from, edge) in edges.iter_mut().enumerate() {
        let to = (from + 1) % 3;
        let (u, v) = (by_rows.select(x[from], y[from]), by_rows.select(y[from], x[from]));
        let (run, rise) = (by_rows.select(x[to], y[to]) - u, by_rows.select(y[to], x[to]) - v);
        let (rate, is_upper) = (run / rise, (rise * area).simd_gt(0.0));
        // An edge that runs nearly along the lines bounds nothing.
        let is_steep = rise.abs().simd_gt(1e-3) & area.abs().simd_gt(1e-6);
        let rate = is_steep.select(rate, margin * 0.0);
        let reach = is_steep.select((rate.abs() + 1.0) * margin, margin + 1e9);
        *edge = (u + (first - v) * rate + is_upper.select(reach, -reach), rate, is_upper);
    }
    let (mut line, mut missed) = (first, searched);
    while (missed & line.simd_le(last)).any_true() {
        let [mut low, mut high] = span;
        for (bound, rate, is_upper) in &mut edges {
            (low, high) = (is_upper.select(low, low.max(*bound)), is_upper.select(high.min(*bound), high));
            *bound += *rate;
        }
        missed &= !(low.ceil().simd_le(high) & line.simd_le(last));
        line += 1.0;
    }
    candidates & !missed
}
