//! Sheets for hills: upright sections through the ground, along a grid of lines, wherever the ground bulges.
//!
//! Every second line is left out from twice as far away, so a view has about as many of them at each scale.

use std::collections::BTreeMap;
use std::f32::consts::TAU;

use glam::{DVec2, IVec2, Vec2, Vec3, Vec3Swizzles};
use rayon::prelude::*;

use super::ground::{Ground, Stretch};
use super::rails::{Corner, simplify};
use crate::geom::{Aabb, direction_of};
use crate::store::{Occluders, Rail, RailKind, SECTORS, Sheet};

/// The lines lie this many metres apart, and every one of this many is tested from any distance.
const SPACING: f64 = 2.0;
const COARSEST: i32 = 8;
/// A ridge is tested from up to this many times the distance between the lines of its scale.
const RANGE_PER_SPACING: f32 = 24.0;
/// Ridges are this many metres long, and reach this much further into the next at both ends.
const LENGTH: f64 = 32.0;
const OVERLAP: f64 = 2.0;
/// A ridge stands this many metres above the mean of its neighbours somewhere.
const LEAST_BULGE: f64 = 0.12;
/// Ground whose triangles are wider than this, in metres, is a backdrop and gets no ridges of its own.
const WIDEST_TRIANGLE: f32 = 500.0;

/// Nothing that is sealed is `widest` metres wide.
pub(super) fn find_ridges(ground: &Ground, widest: f32) -> Occluders {
    let mut heights: BTreeMap<[i32; 2], [f32; 2]> = BTreeMap::new();
    for bounds in ground.triangles().iter().map(|it| it.bounds()).filter(|it| it.size().max_element() < WIDEST_TRIANGLE)
    {
        let [first, last] = [bounds.min, bounds.max].map(|corner| (corner.xz() / LENGTH as f32).floor().as_ivec2());
        for square in (first.y..=last.y).flat_map(|z| (first.x..=last.x).map(move |x| [x, z])) {
            let [low, high] = heights.entry(square).or_insert([bounds.min.y, bounds.max.y]);
            (*low, *high) = (low.min(bounds.min.y), high.max(bounds.max.y));
        }
    }
    let uneven = heights.into_iter().filter(|(_, [low, high])| f64::from(high - low) > LEAST_BULGE);
    let squares: Vec<(IVec2, usize)> =
        uneven.flat_map(|(square, _)| [(square.into(), 0), (square.into(), 1)]).collect();
    let parts: Vec<Occluders> =
        squares.into_par_iter().map(|(square, axis)| ridges_of(ground, square, axis, 0.55 * widest)).collect();
    let mut ridges = Occluders::default();
    parts.iter().for_each(|part| ridges.append(part));
    ridges
}

