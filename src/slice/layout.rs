//! Where each slice's triangles lie in an object's [`Geometry`](super::Geometry): the way from index to triangles.

use bytemuck::{Pod, Zeroable};
use glam::Vec3;

use super::{MAX_SLICES, VisibleSide};
use crate::geom::{Aabb, Triangle};

/// The safety margin of back-face culling: how far behind a face an eye must be, per metre of distance, for the face to
/// be dropped. It covers rounding here, and the rasterizer's snapping, which can flip a face that is nearly edge-on.
pub(crate) const EDGE_ON_SLACK: f32 = 0.004;

/// A wall or roof of an object, and how it is sliced.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Side {
    pub bounds: Aabb,
    /// Where the first column and the first row begin, along their axes.
    pub start: [f32; 2],
    /// The width of a column and of a row.
    pub width: [f32; 2],
    /// The world axis (0 is x, 1 is y, 2 is z) along which columns are counted, and that for rows.
    pub axes: [u8; 2],
    pub columns: u8,
    pub rows: u8,
}

impl Side {
    /// Whether rows lie one above the other, as on a wall.
    pub fn is_upright(&self) -> bool {
        self.axes[1] == 1
    }

    /// The point that decides a triangle's patch. A row of a wall is seen as soon as its top is, so it holds the
    /// triangles that end in it.
    pub(super) fn anchor_of(triangle: &Triangle) -> Vec3 {
        triangle.centroid().with_y(triangle.bounds().max.y)
    }

    /// The column and row that hold the anchor of `triangle`, or the nearest.
    pub(super) fn patch_of(&self, triangle: &Triangle) -> (u8, u8) {
        let point = Self::anchor_of(triangle);
        let along = |i: usize, count: u8| {
            (((point[usize::from(self.axes[i])] - self.start[i]) / self.width[i]) as u8).min(count - 1)
        };
        (along(0, self.columns), along(1, self.rows))
    }
}

/// The triangles of one side and part that face the same way.
#[derive(Clone, Copy, Debug, Default, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Group {
    /// Zero if the triangles can be seen from anywhere: they are double-sided, or face every way.
    pub normal: Vec3,
    /// No triangle's unit normal is further from `normal` than this.
    pub spread: f32,
    pub part: u32,
    pub side: u32,
    /// The group's runs end here, and begin where the group before ends.
    pub run_end: u32,
}

/// The triangles of one group in one patch.
#[derive(Clone, Copy, Debug, Default, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Run {
    /// The run's triangles end here, and begin where the run before ends.
    pub triangle_end: u32,
    /// How far back the run reaches along its group's normal: the least `normal · (corner − the side's centre)`.
    pub rear: f32,
    pub column: u8,
    pub row: u8,
    pub reserved: u16,
}

/// Consecutive triangles of one part of an object.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Span {
    pub part: u32,
    /// Counted from the object's first triangle.
    pub first_triangle: u32,
    pub triangle_count: u32,
}

/// An object's sides, and the runs of triangles that make them up. It is empty for a level of detail that is not sliced.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Layout {
    pub sides: Vec<Side>,
    pub groups: Vec<Group>,
    pub runs: Vec<Run>,
}

impl Layout {
    /// Calls `keep` for the triangles that `visible` (this object's sides) selects, in order, each once, in as few
    /// spans as possible. Single-sided triangles that turn their back on all of `eyes` are left out: that costs no
    /// bytes in the PVS.
    pub fn select(&self, visible: &[VisibleSide], eyes: &Aabb, mut keep: impl FnMut(Span)) {
        let mut open: Option<Span> = None;
        let mut run_start: usize = 0;
        for group in &self.groups {
            let first_run = std::mem::replace(&mut run_start, group.run_end as usize);
            let Some(entry) = visible.iter().find(|entry| u32::from(entry.side) == group.side) else { continue };
            let side = &self.sides[group.side as usize].bounds;
            let front = group.furthest_front(&EyesOnSide::new(side, eyes));
            // Skip the group if the eyes are behind the side's whole box. The 0.1 covers the rounding down of `rear`.
            if front < -group.normal.abs().dot(side.size() * 0.5) - 0.1 {
                continue;
            }
            let mut triangle_start = first_run.checked_sub(1).map_or(0, |before| self.runs[before].triangle_end);
            for run in &self.runs[first_run..run_start] {
                let first_triangle = std::mem::replace(&mut triangle_start, run.triangle_end);
                if run.rear > front || !entry.index.contains(run.column, run.row) {
                    continue;
                }
                let triangle_count = run.triangle_end - first_triangle;
                match &mut open {
                    Some(span)
                        if span.part == group.part && span.first_triangle + span.triangle_count == first_triangle =>
                    {
                        span.triangle_count += triangle_count;
                    }
                    _ => open
                        .replace(Span { part: group.part, first_triangle, triangle_count })
                        .into_iter()
                        .for_each(&mut keep),
                }
            }
        }
        open.into_iter().for_each(keep);
    }

    /// Each run with its group and its triangles, in order.
    pub fn iter_runs(&self) -> impl Iterator<Item = (&Group, &Run, Span)> {
        let mut groups = self.groups.iter().peekable();
        let mut triangle_start: u32 = 0;
        self.runs.iter().zip(0..).filter_map(move |(run, number)| {
            while groups.next_if(|group| group.run_end <= number).is_some() {}
            let group = *groups.peek()?;
            let first_triangle = std::mem::replace(&mut triangle_start, run.triangle_end);
            Some((
                group,
                run,
                Span { part: group.part, first_triangle, triangle_count: run.triangle_end - first_triangle },
            ))
        })
    }

    /// Whether the layout describes exactly `triangles` triangles in `parts` parts, with every index in range.
    pub fn is_valid(&self, triangles: u32, parts: u32) -> bool {
        let slices = 1..=MAX_SLICES as u8;
        self.sides.iter().all(|side| {
            slices.contains(&side.columns) && slices.contains(&side.rows) && side.axes.iter().all(|&axis| axis < 3)
        }) && self.groups.iter().all(|group| (group.side as usize) < self.sides.len() && group.part < parts)
            && self.groups.is_sorted_by_key(|group| group.run_end)
            && self.groups.last().map_or(0, |group| group.run_end as usize) == self.runs.len()
            && self.runs.is_sorted_by_key(|run| run.triangle_end)
            && self.runs.last().map_or(0, |run| run.triangle_end) == triangles
    }
}

/// A box of eyes, as one side's box has it.
pub(crate) struct EyesOnSide {
    /// From the side's centre.
    center: Vec3,
    half: Vec3,
    /// No eye is further than this from any point of the side.
    reach: f32,
}

impl EyesOnSide {
    pub fn new(side: &Aabb, eyes: &Aabb) -> Self {
        let reach = (eyes.max - side.min).max(side.max - eyes.min).length();
        Self { center: eyes.center() - side.center(), half: eyes.size() * 0.5, reach }
    }
}

impl Group {
    /// A bound for [`Run::rear`]: a run that lies beyond it shows only its back to every eye in `eyes`.
    ///
    /// A triangle with normal n and corner p faces the eye e if n·(e − p) > 0, and n·(e − p) is at most
    /// normal·(e − p) + spread·|e − p|. Each term is rounded up.
    #[inline]
    pub fn furthest_front(&self, eyes: &EyesOnSide) -> f32 {
        self.normal.dot(eyes.center) + self.normal.abs().dot(eyes.half) + (self.spread + EDGE_ON_SLACK) * eyes.reach
    }
}
