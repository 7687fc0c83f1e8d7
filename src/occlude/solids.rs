//! Finds the double-sided triangles whose backs are shut in. City models are drawn double-sided because their winding
//! cannot be trusted, but most of their buildings are closed. From outside, such a shell looks the same if it is single-sided,
//! so that is how it is stored. Merely culling its backs would not do: along its outline a back can win the depth test.

use glam::{DVec3, Vec3};
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::geom::{BoxTree, Groups, Sets, Triangle};
use crate::scene::{Material, Scene};
use crate::slice::{Piece, TriangleRef};

/// Two faces that share an edge lie on each other if the cosine between their normals is below this.
const FOLDED: f32 = -0.9999;
/// A shell with an edge that comes near more faces than this is not examined, which would take quadratic time.
const MOST_NEIGHBOURS: usize = 512;

/// The triangles of a scene's *solids*: opaque, double-sided shells that are closed, wound outward, and nowhere meet
/// themselves. A line from outside meets the front of such a shell before any of its backs.
pub(crate) struct Solids(FxHashSet<(usize, TriangleRef)>);

impl Solids {
    /// Looks in those of `pieces` that are seen `from_outside` only.
    pub fn find(scene: &Scene, pieces: &[Piece], from_outside: impl Fn(&Piece) -> bool + Sync) -> Self {
        let of_piece = |piece: &Piece| {
            let source = piece.source;
            find_solids(scene, piece).into_iter().map(move |triangle| (source, triangle))
        };
        Self(pieces.par_iter().filter(|piece| from_outside(piece)).flat_map_iter(of_piece).collect())
    }

    pub fn holds(&self, piece: &Piece, triangle: TriangleRef) -> bool {
        self.0.contains(&(piece.source, triangle))
    }

    /// What follows the scene's own materials in the file: a single-sided twin for each, if there is any solid.
    pub fn single_sided_twins(&self, scene: &Scene) -> impl Iterator<Item = Material> {
        let materials = scene.materials.iter().filter(|_| !self.0.is_empty());
        materials.map(|material| Material { double_sided: false, ..material.clone() })
    }
}

fn find_solids(scene: &Scene, piece: &Piece) -> Vec<TriangleRef> {
    let faces = piece.opaque_faces(scene).filter(|face| face.material.double_sided);
    let (sources, faces): (Vec<TriangleRef>, Vec<Triangle>) = faces.map(|face| (face.source, face.triangle)).unzip();
    solid_faces(&faces).into_iter().map(|face| sources[face as usize]).collect()
}

fn solid_faces(faces: &[Triangle]) -> Vec<u32> {
    // Adding zero turns −0 into 0.
    let key = |edge: [Vec3; 2]| edge.map(|end| (end + 0.0).to_array().map(f32::to_bits));
    let mut owners: FxHashMap<[[u32; 3]; 2], u32> = FxHashMap::default();
    let mut is_sound: Vec<bool> = vec![true; faces.len()];
    for (face, number) in faces.iter().zip(0..) {
        for other in face.edges().into_iter().filter_map(|edge| owners.insert(key(edge), number)) {
            (is_sound[other as usize], is_sound[number as usize]) = (false, false);
        }
    }
    let mut shells = Sets::new(faces.len());
    for (face, number) in faces.iter().zip(0..) {
        for [from, to] in face.edges() {
            let twin =
                owners.get(&key([to, from])).filter(|&&twin| faces[twin as usize].normal().dot(face.normal()) > FOLDED);
            is_sound[number as usize] &= twin.is_some();
            twin.into_iter().for_each(|&twin| shells.join(number, twin));
        }
    }
    let (labels, count) = shells.into_labels();
    let shells = Groups::new(count, labels.into_iter());
    let is_solid = |shell: &&[u32]| {
        shell.iter().all(|&face| is_sound[face as usize]) && {
            let own: Vec<Triangle> = shell.iter().map(|&face| faces[face as usize]).collect();
            volume(&own) > 0.0 && !meets_itself(&own)
        }
    };
    (0..count).map(|shell| shells.of(shell)).filter(is_solid).flatten().copied().collect()
}

/// Six times the volume of a closed shell. It is negative if the shell is wound inward.
fn volume(shell: &[Triangle]) -> f64 {
    let corners = shell.iter().map(|face| face.0.map(|corner| corner.as_dvec3() - shell[0].0[0].as_dvec3()));
    corners.map(|[a, b, c]| a.dot(b.cross(c))).sum()
}

/// Whether an edge touches a face that has neither of its ends. Part of the shell may then be inside out.
fn meets_itself(shell: &[Triangle]) -> bool {
    let tree = BoxTree::new(shell.iter().map(Triangle::bounds));
    // Each edge is there in both directions.
    let mut edges = shell.iter().flat_map(Triangle::edges).filter(|[from, to]| from.to_array() < to.to_array());
    edges.any(|edge| {
        let (mut meets, mut neighbours) = (false, 0_usize);
        tree.along(edge, 1e-3, |face| {
            neighbours += 1;
            meets = meets || (edge.iter().all(|end| !shell[face].0.contains(end)) && pierces(edge, &shell[face]));
        });
        meets || neighbours > MOST_NEIGHBOURS
    })
}

/// False for an edge in the face's plane: if that one reaches the face, so does an edge that leaves the plane.
fn pierces(edge: [Vec3; 2], face: &Triangle) -> bool {
    let [a, b, c] = face.0.map(Vec3::as_dvec3);
    let ([from, to], normal) = (edge.map(Vec3::as_dvec3), (b - a).cross(c - a));
    let [first, last] = [from, to].map(|end| (end - a).dot(normal));
    let point: DVec3 = from.lerp(to, first / (first - last));
    first * last <= 0.0
        && first != last
        && [[a, b], [b, c], [c, a]].into_iter().all(|[p, q]| (q - p).cross(point - p).dot(normal) >= 0.0)
}

#[cfg(all(test, feature = "viewer"))]
mod tests {
    use super::*;
    use crate::tests::shapes::{Quad, cuboid, without};

    fn count(quads: &[Quad]) -> usize {
        let faces: Vec<_> = quads.iter().flat_map(|&[a, b, c, d]| [Triangle([a, b, c]), Triangle([a, c, d])]).collect();
        solid_faces(&faces).len()
    }

    #[test]
    fn only_a_closed_shell_that_is_nowhere_inside_out_is_a_solid() {
        let house = cuboid([0.0; 3], [4.0, 5.0, 6.0]);
        let inward: Vec<Quad> = house.iter().map(|&[a, b, c, d]| [a, d, c, b]).collect();
        let mut dented = house.clone();
        dented
            .iter_mut()
            .flatten()
            .filter(|at| **at == Vec3::new(4.0, 5.0, 6.0))
            .for_each(|at| *at = Vec3::new(3.0, -1.0, 4.0));
        assert_eq!([count(&house), count(&inward), count(&dented), count(&without(house.clone(), 2))], [12, 0, 0, 0]);
        assert_eq!(count(&[house, without(cuboid([1.0; 3], [9.0; 3]), 0)].concat()), 12);
    }
}
