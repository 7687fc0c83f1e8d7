//! What a mode keeps for one eye, in all directions, read straight from the file on the calling thread.

use std::ops::Range;

use glam::Vec3;

use super::{BoxCuller, CellMap, Effort, Fallback, LargeCells, Mode, ModeCell, Panorama, Selection, Sides, Stance};
use crate::bake::OccluderIndex;
use crate::error::Result;
use crate::geom::Triangle;
use crate::slice::{Clusters, EDGE_ON_SLACK, ObjectId, Span};
use crate::store::City;

/// What is kept round an eye.
pub(crate) struct KeptAround {
    pub selection: Selection,
    /// Why the PVS was not used.
    pub fallback: Option<Fallback>,
}

/// What `mode` keeps from `eye`, in all directions. `none` and `frustum` keep everything, and so does `queries`, which
/// cannot cull without a GPU.
pub(crate) fn keep_around(city: &City, mode: Mode, eye: Vec3, online: Option<&dyn LargeCells>) -> Result<KeptAround> {
    let cells = CellMap { city, large: online };
    let location = cells.locate(mode, eye, &mut { city })?;
    let selection = match location.trusted_cell() {
        cell if mode == Mode::Hybrid => {
            let stance = cells.stance(eye, &mut { city })?;
            let occluders = stance.map(|_| OccluderIndex::read(city)).transpose()?;
            keep_unoccluded(cells, cell, eye, occluders.as_ref().zip(stance))?
        }
        Some(cell) => cells.select(cell)?,
        None => Selection::whole(city.object_ids()),
    };
    Ok(KeptAround { selection, fallback: location.fallback })
}

/// What `hybrid` keeps from `eye`, in all directions, by the PVS of `cell` and by the `occlusion` that holds there.
pub(crate) fn keep_unoccluded(
    cells: CellMap<'_>,
    cell: Option<ModeCell>,
    eye: Vec3,
    occlusion: Option<(&OccluderIndex, Stance)>,
) -> Result<Selection> {
    let (city, mut panorama) = (cells.city, Panorama::default());
    occlusion.into_iter().for_each(|(occluders, stance)| panorama.draw(occluders, stance, None, Effort::ALONE));
    let culler = BoxCuller { eye, frustum: None, panorama: occlusion.map(|_| &panorama) };
    let set = cell.map(|cell| cells.visible_set(cell)).transpose()?;
    let mut objects: Vec<(ObjectId, Sides<'_>)> =
        set.as_ref().map_or_else(|| city.object_ids().map(|object| (object, None)).collect(), |set| set.objects());
    objects.retain(|&(object, _)| culler.may_see(&city.object(object).bounds));
    Selection::of_spans(objects, |object, sides| kept_spans(city, object, sides, &culler))
}

/// The triangles of the clusters that `culler` keeps, but for those that turn their backs.
fn kept_spans(city: &City, object: ObjectId, sides: Sides<'_>, culler: &BoxCuller<'_>) -> Result<Vec<Span>> {
    let (layout, geometry) = city.sliced(object, 0)?;
    let (clusters, origins) = Clusters::new(&layout, &geometry, &city.summary().materials, 0.0);
    let triangles: Vec<Triangle> = geometry.triangles().collect();
    let may_face = |triangle: Triangle| {
        let way = culler.eye - triangle.0[0];
        triangle.normal().dot(way) >= -EDGE_ON_SLACK * way.length()
    };
    let mut spans: Vec<Span> = Vec::new();
    for (number, part) in clusters.parts.iter().enumerate() {
        let mut ranges: Vec<Range<u32>> = Vec::new();
        clusters.sides_of(part).iter().for_each(|side| culler.add_kept(&clusters, side, sides, &mut ranges));
        let mut kept: Vec<u32> = ranges.into_iter().flatten().map(|own| origins.triangles[own as usize]).collect();
        kept.retain(|&triangle| part.is_two_sided || may_face(triangles[triangle as usize]));
        kept.sort_unstable();
        let span = |run: &[u32]| Span { part: number as u32, first_triangle: run[0], triangle_count: run.len() as u32 };
        spans.extend(kept.chunk_by(|a, b| a + 1 == *b).map(span));
    }
    Ok(spans)
}