/// The ridges in one square that run along `axis`.
///
/// A strip of ground that is narrow enough to be sealed has no gaps, though the air beneath it counts as underground. So a
/// ridge is the lower of two sections, `aside` metres to its left and right, which no such strip covers both of.
fn ridges_of(ground: &Ground, square: IVec2, axis: usize, aside: f32) -> Occluders {
    let (along, across, lines) = (DVec2::AXES[axis], DVec2::AXES[1 - axis], (LENGTH / SPACING) as i32);
    // The lines are moved off the round numbers, at which walls and edges often lie.
    let start =
        |line: i32| square.as_dvec2() * LENGTH - along * OVERLAP + across * (f64::from(line) * SPACING + 0.3125);
    let mut sections: BTreeMap<i32, Vec<Stretch>> = BTreeMap::new();
    for line in (0..=lines).chain([-COARSEST]) {
        let starts = [-aside, aside].map(|side| start(line) + across * f64::from(side));
        let [left, right] = starts.map(|start| ground.section(start, start + along * (LENGTH + 2.0 * OVERLAP)));
        sections.insert(line, lower_of(&left, &right));
    }
    let height = |line: i32, at: f64| {
        let section = &sections[&line];
        section.get(section.partition_point(|it| it.to.x < at)).filter(|it| it.from.x <= at).map(|it| it.height_at(at))
    };
    let mut ridges = Occluders::default();
    for line in 0..lines {
        let scale = 1 << (line | COARSEST).trailing_zeros();
        let bulges = (0..LENGTH as u32).map(|metre| OVERLAP + f64::from(metre) + 0.5).any(|at| {
            let [Some(before), Some(own), Some(after)] =
                [line - scale, line, line + scale].map(|line| height(line, at))
            else {
                return false;
            };
            // On an even slope, the coarsest ridges close the windows under houses that hover.
            own > if scale == COARSEST { before.min(after) } else { before.midpoint(after) } + LEAST_BULGE
        });
        let range = if scale == COARSEST { f32::MAX } else { RANGE_PER_SPACING * SPACING as f32 * scale as f32 };
        for run in sections[&line].chunk_by(|a, b| b.from.x - a.to.x < 2e-3).filter(|_| bulges) {
            let point = |at: DVec2| (start(line) + along * at.x).as_vec2().extend(at.y as f32).xzy();
            add_ridge(&mut ridges, run.iter().flat_map(|it| [it.from, it.to]).map(point).collect(), aside, range);
        }
    }
    ridges
}

/// Where both sections have a stretch, one that is no higher than either.
fn lower_of(mut left: &[Stretch], mut right: &[Stretch]) -> Vec<Stretch> {
    let mut lower: Vec<Stretch> = Vec::new();
    while let ([a, rest_of_left @ ..], [b, rest_of_right @ ..]) = (left, right) {
        let ends = [a.from.x.max(b.from.x), a.to.x.min(b.to.x)];
        let [from, to] = ends.map(|at| DVec2::new(at, a.height_at(at).min(b.height_at(at))));
        lower.extend((from.x < to.x).then_some(Stretch { from, to }));
        (left, right) = if a.to.x < b.to.x { (rest_of_left, right) } else { (left, rest_of_right) };
    }
    lower
}

fn add_ridge(ridges: &mut Occluders, crest: Vec<Vec3>, aside: f32, range: f32) {
    let (first, last) = (crest[0], crest[crest.len() - 1]);
    let Some(along) = (last - first).xz().try_normalize().filter(|_| first.xz().distance(last.xz()) > 2.0) else {
        return;
    };
    // Far from zero, a position rounds by some millimetres.
    let slack = first.abs().max_element() * f32::EPSILON;
    let mut rails: Vec<Rail> = Vec::new();
    simplify(
        &crest.iter().map(|&position| Corner { position, slack }).collect::<Vec<Corner>>(),
        RailKind::TOP,
        &mut rails,
    );
    rails.iter_mut().for_each(|rail| rail.radius += aside);
    let slack = slack + aside;
    let [from, to] = [first, last].map(|end| end.with_y(Rail::OUT_OF_REACH));
    rails.extend([RailKind::BURIED, RailKind::BODY].map(|kind| Rail { from, to, radius: slack, kind }));
    let is_across = |sector: usize| direction_of((sector as f32 + 0.5) * TAU / SECTORS as f32).dot(along).abs() < 0.71;
    let ends: [Vec2; 2] = [first.xz(), last.xz()];
    let bounds = crest.into_iter().collect::<Aabb>().grown(slack);
    let sheet = Sheet {
        // It reaches down for ever, but what lies this far under its lowest point hardly matters.
        bounds: Aabb::new(bounds.min - Vec3::Y * 10.0, bounds.max),
        ends,
        end_radius: slack,
        range,
        sectors: (0..SECTORS).fold(0, |sectors, sector| sectors | u32::from(is_across(sector)) << sector),
        is_two_sided: 1,
        rail_end: 0,
    };
    ridges.push(sheet, &rails);
}
