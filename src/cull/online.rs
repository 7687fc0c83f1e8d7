//! From-region visibility for large cells, computed while walking. It needs occluders, and no PVS.
//!
//! A large cell is divided into parts, and each is swept as the bake sweeps a view cell. Then a hierarchy of objects is
//! walked from the top, and a node that the part cannot see is dropped with all that it holds.

use std::sync::{Arc, OnceLock};

use fearless_simd::Level as InstructionSet;
use glam::{IVec2, IVec3, Vec3};

use super::{LargeCellId, LargeCells};
use crate::bake::{Beams, OccluderIndex, Region, Sweep};
use crate::error::Result;
use crate::geom::{Aabb, BoxTree};
use crate::slice::ObjectId;
use crate::store::{Air, City, Occluders, Sampling};
use crate::tasks::get_or_make;
use crate::version1;

/// A part is at most this many metres wide, and has three rings of beams. Narrower parts keep less, and take longer.
const WIDEST_PART: f32 = 25.0;
const RING_ENDS: [f32; 2] = [1.0, 2.0];
/// Cells are stacked in layers of this height, in metres, and one begins at `LAYER_OFFSET`: on flat ground at zero,
/// a walker stays in one layer that is clear of the ground.
const LAYER: f32 = 3.0;
const LAYER_OFFSET: f32 = 0.5;
/// Bits for each coordinate of a cell in its id.
const BITS: u32 = 21;

pub(crate) struct Online {
    city: Arc<City>,
    size: Vec3,
    objects: OnceLock<BoxTree>,
    occluders: OnceLock<OccluderIndex>,
    version1: OnceLock<version1::Online>,
}

impl Online {
    pub const DEFAULT_WIDTH: f32 = 100.0;

    /// Cells are `width` metres wide. Nothing is read or built until one is asked for.
    pub fn new(city: Arc<City>, width: f32) -> Self {
        Self {
            city,
            size: Vec3::new(width, LAYER, width),
            objects: OnceLock::new(),
            occluders: OnceLock::new(),
            version1: OnceLock::new(),
        }
    }

    fn bounds(&self, cell: LargeCellId) -> Aabb {
        let at = IVec3::from_array(
            [0, 1, 2].map(|axis| (cell.0 >> (axis * BITS) & ((1 << BITS) - 1)) as i32 - (1 << (BITS - 1))),
        );
        let min = at.as_vec3() * self.size + Vec3::Y * LAYER_OFFSET;
        Aabb::new(min, min + self.size)
    }
}

impl LargeCells for Online {
    fn cell_at(&self, eye: Vec3) -> Option<(LargeCellId, Aabb)> {
        (self.city.bounds().distance_to(eye) <= 10.0 * self.size.x).then(|| {
            let at = (((eye - Vec3::Y * LAYER_OFFSET) / self.size).floor().as_ivec3() + (1 << (BITS - 1))).as_u64vec3();
            let cell = LargeCellId(at.x | at.y << BITS | at.z << (2 * BITS));
            (cell, self.bounds(cell))
        })
    }

    fn visible_objects(&self, cell: LargeCellId) -> Result<Vec<ObjectId>> {
        let (city, cell) = (&*self.city, self.bounds(cell));
        let objects = self.objects.get_or_init(|| BoxTree::new(city.objects().iter().map(|object| object.bounds)));
        let mut is_visible: Vec<bool> = vec![false; city.objects().len()];
        let mut visit = |object: usize| is_visible[object] = true;
        if let Some(file) = city.version1() {
            get_or_make(&self.version1, || version1::Online::new(file))?.find_visible(file, &cell, objects, visit)?;
        } else {
            let index = get_or_make(&self.occluders, || OccluderIndex::read(city))?;
            let count = (self.size.x / WIDEST_PART).ceil() as i32;
            let size = self.size / Vec3::new(count as f32, 1.0, count as f32);
            let (beams, air) = (Beams::new(size.x, Sampling::WholeCell, &RING_ENDS), Air::whole(size.x));
            let mut sweep = Sweep::new(InstructionSet::new());
            for part in 0..count * count {
                let min = cell.min + size * IVec3::new(part % count, 0, part / count).as_vec3();
                sweep.run(&beams, index, &Region::new(Aabb::new(min, min + size), &air, size.x));
                objects.search(|node| sweep.may_see(&beams, node), &mut visit);
            }
        }
        Ok(city.object_ids().filter(|object| is_visible[object.index()]).collect())
    }
}

/// The occluders of `tile`, in a file of any version: for showing them and for planning tours, not for culling.
pub(crate) fn rough_occluders(city: &City, tile: IVec2) -> Result<Occluders> {
    city.version1().map_or_else(|| city.occluders(tile), |file| version1::walls_as_sheets(file, tile))
}
