//! Choosing a level of detail: the coarsest whose error, seen from the nearest eye, stays under so many pixels.

use crate::error::Result;
use crate::geom::Aabb;
use crate::scene::MaterialId;
use crate::slice::{Geometry, Layout, LooseTriangle, ObjectId};
use crate::store::City;

/// The most pixels that a radian covers in a picture of 1024×768 that is 60° high: the scale at the centre, times the
/// stretch in the corners, which is 1 + tan² of their angle from the centre.
const PIXELS_PER_RADIAN: f32 = 665.1 * 1.926;

/// An object at one level of detail, or a [group](super::FarGroups) of them joined into one mesh.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct MeshId {
    /// The first of `count` in a row.
    pub object: ObjectId,
    pub count: u8,
    /// Zero is the original. For a group, it is an index into [`JOINED_ERRORS`].
    pub level: u8,
}

/// The errors that a joined mesh can have, in metres.
pub(super) const JOINED_ERRORS: [f32; 3] = [0.8, 2.0, 5.0];

impl MeshId {
    /// The coarsest level of `object` that is wrong by at most `error` metres.
    pub fn within(city: &City, object: ObjectId, error: f32) -> Self {
        Self { object, count: 1, level: city.levels(object).partition_point(|level| level.error <= error) as u8 }
    }

    /// The single objects that it is made of.
    pub fn members(self, city: &City) -> impl Iterator<Item = Self> {
        let member = move |object: u32| match self.count {
            1 => self,
            _ => Self::within(city, ObjectId(object), JOINED_ERRORS[usize::from(self.level)]),
        };
        (self.object.0..self.object.0 + u32::from(self.count)).map(member)
    }

    /// How far it strays from the original, in metres.
    pub fn error(self, city: &City) -> f32 {
        let error = |member: Self| city.levels(member.object)[..member.level.into()].last().map(|level| level.error);
        self.members(city).filter_map(error).fold(0.0, f32::max)
    }

    pub fn bounds(self, city: &City) -> Aabb {
        (self.object.0..self.object.0 + u32::from(self.count)).map(|it| city.object(ObjectId(it)).bounds).collect()
    }

    pub fn triangles(self, city: &City) -> u64 {
        self.members(city).map(|member| u64::from(city.level(member.object, member.level).triangles)).sum()
    }

    pub fn read(self, city: &City) -> Result<(Layout, Geometry)> {
        if self.count == 1 {
            return city.sliced(self.object, self.level);
        }
        // Triangles that are drawn in the same way share a part, whichever objects they come from.
        let mut parts: Vec<(MaterialId, Vec<LooseTriangle>)> = Vec::new();
        for member in self.members(city) {
            let geometry = city.level_geometry(member.object, member.level)?;
            for part in &geometry.parts {
                let is_alike = |own: &(MaterialId, _)| city.material(own.0).is_drawn_like(city.material(part.material));
                let number = parts.iter().position(is_alike).unwrap_or(parts.len());
                parts.extend((number == parts.len()).then(|| (part.material, Vec::new())));
                let (material, triangles) = &mut parts[number];
                triangles.extend(
                    part.triangles().map(|it| LooseTriangle { material: *material, ..geometry.loose(part, it) }),
                );
            }
        }
        Ok((Layout::default(), parts.into_iter().flat_map(|(_, triangles)| triangles).collect()))
    }
}

/// How wrong a level of detail may be on screen, in thousandths of a pixel.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Tolerance(u32);

impl Tolerance {
    pub const EXACT: Self = Self(0);

    /// Rounded down.
    pub fn pixels(pixels: f32) -> Self {
        Self((pixels * 1000.0) as u32)
    }

    /// In metres, for what is in `bounds` and is seen from anywhere in `eyes`.
    pub(super) fn allowed_error(self, bounds: &Aabb, eyes: &Aabb) -> f32 {
        let distance = (bounds.min - eyes.max).max(eyes.min - bounds.max).max(glam::Vec3::ZERO).length();
        distance * self.straying()
    }

    /// In metres for each metre from the eye.
    pub fn straying(self) -> f32 {
        self.0 as f32 / 1000.0 / PIXELS_PER_RADIAN
    }

    /// The mesh to draw for `object` from anywhere in `eyes`.
    pub fn mesh(self, city: &City, object: ObjectId, eyes: &Aabb) -> MeshId {
        if self == Self::EXACT {
            return MeshId { object, count: 1, level: 0 };
        }
        MeshId::within(city, object, self.allowed_error(&city.object(object).bounds, eyes))
    }
}
