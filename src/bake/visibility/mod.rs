//! From-region visibility with occluder fusion: which patches can be seen from anywhere in a view cell.
//! `docs/visibility.md` gives the proof.
//!
//! The loops over lanes have no branches and no fused or reordered arithmetic. The compiler turns them into whatever
//! SIMD the caller has enabled, and every instruction set gives the same bits.

#![expect(clippy::needless_range_loop, reason = "a loop over lanes reads many arrays, and one index says so best")]

mod beams;
mod bundle;
mod crossing;
mod eyes;
mod fineness;
mod gaps;
mod index;
mod joints;
mod occludees;
mod passing;
mod query;
mod shadow;
mod sweep;

use fearless_simd::Level as InstructionSet;

pub(crate) use beams::Beams;
use beams::{LANES, Lanes};
pub(crate) use index::OccluderIndex;
pub(super) use occludees::{Distant, Occludee, Occludees, PotentiallyVisible, VisiblePatches};
pub(crate) use sweep::Sweep;

use crate::geom::Aabb;
use crate::store::{Air, Fineness, Technique};

/// Further and steeper than anything in a scene, and far from overflowing.
const FAR: f32 = 1e12;
/// Added to every extent, in metres, for the rounding of positions.
const ROUNDING: f32 = 0.01;

/// All that the visibility of a cell depends on. It does not change, and all threads share it.
pub(super) struct World {
    pub technique: Technique,
    pub fineness: Fineness,
    pub beams: Beams,
    pub occluders: OccluderIndex,
    pub occludees: Occludees,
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

    /// What may be visible from an eye in the `air` of `cell`.
    pub fn solve(&mut self, world: &World, cell: &Aabb, air: &Air) -> &PotentiallyVisible {
        self.sweep.run(&world.beams, &world.occluders, cell, air);
        world.occludees.find_visible(world, cell, &self.sweep, &mut self.found);
        &self.found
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

/// Turns the bits of a float into an integer of the same order, and back. The compiler may reorder a search for the
/// least integer, and so vectorizes it.
#[inline(always)]
fn in_order(bits: i32) -> i32 {
    bits ^ (bits >> 31 & i32::MAX)
}

#[inline(always)]
fn least_of(lanes: &Lanes) -> f32 {
    let least = lanes.iter().fold(i32::MAX, |least, lane| least.min(in_order(lane.to_bits() as i32)));
    f32::from_bits(in_order(least) as u32)
}

#[inline(always)]
fn most_of(lanes: &Lanes) -> f32 {
    let most = lanes.iter().fold(i32::MIN, |most, lane| most.max(in_order(lane.to_bits() as i32)));
    f32::from_bits(in_order(most) as u32)
}

/// The lanes for which `test` holds, as bits.
#[inline(always)]
fn lanes_where(lanes: &Lanes, test: impl Fn(f32) -> bool) -> u32 {
    (0..LANES).fold(0, |bits, lane| bits | u32::from(test(lanes[lane])) << lane)
}
