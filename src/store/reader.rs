//! Reads a `.swk` file. Nothing leaves here before its checksum and its indices have been checked.

use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};

use glam::IVec2;

use super::arrays::ArrayReader;
use super::container::{Blob, Container};
use super::pvs::{decode_cell, decode_paper_cell, decode_version1_cell};
use super::records::OccluderRecord;
use super::writer::EncodedLevel;
use super::{Air, Occluders, TexelBlock};
use super::{
    CellId, Cells, CityWriter, Contents, EncodedObject, Indexing, LevelRecord, MOST_LEVELS, ObjectRecord, SideTable,
    Source, StoreError, Summary, Tables, ViewCell, source,
};
use crate::error::{InFile, Result};
use crate::geom::Aabb;
use crate::scene::{MAX_COORDINATE, Material, MaterialId, Texture, TextureId};
use crate::slice::{Geometry, Layout, ObjectId, Pvs};

/// The air of this many tiles of view cells is kept, since every frame asks for it.
const AIR_TILES_KEPT: usize = 32;

/// An open `.swk` file: a whole city, or a shard of one.
pub(crate) struct CityFile {
    /// The path or URL, for messages.
    pub name: String,
    pub tables: Arc<Tables>,
    container: Container,
    sides: SideTable,
    textures: Vec<Blob>,
    pvs_tiles: Vec<Blob>,
    pvs_table_bytes: u64,
    occluders: Vec<OccluderRecord>,
    air_tiles: Vec<Blob>,
    /// By tile, the oldest first.
    recent_air: Mutex<Vec<(usize, Vec<Arc<Air>>)>>,
}

fn ensure(holds: bool, what: &'static str) -> Result<(), StoreError> {
    if holds { Ok(()) } else { Err(StoreError::Damaged(what)) }
}

fn in_world(bounds: &Aabb) -> bool {
    !bounds.is_empty() && is_near_origin(bounds.min) && is_near_origin(bounds.max)
}

pub(crate) fn is_near_origin(point: glam::Vec3) -> bool {
    point.abs().cmple(glam::Vec3::splat(2.0 * MAX_COORDINATE)).all()
}

impl CityFile {
    pub fn open(path: &Path) -> Result<Self> {
        Self::from_source(&path.display().to_string(), Box::new(source::map(path).in_file(path)?))
    }

    /// For a file that will be read from end to end. Messages call it `name`.
    pub fn open_unmapped(path: &Path, name: &Path) -> Result<Self> {
        Self::from_source(&name.display().to_string(), Box::new(source::Unmapped::open(path).in_file(name)?))
    }

    pub fn from_source(name: &str, source: Box<dyn Source>) -> Result<Self> {
        Self::read_tables(name, source).in_file(name)
    }

    fn read_tables(name: &str, source: Box<dyn Source>) -> Result<Self, StoreError> {
        let container = Container::open(source)?;
        let summary: Summary = serde_json::from_slice(&container.section("summary")?)
            .map_err(|_| StoreError::Damaged("its summary cannot be read"))?;
        let (objects, shapes) = {
            let section = container.section("objects")?;
            let mut arrays = ArrayReader(&section);
            (arrays.records::<ObjectRecord>()?, arrays.records()?)
        };
        let textures: Vec<Blob> = ArrayReader(&container.section("textures")?).records()?;
        let occluders: Vec<OccluderRecord> = ArrayReader(&container.section("occluders")?).records()?;
        let cells: Vec<ViewCell> = ArrayReader(&container.section("cells")?).records()?;
        let (pvs_tiles, pvs_table_bytes) = {
            let section = container.section("pvs")?;
            (ArrayReader(&section).records::<Blob>()?, section[..].len() as u64)
        };

        ensure(objects.iter().all(|object| in_world(&object.bounds)), "an object's box is wrong")?;
        ensure(
            objects.iter().map(|object| u64::from(object.sides)).sum::<u64>() == shapes.len() as u64,
            "sides are missing",
        )?;
        let levels: Vec<LevelRecord> = ArrayReader(&container.section("levels")?).records()?;
        let fits = |level: &LevelRecord| {
            objects.get(level.object.index()).is_some_and(|object| [0, object.sides].contains(&level.record.sides))
        };
        ensure(
            levels.is_sorted_by_key(|level| (level.object, level.error))
                && levels.iter().all(|level| fits(level) && level.error > 0.0)
                && levels.chunk_by(|a, b| a.object == b.object).all(|levels| levels.len() <= MOST_LEVELS),
            "a level of detail is wrong",
        )?;
        let sides = SideTable::new(&objects, shapes);
        ensure(sides.is_valid(), "a side is wrong")?;
        let has_texture =
            |material: &Material| material.texture.is_none_or(|texture| (texture.0 as usize) < textures.len());
        ensure(
            summary.samplers.len() == textures.len() && summary.materials.iter().all(has_texture),
            "a texture is missing",
        )?;
        ensure(is_near_origin(summary.start.eye) && is_near_origin(summary.start.look), "the start is wrong")?;
        let cells = Cells::new(summary.settings.cell, cells);
        let is_sound = |id: CellId| in_world(&cells.bounds(id)) && is_near_origin(cells.get(id).stand);
        ensure(summary.settings.check().is_ok() && cells.ids().all(is_sound), "a view cell is wrong")?;
        ensure(cells.tile_count() == pvs_tiles.len(), "the PVS does not fit the view cells")?;

        let air_tiles: Vec<Blob> =
            if container.version == 1 { Vec::new() } else { ArrayReader(&container.section("air")?).records()? };
        ensure(container.version == 1 || air_tiles.len() == pvs_tiles.len(), "the air does not fit the view cells")?;

        let tables = Arc::new(Tables { summary, objects, levels, cells });
        Ok(Self {
            name: name.to_owned(),
            tables,
            container,
            sides,
            textures,
            pvs_tiles,
            pvs_table_bytes,
            occluders,
            air_tiles,
            recent_air: Mutex::default(),
        })
    }

