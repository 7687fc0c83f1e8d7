//! Trims the faces that lie on others. The tiles of a scan overlap by a strip, so their edges meet no other edge. Once
//! one of the two copies of the strip is cut away, they do. Leaving out part of a face is always safe.

use glam::Vec3;
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::geom::{BoxTree, Triangle};
use crate::scene::Scene;
use crate::slice::{Piece, TriangleRef};

/// A piece is *rough* if less than this share of its area is exactly plumb or level. Only those are trimmed.
const DRAWN_SHARE: f32 = 0.25;
/// No cut leaves a part that is thinner than this, in metres.
const SLIVER: f32 = 2e-3;
/// Two faces can lie on each other if the cosine between their normals is above this.
const ALIKE: f32 = 0.8;
/// A face is compared with no more than this many others, so that a pile of faces does not take quadratic time.
const MOST_NEIGHBOURS: usize = 128;

type Polygon = SmallVec<[Vec3; 6]>;

/// What is left of the faces that were trimmed.
#[derive(Default)]
pub(super) struct Overlaps {
    is_rough: Vec<bool>,
    left: FxHashMap<(u32, TriangleRef), Vec<Triangle>>,
}

impl Overlaps {
    /// Of two faces within `weld` of each other, the later one is trimmed.
    pub fn find(scene: &Scene, pieces: &[Piece], weld: f32) -> Self {
        let is_rough: Vec<bool> = pieces.par_iter().map(|piece| is_rough(scene, piece)).collect();
        let mut faces: Vec<(u32, TriangleRef, Triangle)> = Vec::new();
        for (piece, number) in pieces.iter().zip(0..).filter(|&(_, number)| is_rough[number as usize]) {
            faces.extend(piece.opaque_faces(scene).map(|face| (number, face.source, face.triangle)));
        }
        let tree = BoxTree::new(faces.iter().map(|face| face.2.bounds()));
        let trim_face = |(number, &(piece, at, face)): (usize, &(u32, TriangleRef, Triangle))| {
            let [mut earlier, mut reversed]: [SmallVec<[Triangle; 16]>; 2] = Default::default();
            let area = face.area_vector();
            tree.sample_touching(&face.bounds().grown(weld), MOST_NEIGHBOURS, |other| {
                let (is_earlier, other) = (other < number, faces[other].2);
                match other.area_vector().dot(area) < 0.0 {
                    true => reversed.extend(share_a_corner(&face, &other).then_some(other)),
                    false => earlier.extend(is_earlier.then_some(other)),
                }
            });
            // Where a surface folds back and forth, it needs all three layers to have no hole.
            earlier.retain(|other| !reversed.iter().any(|fold| share_a_corner(fold, other)));
            Some(((piece, at), trim(&face, &earlier, weld)?))
        };
        Self { left: faces.par_iter().enumerate().filter_map(trim_face).collect(), is_rough }
    }

    pub fn is_rough(&self, piece: u32) -> bool {
        self.is_rough[piece as usize]
    }

    /// `None` if the face is whole.
    pub fn left_of(&self, piece: u32, face: TriangleRef) -> Option<&[Triangle]> {
        self.is_rough(piece).then(|| self.left.get(&(piece, face))).flatten().map(Vec::as_slice)
    }
}

fn share_a_corner(a: &Triangle, b: &Triangle) -> bool {
    a.0.iter().any(|corner| b.0.contains(corner))
}

fn is_rough(scene: &Scene, piece: &Piece) -> bool {
    let (mut drawn, mut all) = (0.0_f32, 0.0_f32);
    for vector in piece.faces(scene).map(|face| face.triangle.area_vector()) {
        let (area, up) = (vector.length(), vector.y.abs());
        drawn += if up < 1e-3 * area || up > 0.999_999 * area { area } else { 0.0 };
        all += area;
    }
    drawn < DRAWN_SHARE * all
}

