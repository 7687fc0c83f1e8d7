//! A city that is ready in a second or two, however large the model: it has view cells only in one *district*, and
//! occluders only round that. Objects are sliced, and tiles computed, when they are first asked for.
//!
//! Any choice of occluders is safe, so a district keeps the promise. It only keeps more of the distance than the bake.

use std::collections::BTreeMap;
use std::sync::Arc;

use glam::{IVec2, Vec2};

use super::land::Land;
use super::prepare::summarize;
use super::tile::{SolvedTile, TileSlots, solve_tile};
use super::visibility::{Occludees, Solver, World};
use super::{cells, start};
use crate::error::{InFile, Result};
use crate::geom::Aabb;
use crate::occlude::{Ground, Occlusion};
use crate::scene::{Scene, Texture, TextureId};
use crate::slice::{Geometry, Layout, ObjectId, Piece, Pvs, ShellTag, slice_piece};
use crate::store::{
    Air, BakeSettings, CellId, City, CityFile, Contents, Fineness, ObjectRecord, Occluders, PendingPvs, Tables,
    Viewpoint,
};
use crate::tasks::Cancel;

/// A district has view cells up to this many metres from its centre...
pub(crate) const CELL_REACH: f32 = 110.0;
/// ...and occluders up to this many, of the nearest structures that together have no more triangles than this.
const OCCLUDER_REACH: f32 = 350.0;
const MOST_TRIANGLES: usize = 1_500_000;

/// What all the districts of a scene share.
#[derive(Clone)]
pub(super) struct Districts {
    name: String,
    pub scene: Arc<Scene>,
    pub land: Arc<Land>,
    settings: BakeSettings,
    objects: Arc<[ObjectRecord]>,
    occludees: Arc<Occludees>,
}

struct District {
    shared: Districts,
    ground: Ground,
    /// By tile: z, and then x.
    occluders: BTreeMap<[i32; 2], Occluders>,
    airs: Vec<Arc<Air>>,
}

struct DistrictPvs {
    district: Arc<District>,
    tables: Arc<Tables>,
    world: World,
    tiles: TileSlots<SolvedTile>,
}

/// A city for `online`, with all the occluders and no PVS. View cells, which tours and the start need, are laid only
/// within `reach` metres of the middle of town.
pub(crate) fn preview(name: String, scene: Scene, settings: &BakeSettings, reach: f32) -> Result<City> {
    let land = Land::survey(&scene, settings).in_file(&name)?;
    let (all, cancel) = (Districts::new(name, Arc::new(scene), land, settings), Cancel::default());
    let occlusion = Occlusion::find(&all.scene, &all.land.occluding_pieces(), settings, &cancel)?;
    let (district, tables) = all.lay(occlusion.ground, &occlusion.occluders, (all.downtown(), reach), None, &cancel)?;
    Ok(City::new(all.name, tables, district))
}

impl Districts {
    pub fn new(name: String, scene: Arc<Scene>, land: Land, settings: &BakeSettings) -> Self {
        let record = |piece: &Piece| {
            let object = &scene.objects[piece.source];
            ObjectRecord::estimate(piece.bounds, piece.triangle_count(object), object.kind)
        };
        let (objects, land): (Arc<[ObjectRecord]>, Arc<Land>) = (land.pieces.iter().map(record).collect(), land.into());
        let (own_scene, own_land, slicing) = (scene.clone(), land.clone(), settings.method.technique().slicing);
        let occludees = Occludees::new(&objects, move |id| {
            Ok(slice_piece(&own_scene, &own_land.pieces[id.index()], slicing, |_| ShellTag::default()))
        });
        Self { name, scene, land, settings: settings.clone(), objects, occludees: occludees.into() }
    }

    pub fn downtown(&self) -> Vec2 {
        start::downtown(&self.scene, &self.land)
    }

    /// The district round `center`. Its `start` is chosen there, unless one is given.
    pub fn around(&self, center: Vec2, start: Option<Viewpoint>, cancel: &Cancel) -> Result<City> {
        let Occlusion { occluders, footprints, ground } =
            Occlusion::find(&self.scene, &self.pieces_near(center), &self.settings, cancel)?;
        let (district, tables) = self.lay(ground, &occluders, (center, CELL_REACH), start, cancel)?;
        let world = World::new(&self.settings, Fineness::Normal, occluders, footprints, self.occludees.clone());
        let city = City::new(self.name.clone(), tables.clone(), district.clone());
        let tiles = TileSlots::new(tables.cells.tile_count());
        Ok(city.with_pending_pvs(Arc::new(DistrictPvs { district, tables, world, tiles })))
    }

