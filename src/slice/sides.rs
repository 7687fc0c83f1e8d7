//! Divides an object's triangles into sides. Any division is correct; a good one lets a slice index be tight.
//!
//! A small triangle's own normal does not say which wall it belongs to: the triangles round a window face every way. So
//! it takes its direction from the sum of the area vectors around it. Over a stretch of wall that sum is the wall's own
//! area vector, whatever is modelled on it.
//!
//! Triangles are classified by direction and size, neighbours of one class are clustered, and small clusters are merged
//! into large ones. Each remaining cluster is a side.

use glam::{IVec2, IVec3, Vec2, Vec3, Vec3Swizzles};
use rustc_hash::FxHashMap;

use super::{MAX_SLICES, Side};
use crate::geom::{Aabb, Sets, Triangle};

/// The width of a wall's slices, in metres: about a bay and a storey. Narrower ones keep fewer triangles and cost more
/// bake time, PVS bytes and draws.
pub(super) const WALL_SLICE: f32 = 3.0;
/// The same for roofs and ground.
const HORIZONTAL_SLICE: f32 = 6.0;
/// The same for large triangles. They are few, so narrow slices cost little, and most get a patch to themselves.
const LARGE_SLICE: f32 = 1.5;
/// A triangle longer than this, in metres, is *large*. Large triangles get sides of their own, since one would enlarge
/// the box of a patch of small ones.
const LONGEST_DETAIL: f32 = 7.0;
/// A cluster with fewer triangles joins the nearest larger one, which saves a slice index.
const FEWEST_TRIANGLES: u32 = 48;
const MOST_SIDES: usize = 64;

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
enum Direction {
    East,
    West,
    South,
    North,
    Horizontal,
    /// The undersides of a house are hidden when its roof is not.
    Down,
}

/// What triangles must have in common to share a side.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
struct SideClass {
    direction: Direction,
    large: bool,
}

/// Triangles of one class that stand next to each other.
struct Cluster {
    class: SideClass,
    centroids: Aabb,
    triangles: u32,
}

/// The object's sides, and for each triangle its side.
pub(super) fn find_sides(triangles: &[Triangle], is_ground: bool) -> (Vec<Side>, Vec<u8>) {
    let centroids: Vec<Vec3> = triangles.iter().map(Triangle::centroid).collect();
    let classes = classify(triangles, &centroids, is_ground);
    let (clusters, cluster_of) = cluster(&classes, &centroids);
    let (leaders, side_of_cluster) = merge_lesser(&clusters);
    let side_of: Vec<u8> = cluster_of.iter().map(|&cluster| side_of_cluster[cluster as usize]).collect();

    let mut extents: Vec<(Aabb, Aabb)> = vec![(Aabb::EMPTY, Aabb::EMPTY); leaders.len()];
    for (triangle, &side) in triangles.iter().zip(&side_of) {
        let ((bounds, anchors), anchor) = (&mut extents[usize::from(side)], Side::anchor_of(triangle));
        *bounds = bounds.union(triangle.bounds());
        *anchors = anchors.union(Aabb::new(anchor, anchor));
    }
    let sides = leaders
        .iter()
        .zip(extents)
        .map(|(&leader, (bounds, anchors))| slice_side(clusters[leader].class, bounds, anchors));
    (sides.collect(), side_of)
}

fn stack_of(point: Vec3) -> IVec2 {
    (point.xz() / WALL_SLICE).floor().as_ivec2()
}

fn classify(triangles: &[Triangle], centroids: &[Vec3], is_ground: bool) -> Vec<SideClass> {
    let is_large = |triangle: &Triangle| triangle.bounds().size().max_element() > LONGEST_DETAIL;
    if is_ground {
        return triangles
            .iter()
            .map(|triangle| SideClass { direction: Direction::Horizontal, large: is_large(triangle) })
            .collect();
    }
    let voxel_of = |point: Vec3| (point / WALL_SLICE).floor().as_ivec3();
    let mut voxels: FxHashMap<IVec3, Vec3> = FxHashMap::default();
    let mut stacks: FxHashMap<IVec2, Vec2> = FxHashMap::default();
    let mut details: u32 = 0;
    for (triangle, &centroid) in triangles.iter().zip(centroids).filter(|(triangle, _)| !is_large(triangle)) {
        let area = triangle.area_vector();
        *voxels.entry(voxel_of(centroid)).or_default() += area;
        *stacks.entry(stack_of(centroid)).or_default() += area.xz();
        details += 1;
    }
    // A stack is a vertical column of voxels. One that holds only balconies sums to zero, so its neighbours are mixed
    // in to tell which wall it stands on.
    let smoothed: FxHashMap<IVec2, Vec2> = (stacks.iter())
        .map(|(&stack, &own)| (stack, own * 3.0 + around(stack).filter_map(|next| stacks.get(&next)).sum::<Vec2>()))
        .collect();
    let is_plain = details < 2 * FEWEST_TRIANGLES;
    (triangles.iter().zip(centroids))
        .map(|(triangle, &centroid)| {
            let large = is_plain || is_large(triangle);
            let direction = if large {
                let area = triangle.area_vector();
                match area.y.abs() > area.xz().length() * 0.5 {
                    true if area.y < 0.0 => Direction::Down,
                    true => Direction::Horizontal,
                    false => compass(area.xz()),
                }
            } else {
                let (local, wall) = (voxels[&voxel_of(centroid)], smoothed[&stack_of(centroid)]);
                let is_roof = local.y > local.xz().length() && local.y > 2.0;
                if is_roof || wall.length() < 2.0 { Direction::Horizontal } else { compass(wall) }
            };
            SideClass { direction, large }
        })
        .collect()
}

