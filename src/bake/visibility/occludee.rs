//! One object as the bake asks about it: its sides, their stacks of patches, and the runs of triangles in those.

use std::ops::Range;

use crate::geom::{Aabb, Triangle, TurnedBox};
use crate::slice::{EyesOnSide, Geometry, Group, Layout, Weights};

/// The triangles where a column and a row of a side cross.
#[derive(Clone, Copy)]
pub(super) struct Patch {
    pub bounds: Aabb,
    pub column: u8,
    pub row: u8,
}

/// Patches that stand over each other and are answered by one question.
pub(super) struct Stack {
    pub bounds: TurnedBox,
    pub patches: Range<usize>,
}

/// The triangles of one [`Group`] in one patch.
#[derive(Clone, Copy)]
struct PatchRun {
    /// As [`Run::rear`](crate::slice::Run::rear).
    rear: f32,
    patch: u32,
    triangles: u32,
}

/// One side of an object.
pub(crate) struct OccludeeSide {
    pub(super) bounds: TurnedBox,
    pub(super) stacks: Box<[Stack]>,
    /// In order of column and row.
    pub(super) patches: Box<[Patch]>,
    /// Each with its runs, of which the rearmost is first.
    groups: Box<[(Group, Range<usize>)]>,
    runs: Box<[PatchRun]>,
    pub weights: Weights,
}

pub(crate) struct Occludee {
    pub(super) bounds: Aabb,
    pub sides: Vec<OccludeeSide>,
    pub layout: Layout,
}

/// A run of a layout, with its triangles.
struct Member<'a> {
    /// Side, column and row.
    key: [u8; 3],
    group: &'a Group,
    rear: f32,
    triangles: &'a [Triangle],
}

impl Occludee {
    pub(super) fn new(layout: Layout, geometry: &Geometry) -> Self {
        let triangles: Vec<Triangle> = geometry.triangles().collect();
        let mut members: Vec<Member> = (layout.iter_runs())
            .map(|(group, run, span)| Member {
                key: [group.side as u8, run.column, run.row],
                group,
                rear: run.rear,
                triangles: &triangles[span.first_triangle as usize..][..span.triangle_count as usize],
            })
            .collect();
        members.sort_by_key(|member| member.key);
        let sides: Vec<OccludeeSide> =
            members.chunk_by(|a, b| a.key[0] == b.key[0]).map(|own| OccludeeSide::new(&layout, own)).collect();
        debug_assert_eq!(sides.len(), layout.sides.len());
        Self { bounds: sides.iter().map(|side| side.bounds.bounds).collect(), sides, layout }
    }
}

fn triangles_of<'a>(members: &'a [Member]) -> impl Iterator<Item = &'a Triangle> + Clone {
    members.iter().flat_map(|member| member.triangles)
}

impl OccludeeSide {
    /// `members` are the runs of one side, in order of patch.
    fn new(layout: &Layout, members: &[Member]) -> Self {
        let side = &layout.sides[usize::from(members[0].key[0])];
        let bounds = TurnedBox::around(triangles_of(members));
        debug_assert!(side.bounds.holds(&bounds.bounds));
        let (mut stacks, mut patches) = (Vec::<Stack>::new(), Vec::<Patch>::new());
        let mut runs: Vec<(&Group, PatchRun)> = Vec::with_capacity(members.len());
        for stack in members.chunk_by(|a, b| if side.is_upright() { a.key[1] == b.key[1] } else { a.key == b.key }) {
            let first = patches.len();
            for own in stack.chunk_by(|a, b| a.key == b.key) {
                let ([_, column, row], patch) = (own[0].key, patches.len() as u32);
                patches.push(Patch { bounds: triangles_of(own).map(Triangle::bounds).collect(), column, row });
                let run = |it: &Member| PatchRun { rear: it.rear, patch, triangles: it.triangles.len() as u32 };
                runs.extend(own.iter().map(|member| (member.group, run(member))));
            }
            stacks.push(Stack { bounds: TurnedBox::around(triangles_of(stack)), patches: first..patches.len() });
        }
        let weight = |(_, run): &(&Group, PatchRun)| {
            let Patch { column, row, .. } = patches[run.patch as usize];
            (column, row, run.triangles)
        };
        let weights = Weights::new(side.columns, side.rows, runs.iter().map(weight));
        runs.sort_by(|a, b| a.0.run_end.cmp(&b.0.run_end).then(a.1.rear.total_cmp(&b.1.rear)));
        let mut end: usize = 0;
        let groups = runs.chunk_by(|a, b| a.0.run_end == b.0.run_end).map(|own| {
            end += own.len();
            (*own[0].0, end - own.len()..end)
        });
        let (groups, runs) = (groups.collect(), runs.iter().map(|&(_, run)| run).collect());
        Self { bounds, stacks: stacks.into(), patches: patches.into(), groups, runs, weights }
    }

    /// Fills `counts` with how many triangles of each patch may turn their front to one of `eyes`, as
    /// [`Layout::select`] decides it. `side` is the layout's box of this side.
    pub(super) fn count_fronts(&self, side: &Aabb, eyes: &Aabb, counts: &mut Vec<u32>) {
        counts.clear();
        counts.resize(self.patches.len(), 0);
        let eyes = EyesOnSide::new(side, eyes);
        for (group, runs) in &self.groups {
            let front = group.furthest_front(&eyes);
            for run in self.runs[runs.clone()].iter().take_while(|run| run.rear <= front) {
                counts[run.patch as usize] += run.triangles;
            }
        }
    }
}
