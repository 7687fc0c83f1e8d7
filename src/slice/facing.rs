//! Groups a side's triangles by normal, so that back faces can be culled for a whole view cell, a group at a time. A
//! *facing* is the normal that stands for one such group.

use std::ops::Range;

use glam::{IVec3, Vec3};
use rustc_hash::FxHashMap;

use crate::geom::Aabb;

/// More facings drop more triangles, and split what is kept into more draws.
const MOST_FACINGS: usize = 32;
/// A group is split if that may drop more than this many triangles, and this share of the side's.
const LEAST_WASTE: f32 = 0.3;
const LEAST_SHARE: f32 = 0.005;
/// Normals are alike if they round to the same multiples of one over this.
const STEPS: f32 = 200.0;

/// Triangles whose normals are alike.
#[derive(Clone, Copy)]
struct Bin {
    key: IVec3,
    normal: Vec3,
    triangles: u32,
}

/// Bins that share a facing.
struct Cone {
    bins: Range<usize>,
    normal: Vec3,
    /// About how many of its triangles are kept, though they turn their backs.
    waste: f32,
}

/// The facings of one side.
pub(super) struct Facings {
    normals: Vec<Vec3>,
    of_bin: FxHashMap<IVec3, u8>,
}

fn key_of(normal: Vec3) -> IVec3 {
    (normal * STEPS).round().as_ivec3()
}

impl Facings {
    /// The facing of triangles that are kept from every direction.
    const ANY: u8 = MOST_FACINGS as u8;

    /// Pass zero for a double-sided triangle.
    pub fn new(normals: impl Iterator<Item = Vec3>) -> Self {
        let mut bins: FxHashMap<IVec3, Bin> = FxHashMap::default();
        for (key, normal) in normals.filter(|&normal| normal != Vec3::ZERO).map(|normal| (key_of(normal), normal)) {
            bins.entry(key).or_insert(Bin { key, normal, triangles: 0 }).triangles += 1;
        }
        let mut bins: Vec<Bin> = bins.into_values().collect();
        bins.sort_unstable_by_key(|bin| bin.key.to_array());
        let least = LEAST_WASTE + LEAST_SHARE * triangles_of(&bins) as f32;
        let mut cones: Vec<Cone> = Vec::from_iter((!bins.is_empty()).then(|| Cone::new(&bins, 0..bins.len())));
        while cones.len() < MOST_FACINGS
            && let Some(worst) =
                cones.iter_mut().filter(|it| it.waste > least).max_by(|a, b| a.waste.total_cmp(&b.waste))
        {
            let Range { start, end } = worst.bins;
            let middle = start + split(&mut bins[start..end]);
            *worst = Cone::new(&bins, start..middle);
            cones.push(Cone::new(&bins, middle..end));
        }
        // Groups that are kept together lie together.
        cones.sort_by_key(|cone| key_of(cone.normal).to_array());
        let keys = |(cone, facing): (&Cone, u8)| bins[cone.bins.clone()].iter().map(move |bin| (bin.key, facing));
        Self {
            of_bin: cones.iter().zip(0..).flat_map(keys).collect(),
            normals: cones.iter().map(|cone| cone.normal).collect(),
        }
    }

    /// The number of the facing of `normal`, which is one of those given to [`new`](Self::new).
    pub fn of(&self, normal: Vec3) -> u8 {
        self.of_bin.get(&key_of(normal)).copied().unwrap_or(Self::ANY)
    }

    /// Zero if the triangles are kept from every direction.
    pub fn normal(&self, facing: u8) -> Vec3 {
        self.normals.get(usize::from(facing)).copied().unwrap_or(Vec3::ZERO)
    }
}

impl Cone {
    fn new(all: &[Bin], bins: Range<usize>) -> Self {
        let own = &all[bins.clone()];
        let normal = extent_of(own).center().normalize_or_zero();
        let spread = own.iter().map(|bin| bin.normal.distance(normal)).fold(0.0, f32::max);
        // Level faces are mostly seen at a glancing angle, so even a small spread costs much.
        let waste = if own.len() > 1 { 0.5 * triangles_of(own) as f32 * spread.min(1.0).sqrt() } else { 0.0 };
        Self { bins, normal, waste }
    }
}

fn triangles_of(bins: &[Bin]) -> u32 {
    bins.iter().map(|bin| bin.triangles).sum()
}

fn extent_of(bins: &[Bin]) -> Aabb {
    bins.iter().map(|bin| bin.normal).collect()
}

/// Reorders two or more `bins` into two sets, and gives the size of the first. A common normal gets a set to itself.
fn split(bins: &mut [Bin]) -> usize {
    let commonest = (0..bins.len()).max_by_key(|&at| bins[at].triangles).unwrap_or(0);
    if 6 * bins[commonest].triangles >= triangles_of(bins) {
        bins.swap(0, commonest);
        return 1;
    }
    let extent = extent_of(bins);
    let axis = extent.size().max_position();
    bins.sort_by_key(|bin| bin.normal[axis] > extent.center()[axis]);
    bins.partition_point(|bin| bin.normal[axis] <= extent.center()[axis]).clamp(1, bins.len() - 1)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::Random;

    #[test]
    fn common_normals_have_exact_facings_and_the_others_close_ones() {
        let mut random = Random::new(1);
        let mut any = || Vec3::from_array([(); 3].map(|()| random.between(-1.0, 1.0))).normalize();
        let common = [Vec3::Y, Vec3::new(0.1, 1.0, 0.0).normalize(), Vec3::X];
        let rare: Vec<Vec3> = (0..600).map(|_| any()).collect();
        let facings = Facings::new(common.repeat(400).into_iter().chain(rare.clone()).chain([Vec3::ZERO]));
        let miss = |normal: &Vec3| facings.normal(facings.of(*normal)).distance(*normal);
        assert!(common.iter().all(|normal| miss(normal) < 1e-6));
        assert!(rare.iter().map(miss).sum::<f32>() < 0.4 * 600.0);
        assert_eq!(facings.normal(facings.of(Vec3::ZERO)), Vec3::ZERO);
    }
}
