//! Indexed triangles of one material.

use glam::{Vec2, Vec3};

use super::MaterialId;
use crate::geom::{Aabb, Triangle};

/// Triangles that share a material. Each optional attribute is empty or as long as `positions`.
///
/// Positions are finite and indices in range. Triangles with no area are allowed.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Mesh {
    pub material: MaterialId,
    pub positions: Vec<Vec3>,
    /// Empty for flat shading.
    pub normals: Vec<Vec3>,
    /// Vertex colours: RGB in sRGB encoding, and linear alpha.
    pub colors: Vec<[u8; 4]>,
    pub uvs: Vec<Vec2>,
    pub triangles: Vec<[u32; 3]>,
}

impl Mesh {
    #[inline]
    pub fn triangle(&self, index: usize) -> Triangle {
        let [a, b, c] = self.triangles[index];
        Triangle([self.positions[a as usize], self.positions[b as usize], self.positions[c as usize]])
    }

    pub fn iter_triangles(&self) -> impl ExactSizeIterator<Item = Triangle> {
        (0..self.triangles.len()).map(|index| self.triangle(index))
    }

    /// The box round the vertices that triangles use.
    pub fn bounds(&self) -> Aabb {
        self.triangles.as_flattened().iter().map(|&vertex| self.positions[vertex as usize]).collect()
    }
}
