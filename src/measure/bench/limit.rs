//! What no culling can beat: frames that draw only the triangles which own a pixel. Rays find those beforehand.

use std::ops::Range;

use glam::{UVec2, Vec2};
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use crate::cull::Given;
use crate::error::Result;
use crate::measure::tracer::{Sighting, Tracer};
use crate::slice::{Clusters, ObjectId};
use crate::store::City;
use crate::walk::Camera;

/// The triangles that the ray through the centre of any pixel reaches.
pub(super) fn owners_of_pixels(city: &City, tracer: &Tracer, camera: &Camera, size: UVec2) -> Result<Given> {
    let of_row = |y: u32| {
        let (mut seen, mut owners) = (Vec::<Sighting>::new(), FxHashSet::<(ObjectId, u32)>::default());
        for ray in (0..size.x).map(|x| camera.ray((Vec2::new(x as f32, y as f32) + 0.5) / size.as_vec2())) {
            tracer.cast(ray.origin, ray.direction, &mut seen);
            owners.extend(seen.iter().map(|sighting| (sighting.id.object, sighting.id.number)));
        }
        owners
    };
    let owners: FxHashSet<(ObjectId, u32)> = (0..size.y).into_par_iter().flat_map_iter(of_row).collect();
    let objects: FxHashSet<ObjectId> = owners.iter().map(|&(object, _)| object).collect();
    let of_object = |object: ObjectId| {
        let (layout, geometry) = city.sliced(object, 0)?;
        let (_, origins) = Clusters::new(&layout, &geometry, &city.summary().materials, 0.0);
        let in_order = origins.triangles.into_iter().zip(0..);
        let own: Vec<u32> = in_order.filter(|&(number, _)| owners.contains(&(object, number))).map(|it| it.1).collect();
        let ranges: Vec<Range<u32>> =
            own.chunk_by(|a, b| a + 1 == *b).map(|run| run[0]..run[0] + run.len() as u32).collect();
        Ok((object, ranges))
    };
    objects.into_par_iter().map(of_object).collect()
}
