//! A city that can be drawn: its tables, and whatever supplies the rest on demand.

use std::path::Path;
use std::sync::Arc;

use glam::IVec2;

use super::{Air, CellId, Cells, CityFile, LevelRecord, ObjectRecord, Occluders, Source, StoreError, Summary};
use crate::error::{Error, Result};
use crate::geom::Aabb;
use crate::scene::{Material, MaterialId, Texture, TextureId};
use crate::slice::{Geometry, Layout, ObjectId, Pvs};

/// What is known of a city as soon as it is open.
pub(crate) struct Tables {
    pub summary: Summary,
    pub objects: Vec<ObjectRecord>,
    /// In order of object, finest first.
    pub levels: Vec<LevelRecord>,
    pub cells: Cells,
}

/// The large parts of a city: a file's blobs, or a scene that is sliced as it is asked for. Calls may block.
pub(crate) trait Contents: Send + Sync {
    fn names(&self) -> Result<Vec<String>>;
    /// `record` is the object's, or one of its levels'.
    fn layout(&self, id: ObjectId, record: &ObjectRecord) -> Result<Layout>;
    fn geometry(&self, id: ObjectId, record: &ObjectRecord) -> Result<Geometry>;
    fn sliced(&self, id: ObjectId, record: &ObjectRecord) -> Result<(Layout, Geometry)> {
        Ok((self.layout(id, record)?, self.geometry(id, record)?))
    }
    fn texture(&self, id: TextureId) -> Result<Texture>;
    /// The tiles that have occluders.
    fn occluder_tiles(&self) -> Vec<IVec2>;
    fn occluders(&self, tile: IVec2) -> Result<Occluders>;
    /// Where in `cell` its PVS holds.
    fn air(&self, cell: CellId) -> Result<Arc<Air>>;
    /// `None` for a scene.
    fn file(&self) -> Option<&CityFile>;
}

/// A PVS that is computed as it is asked for, a tile of view cells at a time.
pub(crate) trait PendingPvs: Send + Sync {
    /// Blocks while the cell's tile is computed.
    fn pvs(&self, cell: CellId) -> Result<Pvs>;
    /// How many triangles `slice` keeps in each cell of `tile`. `None` until it has been computed.
    fn kept(&self, tile: usize) -> Option<&[u32]>;
    fn finished_tiles(&self) -> usize;
}

/// A baked city: geometry, slices and PVS, in one memory-mapped `.swk` file.
pub struct City {
    name: String,
    bounds: Aabb,
    tables: Arc<Tables>,
    contents: Arc<dyn Contents>,
    pending: Option<Arc<dyn PendingPvs>>,
}

