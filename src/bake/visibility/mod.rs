//! From-region visibility with occluder fusion: which patches can be seen from anywhere in a view cell.
//! `docs/visibility.md` gives the proof.
//!
//! Lanes are taken eight at a time, with no fused or reordered arithmetic, so every instruction set gives the same bits.

mod beams;
mod blocking;
mod bundle;
mod crossing;
mod eyes;
mod fineness;
mod gaps;
mod history;
mod index;
mod joints;
mod occludee;
mod occludees;
mod passing;
mod query;
mod region;
mod shadow;
mod sides;
mod sweep;

use std::sync::Arc;

use fearless_simd::Level as InstructionSet;

pub(crate) use beams::Beams;
pub(crate) use index::OccluderIndex;
pub(super) use occludee::Occludee;
pub(super) use occludees::{Distant, Occludees, PotentiallyVisible, VisiblePatches};
pub(crate) use region::Region;
pub(crate) use sweep::Sweep;

use crate::error::Result;
use crate::occlude::Footprints;
use crate::store::{BakeSettings, Fineness, Occluders, Sampling, Technique};

/// Further and steeper than anything in a scene, and far from overflowing.
const FAR: f32 = 1e12;
/// Added to every extent, in metres, for the rounding of positions.
const ROUNDING: f32 = 0.01;

/// All that the visibility of a cell depends on. It does not change, and all threads share it.
pub(super) struct World {
    pub technique: Technique,
    pub fineness: Fineness,
    beams: Beams,
    /// For 2×2 cells of open land. `None` if each cell is swept by itself.
    shared_beams: Option<Beams>,
    pub occluders: OccluderIndex,
    pub occludees: Arc<Occludees>,
}

impl World {
    pub fn new(
        settings: &BakeSettings,
        fineness: Fineness,
        occluders: Occluders,
        footprints: Footprints,
        occludees: Arc<Occludees>,
    ) -> Self {
        let technique = settings.method.technique();
        let beams = Beams::new(settings.cell, technique.sampling, fineness.ring_ends());
        let shares = fineness == Fineness::Coarse && technique.sampling == Sampling::WholeCell;
        let shared_beams = shares.then(|| {
            // The rings end where they do for one cell.
            let ends: Vec<f32> = fineness.ring_ends().iter().map(|end| 0.5 * end).collect();
            Beams::new(2.0 * settings.cell, technique.sampling, &ends)
        });
        Self {
            technique,
            fineness,
            beams,
            shared_beams,
            occluders: OccluderIndex::new(occluders, footprints, settings.weld),
            occludees,
        }
    }

    pub fn shares_open_land(&self) -> bool {
        self.shared_beams.is_some()
    }

    fn beams(&self, region: &Region) -> &Beams {
        debug_assert!(self.shares_open_land() || !region.is_shared);
        self.shared_beams.as_ref().filter(|_| region.is_shared).unwrap_or(&self.beams)
    }
}

/// Finds what view cells can see, one after another. Each thread has its own, and reuses its memory.
pub(super) struct Solver {
    sweep: Sweep,
    found: PotentiallyVisible,
}

impl Solver {
    /// With `simd`, uses the widest instructions that this processor has. The result is the same either way.
    pub fn new(simd: bool) -> Self {
        Self {
            sweep: Sweep::new(if simd { InstructionSet::new() } else { InstructionSet::baseline() }),
            found: PotentiallyVisible::default(),
        }
    }

    /// What may be visible from an eye in `region`.
    pub fn solve(&mut self, world: &World, region: &Region) -> Result<&PotentiallyVisible> {
        self.sweep.run(world.beams(region), &world.occluders, region);
        world.occludees.find_visible(world, region, &mut self.sweep, &mut self.found)?;
        Ok(&self.found)
    }
}

/// As `f32::min`, but one instruction: no value here is NaN.
#[inline(always)]
fn least(a: f32, b: f32) -> f32 {
    if a < b { a } else { b }
}

#[inline(always)]
fn most(a: f32, b: f32) -> f32 {
    if a > b { a } else { b }
}

/// `a` if `is_first`, and else `b`. Both are computed first, which keeps branches out of a loop over lanes.
#[inline(always)]
fn pick(is_first: bool, a: f32, b: f32) -> f32 {
    if is_first { a } else { b }
}