/// What `others` leave of `face`. `None` if that is all of it.
fn trim(face: &Triangle, others: &[Triangle], weld: f32) -> Option<Vec<Triangle>> {
    let normal = face.normal();
    let inward = |[from, to]: [Vec3; 2]| normal.cross(to - from).normalize_or_zero();
    let lies_on_face = |other: &&Triangle| {
        let mut shared = Polygon::from_slice(&face.0);
        other.normal().dot(normal) > ALIKE
            && other.edges().into_iter().all(|edge| {
                [shared, _] = split(&shared, edge[0], inward(edge));
                !shared.is_empty()
            })
            && shared.iter().all(|&corner| (corner - other.0[0]).dot(other.normal()).abs() <= weld)
    };
    let covers: SmallVec<[&Triangle; 4]> = others.iter().filter(lies_on_face).collect();
    if covers.is_empty() {
        return None;
    }
    let is_shared = |[from, to]: [Vec3; 2]| covers.iter().any(|other| other.edges().contains(&[to, from]));
    let mut parts: Vec<Polygon> = vec![Polygon::from_slice(&face.0)];
    for edge in covers.iter().flat_map(|other| other.edges()).filter(|&edge| !is_shared(edge)) {
        parts = parts.iter().flat_map(|part| split(part, edge[0], inward(edge))).filter(|it| !it.is_empty()).collect();
    }
    parts.retain(|part| {
        let middle = part[0] + part.iter().map(|&corner| corner - part[0]).sum::<Vec3>() / part.len() as f32;
        let holds = |other: &&Triangle| other.edges().into_iter().all(|it| (middle - it[0]).dot(inward(it)) > -SLIVER);
        !covers.iter().any(holds)
    });
    let fan = |part: Polygon| (2..part.len()).map(move |at| Triangle([part[0], part[at - 1], part[at]]));
    Some(parts.into_iter().flat_map(fan).collect())
}

/// The parts of a convex polygon in front of the plane through `origin`, and behind it. A sliver stays with the rest.
fn split(polygon: &[Vec3], origin: Vec3, normal: Vec3) -> [Polygon; 2] {
    let side = |corner: Vec3| Some((corner - origin).dot(normal)).filter(|it| it.abs() > SLIVER).unwrap_or(0.0);
    let mut parts: [Polygon; 2] = Default::default();
    if polygon.iter().all(|&corner| side(corner) <= 0.0) {
        parts[1].extend_from_slice(polygon);
    } else if polygon.iter().all(|&corner| side(corner) >= 0.0) {
        parts[0].extend_from_slice(polygon);
    } else {
        for (&from, &to) in polygon.iter().zip(polygon.iter().cycle().skip(1)) {
            let (here, there) = (side(from), side(to));
            parts[0].extend((here >= 0.0).then_some(from));
            parts[1].extend((here <= 0.0).then_some(from));
            if here * there < 0.0 {
                parts.iter_mut().for_each(|part| part.push(from + (to - from) * (here / (here - there))));
            }
        }
    }
    parts
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_face_loses_what_lies_on_an_earlier_one_and_nothing_to_a_neighbour() {
        let flat = |corners: [[f32; 2]; 3], y: f32| Triangle(corners.map(|[x, z]| Vec3::new(x, y, z)));
        let face = flat([[0.0, 0.0], [0.0, 4.0], [4.0, 0.0]], 0.0);
        let area = |others: &[Triangle]| {
            trim(&face, others, 0.02).map(|left| left.iter().map(|it| it.area_vector().y).sum::<f32>())
        };
        let strip =
            |y| [flat([[-1.0, -1.0], [-1.0, 5.0], [2.0, 5.0]], y), flat([[-1.0, -1.0], [2.0, 5.0], [2.0, -1.0]], y)];
        assert!((area(&strip(0.01)).unwrap() - 2.0).abs() < 1e-4);
        assert_eq!([area(&strip(0.03)), area(&[face.flipped()]), area(&[face])], [None, None, Some(0.0)]);
        assert_eq!(area(&[flat([[4.0, 4.0], [4.0, 0.0], [0.0, 4.0]], 0.0)]), None);
    }
}
