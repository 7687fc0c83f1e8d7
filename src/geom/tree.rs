//! A bounding volume hierarchy, for asking which of many boxes lie somewhere: in a region, along a ray, in the view.

use std::ops::ControlFlow;

use glam::{Vec2, Vec3, Vec3A, Vec3Swizzles};

use super::{Aabb, Rect};

/// Items in a leaf: fewer make queries tighter, more make the tree smaller and quicker to build.
const LEAF_SIZE: usize = 4;
/// A search in plan stops after this many finds, so that a pile of boxes in one place does not take quadratic time.
const MOST_FINDS_IN_PLAN: usize = 4096;

/// Where a box lies, relative to the region that is searched.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Overlap {
    Outside,
    /// Or not known.
    Partly,
    Inside,
}

/// A tree over boxes, split at the median of the longest axis. Items are named by their position in the input.
#[derive(Clone, Debug, Default)]
pub(crate) struct BoxTree {
    /// Depth first, so a traversal needs no stack.
    nodes: Vec<Node>,
    items: Vec<(Aabb, u32)>,
}

#[derive(Clone, Copy, Debug)]
struct Node {
    bounds: Aabb,
    /// The first node that is not a descendant.
    skip: u32,
    /// All the items below the node.
    first_item: u32,
    item_count: u32,
}

/// A node or an item of a [`BoxTree`], for a caller that chooses its own order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Branch {
    Node(u32),
    Item(u32),
}

impl BoxTree {
    /// Empty boxes are never found.
    pub fn new(boxes: impl IntoIterator<Item = Aabb>) -> Self {
        let mut items: Vec<(Aabb, u32)> = boxes.into_iter().zip(0..).filter(|(bounds, _)| !bounds.is_empty()).collect();
        let mut nodes: Vec<Node> = Vec::new();
        if !items.is_empty() {
            build(&mut nodes, &mut items, 0);
        }
        Self { nodes, items }
    }

    /// Calls `visit`, until it breaks, for each item that is not outside. All that lies in a box that is inside is
    /// visited with no further test.
    #[inline]
    pub fn traverse(
        &self,
        mut overlap: impl FnMut(&Aabb) -> Overlap,
        mut visit: impl FnMut(usize, &Aabb) -> ControlFlow<()>,
    ) {
        let mut next: usize = 0;
        while let Some(node) = self.nodes.get(next) {
            let found = overlap(&node.bounds);
            if found == Overlap::Partly && node.item_count as usize > LEAF_SIZE {
                next += 1;
                continue;
            }
            next = node.skip as usize;
            if found == Overlap::Outside {
                continue;
            }
            for (bounds, item) in &self.items[node.first_item as usize..][..node.item_count as usize] {
                let is_found = found == Overlap::Inside || overlap(bounds) != Overlap::Outside;
                if is_found && visit(*item as usize, bounds).is_break() {
                    return;
                }
            }
        }
    }

    /// Calls `visit` for each item whose box, and every box round it, passes `test`.
    #[inline]
    pub fn search(&self, mut test: impl FnMut(&Aabb) -> bool, mut visit: impl FnMut(usize)) {
        self.traverse(
            |bounds| if test(bounds) { Overlap::Partly } else { Overlap::Outside },
            |item, _| {
                visit(item);
                ControlFlow::Continue(())
            },
        );
    }

    /// Calls `visit` for each item whose box touches `region`.
    pub fn touching(&self, region: &Aabb, visit: impl FnMut(usize)) {
        self.search(|bounds| bounds.intersects(region), visit);
    }

