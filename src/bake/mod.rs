//! From a scene to a `.swk` file: occluders, view cells, visibility and slice indices. No GPU, no window.
//!
//! The same scene and settings give the same bytes, whatever the threads, the instruction set, the sharding, or the
//! number of times that the bake was interrupted.

mod cells;
mod journal;
mod land;
mod lod;
mod merge;
mod model;
mod outcome;
mod preview;
mod progress;
mod rim;
mod start;
mod tile;
mod visibility;
mod walls;

use std::collections::BTreeMap;
use std::path::Path;
use std::time::Instant;

use rayon::prelude::*;
use xxhash_rust::xxh3::xxh3_64_with_seed;

use journal::Journal;
use land::Land;
pub(crate) use merge::merge;
pub(crate) use model::Model;
pub(crate) use outcome::Outcome;
use outcome::Typical;
pub(crate) use preview::preview;
use progress::Counter;
pub(crate) use progress::{Phase, Progress, Reporter, time_left};
use tile::{BakedTile, bake_tile};
pub(crate) use visibility::{Beams, OccluderIndex, Sweep};
use visibility::{Occludee, Occludees, Solver, World};

use crate::error::{Error, InFile, Result};
use crate::occlude::{Ground, Occlusion, Solids};
use crate::scene::Scene;
use crate::slice::{Piece, slice_piece};
use crate::store::{Air, BakeSettings, CellId, Cells, CityWriter, EncodedObject, Fineness, Shard, Summary, Viewpoint};

/// Raised whenever the same input comes to bake differently, so that caches, journals and shards are not mixed up.
pub(crate) const REVISION: u32 = 6;
/// Objects are sliced this many at a time, which bounds the memory that waits to be written.
const PIECES_PER_ROUND: usize = 256;

/// Bakes `scene` into the `.swk` file at `output`, on all of rayon's threads.
///
/// The file appears whole or not at all. Finished tiles are kept in `<output>.resume` until it does, and a bake that
/// was interrupted goes on from them.
///
/// # Errors
///
/// If a setting is out of range, the scene has no triangles or is too large, or the file cannot be written.
pub fn bake(scene: &Scene, settings: &BakeSettings, output: impl AsRef<Path>) -> Result<()> {
    Bake::new(settings, &|_| {}).run(scene, output.as_ref()).map(drop)
}

/// One run of the bake.
pub(crate) struct Bake<'a> {
    pub settings: &'a BakeSettings,
    pub report: Reporter<'a>,
    /// What to call the scene if it cannot be baked; the output if `None`.
    pub model: Option<String>,
    /// Bake only this share of the view cells.
    pub shard: Option<Shard>,
    /// Whether to use the widest instructions that the processor has.
    pub simd: bool,
}

impl<'a> Bake<'a> {
    pub fn new(settings: &'a BakeSettings, report: Reporter<'a>) -> Self {
        Self { settings, report, model: None, shard: None, simd: true }
    }

    pub fn run(&self, scene: &Scene, output: &Path) -> Result<Outcome> {
        self.settings.check().map_err(Error::new)?;
        let mut writer = CityWriter::create(output)?;
        if self.shard.is_some_and(|shard| shard.number > 1) {
            writer.leave_out_scene();
        }
        Counter::start(self.report, Phase::FindingOccluders, 0);
        let land = Land::survey(scene, self.settings).in_file(self.model.as_ref().map_or(output, Path::new))?;
        let solids = Solids::find(scene, &land.pieces, |piece| !land.may_hold_the_walker(piece));
        let (world, mut cells, airs) = self.prepare(scene, &land, &solids, &mut writer, output)?;
        let mut summary =
            summarize(scene, self.settings, start::choose_start(scene, &land, &cells, &world.occluders.occluders));
        summary.materials.extend(solids.single_sided_twins(scene));
        let description = serde_json::to_vec(&(REVISION, &summary)).in_file(output)?;
        let fingerprint = xxh3_64_with_seed(&description, writer.scene_hash());
        (summary.shard, summary.fingerprint) = (self.shard, format!("{fingerprint:016x}"));

        let (journal, mut tiles) = Journal::open(output, fingerprint)?;
        let outcome = self.bake_tiles(&world, &writer, (&cells, &airs), &journal, &mut tiles)?;
        for tile in 0..cells.tile_count() {
            let baked = tiles.remove(&tile).filter(|_| self.owns(tile)).unwrap_or_default();
            cells
                .tile(tile)
                .zip(baked.triangles)
                .for_each(|(id, triangles)| cells.set_triangles(CellId(id), triangles));
            writer.add_pvs_tile(&baked.encoded)?;
        }
        writer.finish(summary, &cells)?;
        journal.remove();
        Ok(Outcome {
            typical: Typical::of(scene, &cells, (0..cells.tile_count()).filter(|&tile| self.owns(tile))),
            ..outcome
        })
    }

