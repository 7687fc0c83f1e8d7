//! Everything before visibility: occluders, view cells and sliced objects. They go into a *prepared* file, which is a
//! `.swk` with no PVS yet. Visibility needs nothing else, so it can be computed later, a tile at a time.

use std::path::Path;

use rayon::prelude::*;
use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::land::Land;
use super::progress::Counter;
use super::{Bake, Phase, REVISION, cells, lod, start};
use crate::atomic::AtomicFile;
use crate::error::{Error, InFile, Result};
use crate::occlude::{Ground, Occlusion, Solids};
use crate::scene::{Material, Scene};
use crate::slice::{Piece, slice_piece};
use crate::store::{BakeSettings, CityWriter, EncodedObject, Shard, Summary, Viewpoint};

/// The prepared file's section that holds the [`Footprints`](crate::occlude::Footprints).
pub(super) const FOOTPRINTS: &str = "footprints";
/// Objects are sliced this many at a time, which bounds the memory that waits to be written.
const PIECES_PER_ROUND: usize = 256;

impl Bake<'_> {
    pub(super) fn survey(&self, scene: &Scene, output: &Path) -> Result<Land> {
        self.settings.check().map_err(Error::new)?;
        Counter::start(self.report, Phase::FindingOccluders, 0);
        Land::survey(scene, self.settings).in_file(self.model.as_ref().map_or(output, Path::new))
    }

    /// Writes the prepared file beside `output`, and leaves it to the caller to put it there.
    pub(super) fn prepare(&self, scene: &Scene, land: &Land, output: &Path) -> Result<AtomicFile> {
        let mut writer = CityWriter::create(output)?;
        let Occlusion { occluders, footprints, ground } =
            Occlusion::find(scene, &land.occluding_pieces(), self.settings, &self.cancel)?;
        writer.add_section(FOOTPRINTS, &footprints.encode(&occluders).in_file(output)?)?;
        drop(footprints);
        Counter::start(self.report, Phase::FindingFloors, 0);
        let (cells, airs) =
            cells::lay_cells(scene, land, &land.areas, &ground, &occluders.gaps, self.settings, &self.cancel)?;
        let mut summary = summarize(scene, self.settings, start::choose_start(scene, land, &cells, &occluders));
        writer.add_occluders(&occluders)?;
        for ids in (0..cells.tile_count()).map(|tile| cells.tile(tile)) {
            writer.add_air(&airs[ids.start as usize..ids.end as usize])?;
            writer.add_pvs_tile(&[])?;
        }
        drop((occluders, airs));

        let solids = Solids::find(scene, &land.pieces, |piece| !land.may_hold_the_walker(piece));
        summary.materials.extend(solids.single_sided_twins(scene));
        scene.textures.iter().try_for_each(|texture| writer.add_texture(texture))?;
        let counter = Counter::start(self.report, Phase::Slicing, land.pieces.len());
        for round in land.pieces.chunks(PIECES_PER_ROUND) {
            let slice = |piece: &Piece| {
                self.slice(scene, piece, (&solids, &summary.materials), &ground, output).inspect(|_| counter.add(1))
            };
            for object in round.par_iter().map(slice).collect::<Result<Vec<EncodedObject>>>()? {
                writer.add_object(object)?;
            }
        }

        let description = serde_json::to_vec(&(REVISION, &summary)).in_file(output)?;
        let fingerprint = format!("{:016x}", xxh3_64_with_seed(&description, writer.scene_hash()));
        writer.finish_aside(Summary { shard: Some(Shard::NONE), fingerprint, ..summary }, &cells)
    }

    fn slice(
        &self,
        scene: &Scene,
        piece: &Piece,
        (solids, materials): (&Solids, &[Material]),
        ground: &Ground,
        output: &Path,
    ) -> Result<EncodedObject> {
        self.cancel.check()?;
        let object = &scene.objects[piece.source];
        let (layout, geometry) = slice_piece(scene, piece, self.settings.method.technique().slicing, |triangle| {
            let tag = ground.tag(piece.source, triangle);
            if solids.holds(piece, triangle) { tag.in_solid() } else { tag }
        });
        debug_assert!(geometry.is_valid());
        let mut encoded = EncodedObject::new(&object.name, object.kind, &layout, &geometry).in_file(output)?;
        // Only a bake's first shard holds the scene.
        if self.shard.is_none_or(|shard| shard.number == 1) {
            for level in lod::make_levels(&layout, &geometry, materials, object.kind.is_ground()) {
                encoded.add_level(level.error, &level.layout, &level.geometry).in_file(output)?;
            }
        }
        Ok(encoded)
    }
}

pub(super) fn summarize(scene: &Scene, settings: &BakeSettings, start: Viewpoint) -> Summary {
    Summary {
        origin: scene.origin,
        settings: settings.clone(),
        synthetic_facades: scene.has_synthetic_facades(),
        start,
        materials: scene.materials.clone(),
        samplers: Vec::new(),
        occluder_base: None,
        shard: None,
        fingerprint: String::new(),
    }
}
