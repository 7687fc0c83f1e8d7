//! Turns slices and occluders into lines and walls that can be drawn. This reads the file, so it runs in the background.

use glam::{IVec2, Vec3};

use crate::cull::rough_occluders;
use crate::error::Result;
use crate::geom::Triangle;
use crate::slice::ObjectId;
use crate::store::{City, RailKind, Sheet};

/// Slice boundaries are traced only over triangles of this many square metres, which leaves out the fine detail.
const LEAST_AREA: f32 = 0.12;
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum OverlaySubject {
    Slices(ObjectId),
    Occluders(IVec2),
}

/// A top rail of a sheet, drawn down to the sheet's lowest point.
#[derive(Clone, Copy)]
pub(super) struct OccluderWall {
    pub rail: [Vec3; 2],
    pub bottom: f32,
    pub sheet: Sheet,
}

#[derive(Default)]
pub(super) struct OverlayShapes {
    pub lines: Vec<[Vec3; 2]>,
    pub walls: Vec<OccluderWall>,
}

impl OverlayShapes {
    pub fn of(city: &City, subject: OverlaySubject) -> Result<Self> {
        Ok(match subject {
            OverlaySubject::Slices(object) => Self { lines: slice_boundaries(city, object)?, ..Self::default() },
            OverlaySubject::Occluders(tile) => Self { walls: occluder_walls(city, tile)?, ..Self::default() },
        })
    }
}

/// Where the planes between each side's slices cut that side's triangles.
fn slice_boundaries(city: &City, object: ObjectId) -> Result<Vec<[Vec3; 2]>> {
    let layout = city.layout(object)?;
    let triangles: Vec<Triangle> = city.geometry(object)?.triangles().collect();
    let mut lines = Vec::new();
    for (group, _, span) in layout.iter_runs() {
        let side = &layout.sides[group.side as usize];
        let run = &triangles[span.first_triangle as usize..][..span.triangle_count as usize];
        for triangle in run.iter().filter(|triangle| triangle.area_vector().length() >= LEAST_AREA) {
            for (direction, count) in [side.columns, side.rows].into_iter().enumerate() {
                let planes = (1..count).map(|slice| side.start[direction] + f32::from(slice) * side.width[direction]);
                lines.extend(planes.filter_map(|plane| triangle.section(side.axes[direction].into(), plane)));
            }
        }
    }
    Ok(lines)
}

/// Without the ridges, which lie under the ground.
fn occluder_walls(city: &City, tile: IVec2) -> Result<Vec<OccluderWall>> {
    let occluders = rough_occluders(city, tile)?;
    let walls = occluders.sheets.iter().enumerate().filter(|&(number, _)| !occluders.is_ridge(number)).flat_map(
        |(number, &sheet)| {
            let tops = occluders.rails_of(number).iter().filter(|rail| rail.kind == RailKind::TOP);
            tops.map(move |rail| OccluderWall { rail: [rail.from, rail.to], bottom: sheet.bounds.min.y, sheet })
        },
    );
    Ok(walls.collect())
}
