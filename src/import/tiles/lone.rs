//! Levels a tile that is opened without its tileset.
//!
//! Many tiles have the axes of Earth-centred coordinates, and only their tileset says where on Earth they are. Alone,
//! such a tile leans by the angle between its place and the pole.

use glam::{DMat3, DQuat, DVec3};

use super::volume::is_on_earth;
use crate::import::context::Context;
use crate::import::model::ParsedObject;

/// A surface is taken for a landscape if it has this many triangles, covers this many square metres, and has this share
/// of its area facing one way.
const MIN_TRIANGLES: usize = 1000;
const MIN_AREA: f64 = 2500.0;
const MIN_FACING_SHARE: f64 = 0.25;
/// A landscape that leans by less, in degrees, may be a hillside.
const MIN_LEAN: f64 = 25.0;

/// The rotation that makes Z the tile's up, as far as its shape tells.
pub(super) fn levelling(objects: &[ParsedObject], context: &mut Context) -> DMat3 {
    let meshes = objects.iter().flat_map(|object| &object.meshes);
    let mut triangles = meshes.flat_map(|it| (0..it.mesh().triangles.len()).map(|index| it.corners(index))).peekable();
    if context.options.up.is_some() || triangles.peek().is_none_or(|first| is_on_earth(first[0])) {
        return DMat3::IDENTITY;
    }
    // Opposite walls cancel out, so the sum of a landscape's area vectors points up.
    let (mut facing, mut area, mut count) = (DVec3::ZERO, 0.0, 0);
    for vector in triangles.map(|[a, b, c]| (b - a).cross(c - a) / 2.0).filter(|it| it.is_finite()) {
        (facing, area, count) = (facing + vector, area + vector.length(), count + 1);
    }
    let is_landscape = count >= MIN_TRIANGLES && facing.length() >= MIN_AREA.max(MIN_FACING_SHARE * area);
    let lean = libm::atan2(facing.truncate().length(), facing.z).to_degrees();
    if !(is_landscape && lean >= MIN_LEAN) {
        context.note("a tile without its tileset may lean or be out of scale; if so, open the tileset's JSON file");
        return DMat3::IDENTITY;
    }
    context.note(format_args!(
        "without its tileset the tile leans by {lean:.0}°, so its ground was assumed to be level (--up y keeps the lean)"
    ));
    DMat3::from_quat(DQuat::from_rotation_arc(facing.normalize(), DVec3::Z))
}