fn compass(toward: Vec2) -> Direction {
    match (toward.x.abs() >= toward.y.abs(), toward.x >= 0.0, toward.y >= 0.0) {
        (true, true, _) => Direction::East,
        (true, false, _) => Direction::West,
        (false, _, true) => Direction::South,
        (false, _, false) => Direction::North,
    }
}

fn around(stack: IVec2) -> impl Iterator<Item = IVec2> {
    (0..9).filter(|&i| i != 4).map(move |i| stack + IVec2::new(i % 3 - 1, i / 3 - 1))
}

/// Finds the connected components of each class as seen from above, so that a courtyard wall and a street wall that
/// face the same way become separate sides. Returns the clusters, and for each triangle its cluster.
fn cluster(classes: &[SideClass], centroids: &[Vec3]) -> (Vec<Cluster>, Vec<u32>) {
    let mut nodes: FxHashMap<(SideClass, IVec2), u32> = FxHashMap::default();
    let mut cluster_of: Vec<u32> = (classes.iter().zip(centroids))
        .map(|(&class, &centroid)| {
            let is_scattered = class.large || class.direction == Direction::Horizontal;
            let next = nodes.len() as u32;
            *nodes.entry((class, if is_scattered { IVec2::ZERO } else { stack_of(centroid) })).or_insert(next)
        })
        .collect();
    let mut sets = Sets::new(nodes.len());
    for (&(class, stack), &node) in &nodes {
        around(stack).filter_map(|next| nodes.get(&(class, next))).for_each(|&next| sets.join(node, next));
    }
    let mut numbers: Vec<Option<u32>> = vec![None; nodes.len()];
    let mut clusters: Vec<Cluster> = Vec::new();
    for ((node, &class), &centroid) in cluster_of.iter_mut().zip(classes).zip(centroids) {
        *node = *numbers[sets.find(*node) as usize].get_or_insert_with(|| {
            clusters.push(Cluster { class, centroids: Aabb::EMPTY, triangles: 0 });
            clusters.len() as u32 - 1
        });
        let cluster = &mut clusters[*node as usize];
        cluster.centroids = cluster.centroids.union(Aabb::new(centroid, centroid));
        cluster.triangles += 1;
    }
    (clusters, cluster_of)
}

/// Merges small clusters into larger ones. Returns each side's largest cluster, and for each cluster its side.
fn merge_lesser(clusters: &[Cluster]) -> (Vec<usize>, Vec<u8>) {
    let mut by_size: Vec<usize> = (0..clusters.len()).collect();
    by_size.sort_by_key(|&cluster| std::cmp::Reverse(clusters[cluster].triangles));
    let mut leaders: Vec<usize> = Vec::new();
    let mut side_of: Vec<u8> = vec![0; clusters.len()];
    for number in by_size {
        let cluster = &clusters[number];
        let distance = |side: &usize| clusters[leaders[*side]].centroids.distance_to(cluster.centroids.center());
        let nearest = (0..leaders.len())
            .filter(|&side| !cluster.class.large && !clusters[leaders[side]].class.large)
            .min_by(|a, b| distance(a).total_cmp(&distance(b)));
        let side = nearest
            .filter(|_| cluster.triangles < FEWEST_TRIANGLES || leaders.len() >= MOST_SIDES)
            .unwrap_or_else(|| {
                leaders.push(number);
                leaders.len() - 1
            });
        side_of[number] = side as u8;
    }
    (leaders, side_of)
}

fn slice_side(class: SideClass, bounds: Aabb, anchors: Aabb) -> Side {
    let size = anchors.size();
    let (axes, slice): ([u8; 2], f32) = match class.direction {
        Direction::Horizontal | Direction::Down => ([0, 2], HORIZONTAL_SLICE),
        _ => ([if size.x >= size.z { 0 } else { 2 }, 1], WALL_SLICE),
    };
    let slice = if class.large { LARGE_SLICE } else { slice };
    let lengths = axes.map(|axis| size[usize::from(axis)].max(0.01));
    let counts = lengths.map(|length| (length / slice).ceil().min(MAX_SLICES as f32));
    Side {
        bounds,
        start: axes.map(|axis| anchors.min[usize::from(axis)]),
        width: [lengths[0] / counts[0], lengths[1] / counts[1]],
        axes,
        columns: counts[0] as u8,
        rows: counts[1] as u8,
    }
}