impl City {
    /// Maps the `.swk` file at `path` and reads its tables. The rest is read, and checked, when it is first needed.
    ///
    /// # Errors
    ///
    /// If the file cannot be read, is of another kind or a newer version, or is damaged.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::from_file(CityFile::open(path.as_ref())?)
    }

    /// As [`open`](Self::open), from any source. `name` is for messages.
    pub(crate) fn from_source(name: &str, source: Box<dyn Source>) -> Result<Self> {
        Self::from_file(CityFile::from_source(name, source)?)
    }

    /// As [`open`](Self::open), but a bake's first shard will do: it has all the geometry, and a sample of the PVS.
    pub(crate) fn open_sample(path: &Path) -> Result<Self> {
        let file = CityFile::open(path)?;
        match file.tables.summary.shard {
            Some(shard) if shard.number == 1 && shard.count > 0 => Ok(Self::of_file(file.into())),
            _ => Self::from_file(file),
        }
    }

    /// Whether the PVS of `cell` is here, or can be computed. In a shard, most are not.
    pub(crate) fn has_pvs(&self, cell: CellId) -> bool {
        let is_own = || self.summary().shard.is_none_or(|shard| shard.owns(self.cells().tile_of(cell)));
        self.pending.is_some() || (self.file().is_some() && is_own())
    }

    fn from_file(file: CityFile) -> Result<Self> {
        match file.tables.summary.shard {
            Some(shard) => Err(Error::file(&file.name, StoreError::IsShard(shard))),
            None => Ok(Self::of_file(file.into())),
        }
    }

    /// Whether or not it has a PVS.
    pub(crate) fn of_file(file: Arc<CityFile>) -> Self {
        Self::new(file.name.clone(), file.tables.clone(), file)
    }

    pub(crate) fn new(name: String, tables: Arc<Tables>, contents: Arc<dyn Contents>) -> Self {
        let bounds: Aabb = tables.objects.iter().map(|object| object.bounds).collect();
        Self { name, bounds, tables, contents, pending: None }
    }

    pub(crate) fn with_pending_pvs(&self, pending: Arc<dyn PendingPvs>) -> Self {
        Self { pending: Some(pending), ..Self::new(self.name.clone(), self.tables.clone(), self.contents.clone()) }
    }

    /// `None` unless the city is still being baked.
    pub(crate) fn pending_pvs(&self) -> Option<&dyn PendingPvs> {
        self.pending.as_deref()
    }

    /// The file's path or URL.
    pub(crate) fn name(&self) -> &str {
        &self.name
    }

    /// Whether reads may be slow, and may fail and then work again.
    pub(crate) fn is_remote(&self) -> bool {
        super::is_url(&self.name)
    }

    /// `None` for a model that is not even prepared.
    pub(crate) fn file(&self) -> Option<&CityFile> {
        self.contents.file()
    }

    pub(crate) fn summary(&self) -> &Summary {
        &self.tables.summary
    }

    pub(crate) fn bounds(&self) -> Aabb {
        self.bounds
    }

    pub(crate) fn material(&self, id: MaterialId) -> &Material {
        &self.summary().materials[id.0 as usize]
    }

    pub(crate) fn objects(&self) -> &[ObjectRecord] {
        &self.tables.objects
    }

    pub(crate) fn triangle_count(&self) -> u64 {
        self.objects().iter().map(|object| u64::from(object.triangles)).sum()
    }

    pub(crate) fn object_ids(&self) -> impl ExactSizeIterator<Item = ObjectId> + use<> {
        (0..self.objects().len() as u32).map(ObjectId)
    }

    pub(crate) fn object(&self, id: ObjectId) -> &ObjectRecord {
        &self.objects()[id.index()]
    }

    /// The object's coarser levels of detail, finest first.
    pub(crate) fn levels(&self, id: ObjectId) -> &[LevelRecord] {
        self.tables.levels_of(id)
    }

    /// The object at one level of detail: zero for the original, then its [`levels`](Self::levels).
    pub(crate) fn level(&self, id: ObjectId, level: u8) -> &ObjectRecord {
        usize::from(level).checked_sub(1).map_or(self.object(id), |coarser| &self.levels(id)[coarser].record)
    }

    pub(crate) fn cells(&self) -> &Cells {
        &self.tables.cells
    }

    /// The view cell that holds `eye`, if there is one and it has a PVS.
    pub(crate) fn baked_cell_at(&self, eye: glam::Vec3) -> Option<CellId> {
        self.cells().at(eye).filter(|&cell| self.has_pvs(cell))
    }

    /// Every object's name, by id.
    pub(crate) fn names(&self) -> Result<Vec<String>> {
        self.contents.names()
    }

    pub(crate) fn layout(&self, id: ObjectId) -> Result<Layout> {
        self.contents.layout(id, self.object(id))
    }

    pub(crate) fn geometry(&self, id: ObjectId) -> Result<Geometry> {
        self.level_geometry(id, 0)
    }

    pub(crate) fn level_geometry(&self, id: ObjectId, level: u8) -> Result<Geometry> {
        self.contents.geometry(id, self.level(id, level))
    }

    /// Both, at one level of detail.
    pub(crate) fn sliced(&self, id: ObjectId, level: u8) -> Result<(Layout, Geometry)> {
        self.contents.sliced(id, self.level(id, level))
    }

    pub(crate) fn texture(&self, id: TextureId) -> Result<Texture> {
        self.contents.texture(id)
    }

    pub(crate) fn pvs(&self, cell: CellId) -> Result<Pvs> {
        match &self.pending {
            Some(pending) => pending.pvs(cell),
            None => self.file().ok_or_else(|| Error::file(&self.name, "is not baked yet"))?.pvs(cell),
        }
    }

    /// Where in `cell` its PVS holds. Not for a file of version 1.
    pub(crate) fn air(&self, cell: CellId) -> Result<Arc<Air>> {
        self.contents.air(cell)
    }

    /// The file, if it is of version 1. Its occluders are of another kind, and its cells have no air.
    pub(crate) fn version1(&self) -> Option<&CityFile> {
        self.file().filter(|file| file.version() == 1)
    }

    /// The occluders whose middles are in `tile`. Not for a file of version 1.
    pub(crate) fn occluders(&self, tile: IVec2) -> Result<Occluders> {
        self.contents.occluders(tile)
    }

    pub(crate) fn all_occluders(&self) -> Result<Occluders> {
        let mut all = Occluders::default();
        for tile in self.contents.occluder_tiles() {
            all.append(&self.occluders(tile)?);
        }
        Ok(all)
    }
}

impl Tables {
    pub(super) fn levels_of(&self, id: ObjectId) -> &[LevelRecord] {
        let rest = &self.levels[self.levels.partition_point(|level| level.object < id)..];
        &rest[..rest.iter().take_while(|level| level.object == id).count()]
    }
}