    pub fn bytes(&self) -> u64 {
        self.container.len()
    }

    /// The version of the format that the file was written in.
    pub fn version(&self) -> u32 {
        self.container.version
    }

    /// The size of the PVS tiles and of their table.
    pub fn pvs_bytes(&self) -> u64 {
        self.pvs_tiles.iter().fold(self.pvs_table_bytes, |sum, tile| sum.saturating_add(tile.len))
    }

    fn decode<T>(&self, blob: &Blob, decode: impl FnOnce(&[u8]) -> Result<T, StoreError>) -> Result<T> {
        self.container.blob(blob).and_then(|bytes| decode(&bytes)).in_file(&self.name)
    }

    pub fn sides(&self) -> &SideTable {
        &self.sides
    }

    pub fn pvs(&self, cell: CellId) -> Result<Pvs> {
        let tile = self.container.blob(&self.pvs_tiles[self.tables.cells.tile_of(cell)]).in_file(&self.name)?;
        self.decode_pvs(&tile, cell)
    }

    /// The PVS of `cell`, from the bytes of its `tile`.
    pub fn decode_pvs(&self, tile: &[u8], cell: CellId) -> Result<Pvs> {
        let ids = self.tables.cells.tile(self.tables.cells.tile_of(cell));
        let decode = match self.tables.summary.settings.method.technique().indexing {
            Indexing::BySide if self.version() == 1 => decode_version1_cell,
            Indexing::BySide => decode_cell,
            Indexing::ByBuilding => decode_paper_cell,
        };
        decode(tile, &self.sides, ids.len(), (cell.0 - ids.start) as usize).in_file(&self.name)
    }

    /// The air of each cell of `tile`. Not for a file of version 1.
    pub fn airs(&self, tile: usize) -> Result<Vec<Arc<Air>>> {
        let ids = self.tables.cells.tile(tile);
        self.decode(&self.air_tiles[tile], |bytes| {
            let mut arrays = ArrayReader(bytes);
            let (heads, blocks): (Vec<[u32; 2]>, Vec<TexelBlock>) = (arrays.records()?, arrays.records()?);
            let mut rest = &blocks[..];
            let air = |&[count, flag]: &[u32; 2]| {
                Some(Arc::new(Air {
                    blocks: rest.split_off(..count as usize)?.to_vec(),
                    reaches_underground: flag != 0,
                }))
            };
            let airs: Option<Vec<Arc<Air>>> = heads.iter().map(air).collect();
            airs.filter(|airs| airs.len() == ids.len()).ok_or(StoreError::Damaged("a cell's air is wrong"))
        })
    }

    /// Decodes the section `name`.
    pub fn section<T>(&self, name: &str, decode: impl FnOnce(&[u8]) -> Result<T, StoreError>) -> Result<T> {
        self.container.section(name).and_then(|bytes| decode(&bytes)).in_file(&self.name)
    }

    /// Decodes a tile of occluders, if the file has one there.
    pub fn occluder_tile<T>(
        &self,
        tile: IVec2,
        decode: impl FnOnce(&[u8]) -> Result<T, StoreError>,
    ) -> Result<Option<T>> {
        let found = self.occluders.binary_search_by_key(&[tile.y, tile.x], |record| [record.tile[1], record.tile[0]]);
        found.ok().map(|found| self.decode(&self.occluders[found].blob, decode)).transpose()
    }

    /// A PVS tile as it is stored. Empty if the file is a shard and the tile another's.
    pub fn encoded_pvs_tile(&self, tile: usize) -> Result<Vec<u8>> {
        self.decode(&self.pvs_tiles[tile], |bytes| Ok(bytes.to_vec()))
    }

