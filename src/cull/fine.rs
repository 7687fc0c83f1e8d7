//! What `slice` and `hybrid` keep of one object in one frame: the clusters that the PVS keeps, that are in the view and
//! that no occluder hides, and of those the triangles that the [`Screen`] keeps.

use std::ops::{ControlFlow, Range};

use glam::Vec3;
use rustc_hash::FxHashMap;

use super::{Frustum, Panorama, Screen};
use crate::geom::{Aabb, BoxTree, Overlap};
use crate::slice::{BLOCK, ClusteredPart, Clusters, ObjectId, SidePart, VisibleSide};

/// The sides of one object that the PVS keeps. `None` if there is no PVS, so that all are kept.
pub(crate) type Sides<'a> = Option<&'a [VisibleSide]>;

/// Triangles that are drawn in place of what culling would keep: ranges in the order of each object's clusters.
pub(crate) type Given = FxHashMap<ObjectId, Vec<Range<u32>>>;

/// Culls boxes for one eye.
#[derive(Clone, Copy)]
pub(crate) struct BoxCuller<'a> {
    pub eye: Vec3,
    /// `None` looks in all directions.
    pub frustum: Option<Frustum>,
    pub panorama: Option<&'a Panorama>,
}

/// Culls boxes, and then triangles, for one picture.
#[derive(Clone, Copy)]
pub(crate) struct FineCuller<'a> {
    pub boxes: BoxCuller<'a>,
    pub screen: Screen,
    pub given: Option<&'a Given>,
}

/// Some triangles of a mesh.
#[derive(Debug, Default)]
pub(crate) struct Chosen {
    corners: Vec<[u16; 3]>,
    /// For each part, its `corners`.
    parts: Vec<Range<usize>>,
}

impl Chosen {
    pub fn of_part(&self, part: usize) -> &[[u16; 3]] {
        &self.corners[self.parts[part].clone()]
    }
}

impl From<Frustum> for BoxCuller<'_> {
    fn from(frustum: Frustum) -> Self {
        Self { eye: frustum.eye, frustum: Some(frustum), panorama: None }
    }
}

impl BoxCuller<'_> {
    /// False only if the eye sees nothing of `bounds`.
    pub fn may_see(&self, bounds: &Aabb) -> bool {
        self.overlap(bounds) != Overlap::Outside && !self.is_hidden(bounds)
    }

    /// Calls `visit` for exactly those of the tree's boxes that the eye [`may_see`](Self::may_see).
    pub fn cull(&self, tree: &BoxTree, mut visit: impl FnMut(usize, &Aabb)) {
        tree.traverse(
            |bounds| self.overlap(bounds),
            |item, bounds| {
                if !self.is_hidden(bounds) {
                    visit(item, bounds);
                }
                ControlFlow::Continue(())
            },
        );
    }

    #[inline]
    fn overlap(&self, bounds: &Aabb) -> Overlap {
        self.frustum.as_ref().map_or(Overlap::Inside, |frustum| frustum.overlap(bounds))
    }

    #[inline]
    fn is_hidden(&self, bounds: &Aabb) -> bool {
        self.panorama.is_some_and(|panorama| panorama.hides(bounds))
    }

    /// Appends the triangles of those clusters of `side` that may be visible, in order and in as few ranges as can be.
    pub fn add_kept(&self, all: &Clusters, side: &SidePart, sides: Sides<'_>, kept: &mut Vec<Range<u32>>) {
        let index =
            match sides.filter(|_| all.is_sliced).map(|sides| sides.iter().find(|entry| entry.side == side.side)) {
                Some(None) => return,
                found => found.flatten().map(|entry| entry.index),
            };
        let overlap = self.overlap(&side.bounds);
        if overlap == Overlap::Outside || (side.clusters.len() > 1 && self.is_hidden(&side.bounds.grown(all.error))) {
            return;
        }
        for cluster in &all.clusters[side.clusters.clone()] {
            if index.is_none_or(|index| index.contains(cluster.column, cluster.row))
                && (overlap == Overlap::Inside || self.overlap(&cluster.bounds) != Overlap::Outside)
                && !self.is_hidden(&cluster.bounds.grown(all.error))
            {
                match kept.last_mut() {
                    Some(last) if last.end == cluster.triangles.start => last.end = cluster.triangles.end,
                    _ => kept.push(cluster.triangles.clone()),
                }
            }
        }
    }

    /// Whether a cluster is missing from a side that is turned to the eye.
    pub fn is_partly_hidden(&self, all: &Clusters, sides: Sides<'_>) -> bool {
        let mut kept: Vec<Range<u32>> = Vec::new();
        all.sides.iter().filter(|side| side.area.dot(self.eye - side.bounds.center()) > 0.0).any(|side| {
            kept.clear();
            self.add_kept(all, side, sides, &mut kept);
            let count: usize = all.clusters[side.clusters.clone()].iter().map(|cluster| cluster.triangles.len()).sum();
            kept.iter().map(Range::len).sum::<usize>() < count
        })
    }
}

impl FineCuller<'_> {
    /// The triangles of an object that may be visible, in order.
    pub fn kept(&self, object: ObjectId, all: &Clusters, sides: Sides<'_>) -> Chosen {
        self.choose(object, all, sides, |part, ranges, corners| {
            let mut len = corners.len();
            corners.resize(len + ranges.iter().map(Range::len).sum::<usize>() + 1, [0; 3]);
            self.screen.for_each_block(
                all,
                ranges,
                part.is_two_sided,
                #[inline(always)]
                |block, kept| {
                    // Each is written and then perhaps written over, since a branch would often be guessed wrong.
                    for (lane, &own) in all.blocks[block].corners.iter().enumerate() {
                        corners[len] = own;
                        len += usize::from(kept >> lane & 1);
                    }
                },
            );
            corners.truncate(len);
        })
    }

    /// Its other triangles.
    pub fn culled(&self, object: ObjectId, all: &Clusters, sides: Sides<'_>) -> Chosen {
        self.choose(object, all, sides, |part, ranges, corners| {
            let first = part.triangles.start as usize / BLOCK;
            let mut kept: Vec<u8> = vec![0; (part.triangles.end as usize).div_ceil(BLOCK) - first];
            self.screen.for_each_block(all, ranges, part.is_two_sided, |block, own| kept[block - first] |= own);
            let is_culled =
                |&triangle: &u32| kept[triangle as usize / BLOCK - first] >> (triangle as usize % BLOCK) & 1 == 0;
            corners.extend(part.triangles.clone().filter(is_culled).map(|triangle| all.corners(triangle)));
        })
    }

    /// Has `append` choose from each part, given the triangles of its clusters that may be visible.
    fn choose(
        &self,
        object: ObjectId,
        all: &Clusters,
        sides: Sides<'_>,
        append: impl Fn(&ClusteredPart, &[Range<u32>], &mut Vec<[u16; 3]>),
    ) -> Chosen {
        let (mut chosen, mut ranges) = (Chosen::default(), Vec::<Range<u32>>::with_capacity(64));
        for part in &all.parts {
            ranges.clear();
            if let Some(given) = self.given {
                let Range { start, end } = part.triangles;
                let own = given.get(&object).into_iter().flatten().map(|it| it.start.max(start)..it.end.min(end));
                ranges.extend(own.filter(|it| !it.is_empty()));
            } else {
                all.sides_of(part).iter().for_each(|side| self.boxes.add_kept(all, side, sides, &mut ranges));
            }
            let first = chosen.corners.len();
            append(part, &ranges, &mut chosen.corners);
            chosen.parts.push(first..chosen.corners.len());
        }
        chosen
    }
}