    /// The same, but for no more than `most` items.
    pub fn sample_touching(&self, region: &Aabb, most: usize, mut visit: impl FnMut(usize)) {
        let mut finds: usize = 0;
        self.traverse(
            |bounds| if bounds.intersects(region) { Overlap::Partly } else { Overlap::Outside },
            |item, _| {
                visit(item);
                finds += 1;
                if finds < most { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
            },
        );
    }

    /// Calls `visit` for the items over or under `place`, but for no more than a few thousand: for guesses about a
    /// model, and never for visibility.
    pub fn sample_in_plan(&self, place: Rect, visit: impl FnMut(usize)) {
        self.sample_touching(&Aabb::upright(place.min, place.max), MOST_FINDS_IN_PLAN, visit);
    }

    /// Calls `visit` for at least each item whose box is within `reach` of the segment between `ends`.
    pub fn along(&self, [from, to]: [Vec3; 2], reach: f32, visit: impl FnMut(usize)) {
        let region = Aabb::new(from.min(to), from.max(to)).grown(reach);
        let (along, from) = (Vec3A::from(to - from), Vec3A::from(from));
        let touches = |bounds: &Aabb| {
            let [min, max] = bounds.wide();
            let (middle, half, size) = ((min + max) * 0.5 - from, (max - min) * 0.5 + 2.0 * reach + 1e-2, along.abs());
            middle.cross(along).abs().cmple(half.yzx() * size.zxy() + half.zxy() * size.yzx()).all()
        };
        self.search(|bounds| bounds.intersects(&region) & touches(bounds), visit);
    }

    /// The same, seen from above.
    pub fn along_in_plan(&self, [from, to]: [Vec2; 2], reach: f32, visit: impl FnMut(usize)) {
        let (region, across) = (Aabb::upright(from.min(to), from.max(to)).grown(reach), (to - from).perp());
        let touches = |bounds: &Aabb| {
            (bounds.center().xz() - from).dot(across).abs() <= (bounds.size().xz() * 0.5 + reach).dot(across.abs())
        };
        self.search(|bounds| bounds.intersects(&region) && touches(bounds), visit);
    }

    pub fn root(&self) -> Option<Branch> {
        (!self.nodes.is_empty()).then_some(Branch::Node(0))
    }

    pub fn bounds(&self, branch: Branch) -> &Aabb {
        match branch {
            Branch::Node(node) => &self.nodes[node as usize].bounds,
            Branch::Item(item) => &self.items[item as usize].0,
        }
    }

    /// `None` for a node.
    pub fn item(&self, branch: Branch) -> Option<usize> {
        let Branch::Item(item) = branch else { return None };
        Some(self.items[item as usize].1 as usize)
    }

    pub fn children(&self, branch: Branch) -> impl Iterator<Item = Branch> + use<> {
        let (nodes, items) = match branch {
            Branch::Node(node) => match self.nodes[node as usize] {
                own if own.item_count as usize <= LEAF_SIZE => (None, own.first_item..own.first_item + own.item_count),
                _ => (Some([node + 1, self.nodes[node as usize + 1].skip]), 0..0),
            },
            Branch::Item(_) => (None, 0..0),
        };
        nodes.into_iter().flatten().map(Branch::Node).chain(items.map(Branch::Item))
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.nodes[..]) + size_of_val(&self.items[..])
    }
}

fn build(nodes: &mut Vec<Node>, items: &mut [(Aabb, u32)], first_item: usize) {
    let index = nodes.len();
    let bounds: Aabb = items.iter().map(|(bounds, _)| *bounds).collect();
    nodes.push(Node { bounds, skip: 0, first_item: first_item as u32, item_count: items.len() as u32 });
    if items.len() > LEAF_SIZE {
        let centers: Aabb = items.iter().map(|(bounds, _)| bounds.center()).collect();
        let axis = centers.size().max_position();
        let middle = items.len() / 2;
        items.select_nth_unstable_by(middle, |a, b| {
            a.0.center()[axis].total_cmp(&b.0.center()[axis]).then(a.1.cmp(&b.1))
        });
        let (left, right) = items.split_at_mut(middle);
        build(nodes, left, first_item);
        build(nodes, right, first_item + middle);
    }
    nodes[index].skip = nodes.len() as u32;
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::Random;

    #[test]
    fn finds_what_a_scan_finds() {
        let mut random = Random::new(1);
        let mut random_box = || {
            let min = Vec3::from_array(std::array::from_fn(|_| random.between(0.0, 50.0)));
            Aabb::new(min, min + random.between(0.0, 12.0))
        };
        for count in [0, 1, 5, 300] {
            let boxes: Vec<Aabb> = (0..count).map(|_| random_box()).collect();
            let tree = BoxTree::new(boxes.iter().copied());
            for _ in 0..50 {
                let region = random_box();
                let mut found = Vec::new();
                tree.touching(&region, |item| found.push(item));
                found.sort_unstable();
                assert_eq!(found, (0..count).filter(|&item| boxes[item].intersects(&region)).collect::<Vec<_>>());
            }
        }
    }

    #[test]
    fn a_search_in_plan_ignores_heights_and_gives_up_on_a_pile() {
        let finds = |count: usize, x: f32| {
            let tree = BoxTree::new((0..count).map(|i| Aabb::new(Vec3::Y * i as f32, Vec3::Y * i as f32 + 1.0)));
            let mut finds = 0;
            tree.sample_in_plan(Rect::around(glam::Vec2::splat(x), 0.0), |_| finds += 1);
            finds
        };
        assert_eq!([finds(70, 0.5), finds(70, 1.5), finds(9000, 0.5)], [70, 0, MOST_FINDS_IN_PLAN]);
    }
}
