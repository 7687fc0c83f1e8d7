//! Writes a `.swk` file: objects, textures, occluders, PVS tiles, and last the tables.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use bytemuck::Zeroable;
use xxhash_rust::xxh3::Xxh3;

use super::arrays::ArrayWriter;
use super::container::{Blob, ContainerWriter};
use super::pvs::SideShape;
use super::records::{OccluderRecord, Sampler};
use super::{Air, Cells, FORMAT_VERSION, LevelRecord, ObjectRecord, Occluders, Summary, TexelBlock};
use crate::atomic::AtomicFile;
use crate::error::{InFile, Result};
use crate::geom::Aabb;
use crate::scene::{ObjectKind, Texture};
use crate::slice::{Geometry, Layout, ObjectId};

/// An object, packed for the file. Packing is apart from writing so that it can run on every core.
pub(crate) struct EncodedObject {
    pub(super) name: String,
    pub(super) record: ObjectRecord,
    pub(super) shapes: Vec<SideShape>,
    pub(super) layout: Vec<u8>,
    pub(super) geometry: Vec<u8>,
    pub(super) levels: Vec<EncodedLevel>,
}

/// A level of detail, packed for the file.
pub(super) struct EncodedLevel {
    pub error: f32,
    pub record: ObjectRecord,
    pub layout: Vec<u8>,
    pub geometry: Vec<u8>,
}

impl EncodedObject {
    pub fn new(name: &str, kind: ObjectKind, layout: &Layout, geometry: &Geometry) -> io::Result<Self> {
        let record = ObjectRecord {
            bounds: layout.sides.iter().map(|side| side.bounds).collect::<Aabb>(),
            triangles: geometry.tags.len() as u32,
            vertices: geometry.vertices.len() as u32,
            details: geometry.details.len() as u32,
            parts: geometry.parts.len() as u32,
            sides: layout.sides.len() as u32,
            kind: ObjectRecord::code_of(kind),
            ..ObjectRecord::zeroed()
        };
        let arrays =
            ArrayWriter::default().records(&geometry.parts)?.records(&geometry.vertices)?.records(&geometry.details)?;
        Ok(Self {
            name: name.to_owned(),
            record,
            shapes: layout.sides.iter().map(SideShape::of).collect(),
            layout: ArrayWriter::default().records(&layout.sides)?.records(&layout.groups)?.records(&layout.runs)?.0,
            geometry: arrays.triangles(&geometry.indices)?.records(&geometry.tags)?.0,
            levels: Vec::new(),
        })
    }

    /// Adds the next coarser level of detail, which strays `error` metres from the original.
    pub fn add_level(&mut self, error: f32, layout: &Layout, geometry: &Geometry) -> io::Result<()> {
        let Self { record, layout, geometry, .. } = Self::new("", ObjectKind::Structure, layout, geometry)?;
        self.levels.push(EncodedLevel {
            error,
            record: ObjectRecord { kind: self.record.kind, bounds: self.record.bounds, ..record },
            layout,
            geometry,
        });
        Ok(())
    }
}

/// A `.swk` file being written. Until [`finish`](Self::finish) the destination is untouched.
pub(crate) struct CityWriter {
    path: PathBuf,
    container: ContainerWriter<AtomicFile>,
    objects: Vec<ObjectRecord>,
    /// The levels of detail. They are written last, so that they do not lie between objects that are seen together.
    levels: Vec<(ObjectId, EncodedLevel)>,
    names: Vec<String>,
    shapes: Vec<SideShape>,
    textures: Vec<Blob>,
    samplers: Vec<Sampler>,
    occluders: Vec<OccluderRecord>,
    air_tiles: Vec<Blob>,
    /// The section `portals`, if shards of version 1 are being merged. The result is of that version too.
    pub(super) version1: Option<Vec<u8>>,
    pvs_tiles: Vec<Blob>,
    writes_scene: bool,
    scene_hash: Xxh3,
}

impl CityWriter {
    pub fn create(path: &Path) -> Result<Self> {
        Ok(Self {
            path: path.to_owned(),
            container: ContainerWriter::new(AtomicFile::create(path)?).in_file(path)?,
            objects: Vec::new(),
            levels: Vec::new(),
            names: Vec::new(),
            shapes: Vec::new(),
            textures: Vec::new(),
            samplers: Vec::new(),
            occluders: Vec::new(),
            air_tiles: Vec::new(),
            version1: None,
            pvs_tiles: Vec::new(),
            writes_scene: true,
            scene_hash: Xxh3::new(),
        })
    }

    /// From now on textures, objects and occluders are counted and not written: only a bake's first shard holds them.
    pub fn leave_out_scene(&mut self) {
        self.writes_scene = false;
    }

    fn scene_blob(&mut self, bytes: &[u8]) -> Result<Blob> {
        self.scene_hash.update(bytes);
        self.container.blob(if self.writes_scene { bytes } else { &[] }).in_file(&self.path)
    }

