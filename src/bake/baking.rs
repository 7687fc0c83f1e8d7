//! A prepared city whose tiles of view cells are computed when they are needed, or all in turn.

use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use rayon::prelude::*;

use super::journal::Journal;
use super::merge::assemble;
use super::prepare::FOOTPRINTS;
use super::progress::Counter;
use super::queue::TileQueue;
use super::tile::{BakedTile, TileSlots, solve_tile};
use super::visibility::{Occludees, Solver, World};
use super::{Bake, Phase, Progress, Whereabouts};
use crate::error::Result;
use crate::occlude::Footprints;
use crate::slice::Pvs;
use crate::store::{CellId, Cells, City, CityFile, Fineness, PendingPvs, Shard};

pub(super) struct Baking {
    file: Arc<CityFile>,
    /// The same file, as a city with no PVS.
    city: Arc<City>,
    pub fineness: Fineness,
    /// Made when the first tile is missing, and dropped when none is.
    world: Mutex<Option<Arc<World>>>,
    tiles: TileSlots<BakedTile>,
    journal: Journal,
    /// How many tiles that had at first.
    resumed: usize,
    simd: bool,
}

impl Baking {
    /// Takes up the tiles that the journal of `output` already has.
    pub fn new(prepared: CityFile, output: &Path, simd: bool) -> Result<Self> {
        let file = Arc::new(prepared);
        let city = Arc::new(City::of_file(file.clone()));
        let (journal, finished) = Journal::open(output, &city.summary().fingerprint)?;
        let tiles = TileSlots::new(city.cells().tile_count());
        for (tile, baked) in finished.into_iter().filter(|&(tile, _)| tile < city.cells().tile_count()) {
            tiles.put(tile, baked);
        }
        Ok(Self {
            fineness: Fineness::of(&city),
            world: Mutex::default(),
            resumed: tiles.finished(),
            file,
            city,
            tiles,
            journal,
            simd,
        })
    }

    /// The city, with a PVS that this computes on demand.
    pub fn city(self: &Arc<Self>) -> City {
        self.city.with_pending_pvs(self.clone())
    }

    fn world(&self) -> Result<Arc<World>> {
        let mut world = self.world.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(world) = &*world {
            return Ok(world.clone());
        }
        let (occluders, footprints) = (self.city.all_occluders()?, self.file.section(FOOTPRINTS, Footprints::decode)?);
        let city = self.city.clone();
        let occludees = Occludees::new(self.city.objects(), move |id| city.sliced(id, 0));
        let settings = &self.city.summary().settings;
        Ok(world.insert(Arc::new(World::new(settings, self.fineness, occluders, footprints, occludees.into()))).clone())
    }

    fn tile(&self, solver: &mut Solver, tile: usize) -> Result<&BakedTile> {
        self.tiles.get_or_compute(tile, || {
            let (world, cells) = (self.world()?, self.city.cells());
            let baked = solve_tile(solver, &world, cells, tile, &self.file.airs(tile)?)?.encode(self.file.sides());
            self.journal.append(tile, &baked).map(|()| baked)
        })
    }

    /// Computes the tiles that `bake` still lacks, those near the `walker` first. Gives how many cells that were, and
    /// how long they took.
    pub fn fill(&self, bake: &Bake, walker: &Whereabouts) -> Result<(usize, Duration)> {
        if self.resumed > 0 {
            (bake.report)(Progress::Message(format!("note: resuming from {} finished tiles", self.resumed)));
        }
        let (cells, began) = (self.city.cells(), Instant::now());
        let is_wanted = |&tile: &usize| bake.shard.is_none_or(|shard| shard.owns(tile)) && self.kept(tile).is_none();
        let wanted: Vec<usize> = (0..cells.tile_count()).filter(is_wanted).collect();
        let count: usize = wanted.iter().map(|&tile| cells.tile(tile).len()).sum();
        let counter = Counter::start(bake.report, Phase::Visibility, count);
        // Tiles differ a hundredfold in cost, so they are handed out one at a time.
        TileQueue::new(cells, wanted, walker).par_bridge().try_for_each_init(
            || Solver::new(self.simd),
            |solver, tile| {
                bake.cancel.check()?;
                self.tile(solver, tile).map(|baked| counter.add(baked.triangles.len()))
            },
        )?;
        self.world.lock().unwrap_or_else(PoisonError::into_inner).take();
        Ok((count, began.elapsed()))
    }

    /// Writes the city, or one `shard` of it, once its tiles are filled. Gives its cells.
    pub fn finish(&self, shard: Option<Shard>, output: &Path) -> Result<Cells> {
        let own = |tile: usize| self.tiles.get(tile).filter(|_| shard.is_none_or(|shard| shard.owns(tile)));
        let cells = assemble(&self.file, shard, output, |tile| Ok(own(tile).cloned().unwrap_or_default()))?;
        self.journal.remove();
        Ok(cells)
    }
}

impl PendingPvs for Baking {
    fn pvs(&self, cell: CellId) -> Result<Pvs> {
        let baked = self.tile(&mut Solver::new(self.simd), self.city.cells().tile_of(cell))?;
        self.file.decode_pvs(&baked.encoded, cell)
    }

    fn kept(&self, tile: usize) -> Option<&[u32]> {
        self.tiles.get(tile).map(|baked| &baked.triangles[..])
    }

    fn finished_tiles(&self) -> usize {
        self.tiles.finished()
    }
}