    /// Adds the textures, objects, occluders and air to `writer`, byte for byte.
    pub fn copy_scene(&self, writer: &mut CityWriter) -> Result<()> {
        let bytes = |blob: &Blob| self.decode(blob, |bytes| Ok(bytes.to_vec()));
        let copy_level = |&LevelRecord { error, record, .. }: &LevelRecord| {
            Ok(EncodedLevel { error, record, layout: bytes(&record.layout)?, geometry: bytes(&record.geometry)? })
        };
        for texture in 0..self.textures.len() as u32 {
            writer.add_texture(&self.texture(TextureId(texture))?)?;
        }
        for (id, (&record, name)) in self.tables.objects.iter().zip(self.names()?).enumerate() {
            let shapes = self.sides.of_object(id).unwrap_or_default().to_vec();
            writer.add_object(EncodedObject {
                name,
                record,
                shapes,
                layout: bytes(&record.layout)?,
                geometry: bytes(&record.geometry)?,
                levels: self.tables.levels_of(ObjectId(id as u32)).iter().map(copy_level).collect::<Result<_>>()?,
            })?;
        }
        if self.version() == 1 {
            writer.version1 = Some(self.section("portals", |bytes| Ok(bytes.to_vec()))?);
        }
        self.occluders.iter().try_for_each(|record| writer.add_occluder_tile(record.tile, &bytes(&record.blob)?))
    }

    /// The same for the air of the view cells.
    pub fn copy_air(&self, writer: &mut CityWriter) -> Result<()> {
        self.air_tiles.iter().try_for_each(|blob| writer.add_air_tile(&self.decode(blob, |bytes| Ok(bytes.to_vec()))?))
    }
}

impl Contents for CityFile {
    fn names(&self) -> Result<Vec<String>> {
        let names: Option<Vec<String>> =
            serde_json::from_slice(&self.container.section("names").in_file(&self.name)?).ok();
        names
            .filter(|names| names.len() == self.tables.objects.len())
            .ok_or(StoreError::Damaged("names are missing"))
            .in_file(&self.name)
    }

    fn layout(&self, _: ObjectId, record: &ObjectRecord) -> Result<Layout> {
        self.decode(&record.layout, |bytes| {
            let mut arrays = ArrayReader(bytes);
            let layout = Layout { sides: arrays.records()?, groups: arrays.records()?, runs: arrays.records()? };
            let fits = layout.sides.len() == record.sides as usize
                && (layout == Layout::default() || layout.is_valid(record.triangles, record.parts));
            ensure(fits, "an object's slices are wrong").map(|()| layout)
        })
    }

    fn geometry(&self, _: ObjectId, record: &ObjectRecord) -> Result<Geometry> {
        self.decode(&record.geometry, |bytes| {
            let mut arrays = ArrayReader(bytes);
            let geometry = Geometry {
                parts: arrays.records()?,
                vertices: arrays.records()?,
                details: arrays.records()?,
                indices: arrays.triangles()?,
                tags: arrays.records()?,
            };
            let counts = [geometry.parts.len(), geometry.vertices.len(), geometry.details.len(), geometry.tags.len()];
            let material = |id: MaterialId| self.tables.summary.materials.get(id.0 as usize);
            let fits =
                counts == [record.parts, record.vertices, record.details, record.triangles].map(|count| count as usize)
                    && geometry.is_valid()
                    && geometry.tags.iter().all(|tag| material(tag.material).is_some())
                    && geometry.parts.iter().all(|part| {
                        material(part.material).map(Material::needs_details) == Some(part.detail_count > 0)
                    });
            ensure(fits, "an object's triangles are wrong").map(|()| geometry)
        })
    }

    fn air(&self, cell: CellId) -> Result<Arc<Air>> {
        let tile = self.tables.cells.tile_of(cell);
        let own = (cell.0 - self.tables.cells.tile(tile).start) as usize;
        let recent = || self.recent_air.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, airs)) = recent().iter().find(|(known, _)| *known == tile) {
            return Ok(airs[own].clone());
        }
        let airs = self.airs(tile)?;
        let (air, mut recent) = (airs[own].clone(), recent());
        if recent.len() >= AIR_TILES_KEPT {
            recent.remove(0);
        }
        recent.push((tile, airs));
        Ok(air)
    }

    fn texture(&self, id: TextureId) -> Result<Texture> {
        let sampler = self.tables.summary.samplers[id.0 as usize];
        self.decode(&self.textures[id.0 as usize], |bytes| {
            Ok(Texture { encoded: bytes.to_vec(), wrap: sampler.wrap, nearest: sampler.nearest })
        })
    }

    fn occluder_tiles(&self) -> Vec<IVec2> {
        self.occluders.iter().map(|record| record.tile.into()).collect()
    }

    fn occluders(&self, tile: IVec2) -> Result<Occluders> {
        let decode = |bytes: &[u8]| {
            let mut arrays = ArrayReader(bytes);
            let own = Occluders { sheets: arrays.records()?, rails: arrays.records()?, gaps: arrays.records()? };
            ensure(own.is_valid(), "a tile of occluders is wrong").map(|()| own)
        };
        Ok(self.occluder_tile(tile, decode)?.unwrap_or_default())
    }

    fn file(&self) -> Option<&Self> {
        Some(self)
    }
}