    pub fn add_object(&mut self, object: EncodedObject) -> Result<()> {
        let record = ObjectRecord {
            layout: self.scene_blob(&object.layout)?,
            geometry: self.scene_blob(&object.geometry)?,
            ..object.record
        };
        let id = ObjectId(self.objects.len() as u32);
        self.levels.extend(object.levels.into_iter().filter(|_| self.writes_scene).map(|level| (id, level)));
        self.objects.push(record);
        self.names.push(object.name);
        self.shapes.extend(object.shapes);
        Ok(())
    }

    pub fn add_section(&mut self, name: &str, bytes: &[u8]) -> Result<()> {
        self.container.section(name, bytes).in_file(&self.path)
    }

    pub fn add_texture(&mut self, texture: &Texture) -> Result<()> {
        let blob = self.scene_blob(&texture.encoded)?;
        self.textures.push(blob);
        self.samplers.push(Sampler { wrap: texture.wrap, nearest: texture.nearest });
        Ok(())
    }

    pub fn add_occluders(&mut self, occluders: &Occluders) -> Result<()> {
        for ([z, x], Occluders { sheets, rails, gaps }) in occluders.tiles() {
            let encode = || ArrayWriter::default().records(&sheets)?.records(&rails)?.records(&gaps);
            self.add_occluder_tile([x, z], &encode().in_file(&self.path)?.0)?;
        }
        Ok(())
    }

    /// Tiles come in order of z, then x.
    pub(super) fn add_occluder_tile(&mut self, tile: [i32; 2], encoded: &[u8]) -> Result<()> {
        let blob = self.scene_blob(encoded)?;
        self.occluders.push(OccluderRecord { tile, blob });
        Ok(())
    }

    /// Adds the air of each cell of the next tile of view cells.
    pub fn add_air(&mut self, airs: &[Air]) -> Result<()> {
        let heads: Vec<[u32; 2]> =
            airs.iter().map(|air| [air.blocks.len() as u32, air.reaches_underground.into()]).collect();
        let blocks: Vec<TexelBlock> = airs.iter().flat_map(|air| &air.blocks).copied().collect();
        let encoded = ArrayWriter::default().records(&heads).and_then(|arrays| arrays.records(&blocks));
        self.add_air_tile(&encoded.in_file(&self.path)?.0)
    }

    pub(super) fn add_air_tile(&mut self, encoded: &[u8]) -> Result<()> {
        let blob = self.scene_blob(encoded)?;
        self.air_tiles.push(blob);
        Ok(())
    }

    /// A hash of the textures, objects and occluders added so far, whether or not they were written.
    pub fn scene_hash(&self) -> u64 {
        self.scene_hash.digest()
    }

    /// Tiles come in the cells' order. A shard gives no bytes for a tile that is another's.
    pub fn add_pvs_tile(&mut self, encoded: &[u8]) -> Result<()> {
        let blob = self.container.blob(encoded).in_file(&self.path)?;
        self.pvs_tiles.push(blob);
        Ok(())
    }

    /// Writes the tables and puts the file in place. The summary's `samplers` are filled in here.
    pub fn finish(self, summary: Summary, cells: &Cells) -> Result<()> {
        self.finish_aside(summary, cells)?.commit()
    }

    /// The same, but the file stays under its temporary name.
    pub fn finish_aside(self, summary: Summary, cells: &Cells) -> Result<AtomicFile> {
        let path = self.path.clone();
        self.write_tables(summary, cells).and_then(|mut file| file.flush().map(|()| file)).in_file(path)
    }

    fn write_tables(mut self, summary: Summary, cells: &Cells) -> io::Result<AtomicFile> {
        let container = &mut self.container;
        let mut levels: Vec<LevelRecord> = Vec::new();
        for (object, EncodedLevel { error, record, layout, geometry }) in self.levels {
            let (layout, geometry) = (container.blob(&layout)?, container.blob(&geometry)?);
            levels.push(LevelRecord { object, error, record: ObjectRecord { layout, geometry, ..record } });
        }
        container.section("levels", &ArrayWriter::default().records(&levels)?.0)?;
        container.section("names", &serde_json::to_vec(&self.names)?)?;
        container.section("occluders", &ArrayWriter::default().records(&self.occluders)?.0)?;
        match &self.version1 {
            Some(portals) => container.section("portals", portals)?,
            None => container.section("air", &ArrayWriter::default().records(&self.air_tiles)?.0)?,
        }
        container.section("summary", &serde_json::to_vec(&Summary { samplers: self.samplers, ..summary })?)?;
        container.section("objects", &ArrayWriter::default().records(&self.objects)?.records(&self.shapes)?.0)?;
        container.section("textures", &ArrayWriter::default().records(&self.textures)?.0)?;
        container.section("cells", &ArrayWriter::default().records(cells.all())?.0)?;
        container.section("pvs", &ArrayWriter::default().records(&self.pvs_tiles)?.0)?;
        self.container.finish(if self.version1.is_some() { 1 } else { FORMAT_VERSION })
    }
}