    /// Those that the district makes occluders of.
    fn pieces_near(&self, center: Vec2) -> Vec<Piece> {
        let distance = |&number: &usize| self.objects[number].bounds.way_in_plan(center).length();
        let mut near: Vec<usize> = (0..self.objects.len()).filter(|it| distance(it) <= OCCLUDER_REACH).collect();
        near.retain(|&number| !self.land.is_scenery(&self.land.pieces[number]));
        near.sort_by_cached_key(|number| distance(number).to_bits());
        let mut triangles: usize = 0;
        near.retain(|&number| {
            triangles += self.objects[number].triangles as usize;
            triangles <= MOST_TRIANGLES || self.objects[number].is_ground()
        });
        near.sort_unstable();
        near.into_iter().map(|number| self.land.pieces[number].clone()).collect()
    }

    /// Lays view cells within `reach` of `center`.
    fn lay(
        &self,
        ground: Ground,
        occluders: &Occluders,
        (center, reach): (Vec2, f32),
        start: Option<Viewpoint>,
        cancel: &Cancel,
    ) -> Result<(Arc<District>, Arc<Tables>)> {
        let Self { scene, land, settings, .. } = self;
        let areas: Vec<Aabb> =
            land.areas.iter().copied().filter(|it| it.way_in_plan(center).length() <= reach).collect();
        let (cells, airs) = cells::lay_cells(scene, land, &areas, &ground, &occluders.gaps, settings, cancel)?;
        let start = start.unwrap_or_else(|| start::choose_start(scene, land, &cells, occluders));
        let summary = summarize(scene, settings, start);
        let airs: Vec<Arc<Air>> = airs.into_iter().map(Arc::new).collect();
        let district = District { shared: self.clone(), ground, occluders: occluders.tiles(), airs };
        Ok((district.into(), Tables { summary, objects: self.objects.to_vec(), levels: Vec::new(), cells }.into()))
    }
}

impl Contents for District {
    fn names(&self) -> Result<Vec<String>> {
        let Districts { scene, land, .. } = &self.shared;
        Ok(land.pieces.iter().map(|piece| scene.objects[piece.source].name.clone()).collect())
    }

    fn layout(&self, id: ObjectId, _: &ObjectRecord) -> Result<Layout> {
        Ok(self.shared.occludees.get(id)?.layout.clone())
    }

    fn geometry(&self, id: ObjectId, record: &ObjectRecord) -> Result<Geometry> {
        Ok(self.sliced(id, record)?.1)
    }

    /// Only the tags differ between districts, and they do not change the order of the triangles.
    fn sliced(&self, id: ObjectId, _: &ObjectRecord) -> Result<(Layout, Geometry)> {
        let Districts { scene, land, settings, .. } = &self.shared;
        let (piece, slicing) = (&land.pieces[id.index()], settings.method.technique().slicing);
        Ok(slice_piece(scene, piece, slicing, |triangle| self.ground.tag(piece.source, triangle)))
    }

    fn texture(&self, id: TextureId) -> Result<Texture> {
        Ok(self.shared.scene.textures[id.0 as usize].clone())
    }

    fn occluder_tiles(&self) -> Vec<IVec2> {
        self.occluders.keys().map(|&[z, x]| IVec2::new(x, z)).collect()
    }

    fn occluders(&self, tile: IVec2) -> Result<Occluders> {
        Ok(self.occluders.get(&[tile.y, tile.x]).cloned().unwrap_or_default())
    }

    fn air(&self, cell: CellId) -> Result<Arc<Air>> {
        Ok(self.airs[cell.0 as usize].clone())
    }

    fn file(&self) -> Option<&CityFile> {
        None
    }
}

impl PendingPvs for DistrictPvs {
    fn pvs(&self, cell: CellId) -> Result<Pvs> {
        let cells = &self.tables.cells;
        let (tile, ids) = (cells.tile_of(cell), cells.tile(cells.tile_of(cell)));
        let airs = &self.district.airs[ids.start as usize..ids.end as usize];
        let solve = || solve_tile(&mut Solver::new(true), &self.world, cells, tile, airs);
        Ok(self.tiles.get_or_compute(tile, solve)?.sets[(cell.0 - ids.start) as usize].clone())
    }

    fn kept(&self, tile: usize) -> Option<&[u32]> {
        self.tiles.get(tile).map(|solved| &solved.triangles[..])
    }

    fn finished_tiles(&self) -> usize {
        self.tiles.finished()
    }
}
