//! From a scene to a `.swk` file: occluders, view cells, visibility and slice indices. No GPU, no window.
//!
//! The same scene and settings give the same bytes, whatever the threads, the instruction set, the sharding, or the
//! order in which tiles were computed.
//!
//! ```text
//! scene ─ prepare ─▶ prepared file ─ Baking: one tile after another ─▶ .swk
//!   └─ Districts: a quick stand-in for the streets round a walker
//! ```

mod baking;
mod cached;
mod cells;
mod district;
mod follow;
mod journal;
mod land;
mod lod;
mod merge;
mod model;
mod outcome;
mod prepare;
mod progress;
mod queue;
mod rim;
mod sea;
mod start;
mod tile;
mod visibility;
mod walls;

use std::borrow::Borrow;
use std::path::Path;

use baking::Baking;
pub(crate) use district::{CELL_REACH, preview};
pub(crate) use follow::Follower;
pub(crate) use merge::merge;
pub(crate) use model::Model;
use outcome::Character;
pub(crate) use outcome::Outcome;
pub(crate) use progress::{Phase, Progress, Reporter, time_left};
pub(crate) use queue::{Place, Whereabouts};
pub(crate) use visibility::{Beams, OccluderIndex, Region, Sweep};

use crate::atomic::AtomicFile;
use crate::error::Result;
use crate::scene::Scene;
use crate::store::{BakeSettings, CityFile, Shard};
use crate::tasks::Cancel;

/// Raised whenever the same input comes to bake differently, so that caches, journals and shards are not mixed up.
pub(crate) const REVISION: u32 = 11;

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
    pub cancel: Cancel,
    /// What to call the scene if it cannot be baked; the output if `None`.
    pub model: Option<String>,
    /// Bake only this share of the view cells.
    pub shard: Option<Shard>,
    /// Whether to use the widest instructions that the processor has.
    pub simd: bool,
}

impl<'a> Bake<'a> {
    pub fn new(settings: &'a BakeSettings, report: Reporter<'a>) -> Self {
        Self { settings, report, cancel: Cancel::default(), model: None, shard: None, simd: true }
    }

    /// A scene that is given away is dropped as soon as it is prepared.
    pub fn run(&self, scene: impl Borrow<Scene>, output: &Path) -> Result<Outcome> {
        // Whatever can fail quickly does so first.
        drop(AtomicFile::create(output)?);
        let prepared = self.prepare(scene.borrow(), &self.survey(scene.borrow(), output)?, output)?;
        let character = Character::of(scene.borrow());
        drop(scene);
        let baking = Baking::new(CityFile::open_unmapped(prepared.temporary_path(), output)?, output, self.simd)?;
        let (cells, visibility) = baking.fill(self, &Whereabouts::default())?;
        let typical = character.typical(&baking.finish(self.shard, output)?, self.shard);
        Ok(Outcome { cells, visibility, fineness: baking.fineness, typical })
    }
}
