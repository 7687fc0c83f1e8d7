//! Reduces the open edges of the ground to a few gaps.

use glam::Vec3Swizzles;
use rayon::prelude::*;

use super::ground::Ground;
use super::outline::{Step, is_crack, loops};
use super::rails::{Corner, simplify};
use super::surface::Surface;
use crate::store::{Gap, Rail, RailKind};

/// Edges are joined into one gap up to this length, in metres, and while their floors differ by less than this.
const LONGEST: f32 = 16.0;
const UNEVEN: f32 = 1.0;
/// A longer edge is cut into no more than this many.
const MOST_PARTS: f32 = 128.0;

pub(super) fn find_gaps(surface: &Surface, ground: &Ground) -> Vec<Gap> {
    let gaps_of = |ring: Vec<Step>| {
        let floors: Vec<Option<f32>> = ring.par_iter().map(|step| ground.floor_beneath(step.positions())).collect();
        let (mut gaps, mut first) = (Vec::<Gap>::new(), 0_usize);
        while first < ring.len() {
            let (start, floor) = (ring[first].positions()[0], floors[first]);
            let belongs = |&at: &usize| {
                let is_even = floors[at].zip(floor).is_some_and(|(own, floor)| (own - floor).abs() < UNEVEN);
                is_even && ring[at].positions()[1].distance(start) < LONGEST
            };
            let end = first + 1 + (first + 1..ring.len()).take_while(belongs).count();
            if let Some(floor) = floors[first..end].iter().flatten().copied().reduce(f32::min) {
                add_gaps(surface, &ring[first..end], floor, &mut gaps);
            }
            first = end;
        }
        gaps
    };
    let rings = loops(ground.rim(surface)).into_par_iter().filter(|ring| !is_crack(ring, &surface.settings));
    rings.flat_map_iter(gaps_of).collect()
}

fn add_gaps(surface: &Surface, steps: &[Step], floor: f32, gaps: &mut Vec<Gap>) {
    let ends = steps.iter().map(|step| step.corner(&surface.seams, 1));
    let line: Vec<Corner> = [steps[0].corner(&surface.seams, 0)].into_iter().chain(ends).collect();
    let mut rails: Vec<Rail> = Vec::new();
    simplify(&line, RailKind::GAP, &mut rails);
    let ways = || steps.iter().filter_map(|step| (step.positions()[1] - step.positions()[0]).xz().try_normalize());
    for edge in rails {
        let along = (edge.to - edge.from).xz().normalize_or_zero();
        let sway = ways().map(|way| way.distance(along)).fold(0.0, f32::max);
        // What a long gap lets through would be unknown until its far end.
        let parts = (edge.from.distance(edge.to) / LONGEST).ceil().clamp(1.0, MOST_PARTS);
        let (at, rounding) = (
            |part: u32| edge.from.lerp(edge.to, part as f32 / parts),
            edge.from.abs().max(edge.to.abs()).max_element() * 4.0 * f32::EPSILON,
        );
        let part = |part: u32| Rail { from: at(part), to: at(part + 1), radius: edge.radius + rounding, ..edge };
        gaps.extend((0..parts as u32).map(|number| Gap { edge: part(number), floor, sway }));
    }
}
