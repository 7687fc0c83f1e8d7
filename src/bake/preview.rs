//! A city with no PVS, made from a scene in about the time that finding its occluders takes. Objects are sliced when
//! they are first asked for. It is what `online` walks through before there is a bake.

use std::collections::BTreeMap;
use std::sync::Arc;

use glam::{IVec2, Vec3Swizzles};

use super::land::Land;
use super::{cells, start};
use crate::error::{InFile, Result};
use crate::geom::Aabb;
use crate::occlude::{Ground, Occlusion};
use crate::scene::{Scene, Texture, TextureId};
use crate::slice::{Geometry, Layout, ObjectId, Piece, SlicedObject, Slicing, slice_piece};
use crate::store::{BakeSettings, City, CityFile, Contents, ObjectRecord, Occluders, Tables};

struct Preview {
    scene: Arc<Scene>,
    pieces: Vec<Piece>,
    ground: Ground,
    /// By tile: z, and then x.
    occluders: BTreeMap<[i32; 2], Occluders>,
}

/// View cells, which tours and the start need, are laid only within `reach` metres of the middle of town.
pub(crate) fn preview(name: String, scene: Arc<Scene>, settings: &BakeSettings, reach: f32) -> Result<City> {
    let land = Land::survey(&scene, settings).in_file(&name)?;
    let Occlusion { occluders, ground, .. } = Occlusion::find(&scene, &land.pieces, settings);
    let downtown = start::downtown(&scene, &land).extend(0.0).xzy();
    let areas: Vec<Aabb> = land.areas.iter().copied().filter(|area| area.distance_to(downtown) <= reach).collect();
    let (cells, _) = cells::lay_cells(&scene, &land, &areas, &ground, &occluders.gaps, settings);
    let summary = super::summarize(&scene, settings, start::choose_start(&scene, &land, &cells, &occluders));
    let pieces = land.pieces;
    let record = |piece: &Piece| {
        let object = &scene.objects[piece.source];
        ObjectRecord::estimate(piece.bounds, piece.triangle_count(object), object.kind)
    };
    let tables = Tables { summary, objects: pieces.iter().map(record).collect(), levels: Vec::new(), cells };
    Ok(City::new(name, Arc::new(tables), Box::new(Preview { scene, pieces, ground, occluders: occluders.tiles() })))
}

impl Preview {
    fn slice(&self, id: ObjectId) -> SlicedObject {
        let piece = &self.pieces[id.index()];
        slice_piece(&self.scene, piece, Slicing::BySide, |triangle| self.ground.tag(piece.source, triangle))
    }
}

impl Contents for Preview {
    fn names(&self) -> Result<Vec<String>> {
        Ok(self.pieces.iter().map(|piece| self.scene.objects[piece.source].name.clone()).collect())
    }

    fn layout(&self, id: ObjectId, _: &ObjectRecord) -> Result<Layout> {
        Ok(self.slice(id).layout)
    }

    fn geometry(&self, id: ObjectId, _: &ObjectRecord) -> Result<Geometry> {
        Ok(self.slice(id).geometry)
    }

    fn texture(&self, id: TextureId) -> Result<Texture> {
        Ok(self.scene.textures[id.0 as usize].clone())
    }

    fn occluder_tiles(&self) -> Vec<IVec2> {
        self.occluders.keys().map(|&[z, x]| IVec2::new(x, z)).collect()
    }

    fn occluders(&self, tile: IVec2) -> Result<Occluders> {
        Ok(self.occluders.get(&[tile.y, tile.x]).cloned().unwrap_or_default())
    }

    fn file(&self) -> Option<&CityFile> {
        None
    }
}