    fn owns(&self, tile: usize) -> bool {
        self.shard.is_none_or(|shard| shard.owns(tile))
    }

    /// Everything before visibility. Writes the textures, the objects, the occluders and the cells' air.
    fn prepare(
        &self,
        scene: &Scene,
        land: &Land,
        solids: &Solids,
        writer: &mut CityWriter,
        output: &Path,
    ) -> Result<(World, Cells, Vec<Air>)> {
        let Occlusion { occluders, footprints, ground } = Occlusion::find(scene, &land.pieces, self.settings);
        Counter::start(self.report, Phase::FindingFloors, 0);
        let (cells, airs) = cells::lay_cells(scene, land, &land.areas, &ground, &occluders.gaps, self.settings);

        scene.textures.iter().try_for_each(|texture| writer.add_texture(texture))?;
        let occludees = self.slice(scene, &land.pieces, solids, &ground, writer, output)?;
        writer.add_occluders(&occluders)?;
        for ids in (0..cells.tile_count()).map(|tile| cells.tile(tile)) {
            writer.add_air(&airs[ids.start as usize..ids.end as usize])?;
        }
        let technique = self.settings.method.technique();
        let fineness = Fineness::choose(self.settings, scene.triangle_count(), cells.all());
        let beams = Beams::new(self.settings.cell, technique.sampling, fineness.beams());
        let occluders = OccluderIndex::new(occluders, footprints, self.settings.weld);
        Ok((World { technique, fineness, beams, occluders, occludees }, cells, airs))
    }

    fn slice(
        &self,
        scene: &Scene,
        pieces: &[Piece],
        solids: &Solids,
        ground: &Ground,
        writer: &mut CityWriter,
        output: &Path,
    ) -> Result<Occludees> {
        let counter = Counter::start(self.report, Phase::Slicing, pieces.len());
        let slicing = self.settings.method.technique().slicing;
        let slice = |piece: &Piece| {
            let object = &scene.objects[piece.source];
            let sliced = slice_piece(scene, piece, slicing, |triangle| {
                let tag = ground.tag(piece.source, triangle);
                if solids.holds(piece, triangle) { tag.in_solid() } else { tag }
            });
            let mut encoded =
                EncodedObject::new(&object.name, object.kind, &sliced.layout, &sliced.geometry).in_file(output)?;
            // Only a bake's first shard holds the scene.
            if self.owns(0) {
                for level in lod::make_levels(&sliced.layout, &sliced.geometry, object.kind.is_ground()) {
                    encoded.add_level(level.error, &level.layout, &level.geometry).in_file(output)?;
                }
            }
            debug_assert!(sliced.geometry.is_valid() && sliced.patches_hold_their_triangles());
            counter.add(1);
            Ok((encoded, Occludee::new(sliced.layout, &sliced.geometry, sliced.patches)))
        };
        let mut occludees: Vec<Occludee> = Vec::with_capacity(pieces.len());
        for round in pieces.chunks(PIECES_PER_ROUND) {
            for (encoded, occludee) in round.par_iter().map(slice).collect::<Result<Vec<_>>>()? {
                writer.add_object(encoded)?;
                occludees.push(occludee);
            }
        }
        Ok(Occludees::new(occludees))
    }

    /// Adds to `tiles` those of this shard's that it lacks.
    fn bake_tiles(
        &self,
        world: &World,
        writer: &CityWriter,
        (cells, airs): (&Cells, &[Air]),
        journal: &Journal,
        tiles: &mut BTreeMap<usize, BakedTile>,
    ) -> Result<Outcome> {
        if !tiles.is_empty() {
            (self.report)(Progress::Message(format!("note: resuming from {} finished tiles", tiles.len())));
        }
        let wanted: Vec<usize> =
            (0..cells.tile_count()).filter(|tile| self.owns(*tile) && !tiles.contains_key(tile)).collect();
        let cell_count = wanted.iter().map(|&tile| cells.tile(tile).len()).sum();
        let (counter, began, sides) =
            (Counter::start(self.report, Phase::Visibility, cell_count), Instant::now(), writer.side_table());
        let bake = |solver: &mut Solver, tile: usize| {
            let baked = bake_tile(solver, world, &sides, cells, airs, tile);
            journal.append(tile, &baked)?;
            counter.add(baked.triangles.len());
            Ok((tile, baked))
        };
        // Tiles differ a hundredfold in cost, so they are handed out one at a time.
        let baked = wanted.into_iter().par_bridge().map_init(|| Solver::new(self.simd), bake);
        tiles.extend(baked.collect::<Result<Vec<_>>>()?);
        Ok(Outcome { cells: cell_count, visibility: began.elapsed(), fineness: world.fineness, typical: None })
    }
}

fn summarize(scene: &Scene, settings: &BakeSettings, start: Viewpoint) -> Summary {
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
