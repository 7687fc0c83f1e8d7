//! Guesses whether Y or Z points to the sky, from what cities have in common.

use glam::DVec3;

use super::model::{ParsedModel, ParsedObject};
use super::place::sample;

/// A score that is positive if Z is up and negative if Y is. Each of five heuristics adds at most 2 either way.
pub(super) fn evidence_for_z(models: &[&ParsedModel]) -> f64 {
    let triangles: Vec<[DVec3; 3]> = sample(models).into_iter().map(|(_, corners)| corners).collect();
    if triangles.is_empty() {
        return 0.0;
    }
    let favour = |z: f64, y: f64| if z + y > 0.0 { libm::log2(z / y).clamp(-2.0, 2.0) } else { 0.0 };
    let sorted = |axis: usize| {
        let mut values: Vec<f64> = triangles.as_flattened().iter().map(|corner| corner[axis]).collect();
        values.sort_unstable_by(f64::total_cmp);
        values
    };
    let (ys, zs) = (sorted(1), sorted(2));
    let low = |values: &[f64]| values[values.len() / 100];
    let span = |values: &[f64]| values[values.len() - 1 - values.len() / 100] - low(values);

    // A city is wider than it is tall.
    let flatness = favour(span(&ys), span(&zs));

    // Many corners rest on the ground, and few on a city's outermost edge.
    let at_bottom = |values: &[f64]| {
        let limit = low(values) + 0.02 * span(values);
        values.partition_point(|&value| value <= limit) as f64
    };
    let bases = favour(at_bottom(&zs), at_bottom(&ys));

    // Buildings start at much the same height, and in quite different places.
    let lowest_corner = |object: &ParsedObject| object.sample_positions().reduce(DVec3::min);
    let starts: Vec<DVec3> = models.iter().flat_map(|model| &model.objects).filter_map(lowest_corner).collect();
    let spread = starts.iter().fold(DVec3::MIN, |a, b| a.max(*b)) - starts.iter().fold(DVec3::MAX, |a, b| a.min(*b));
    let noise = 0.05 * span(&ys).max(span(&zs));
    let starts = favour(spread.y.max(0.0) + noise, spread.z.max(0.0) + noise);

    // Map coordinates are huge, and heights are not.
    let offset = |values: &[f64]| (low(values).abs() - 10.0 * span(values)).max(10_000.0);
    let offsets = favour(offset(&ys), offset(&zs));

    // Walls are upright whichever way they face. Faces square to the axes say nothing.
    let (mut upright_for_y, mut upright_for_z, mut total) = (0.0, 0.0, 0.0);
    for [a, b, c] in &triangles {
        let Some(normal) = (*b - *a).cross(*c - *a).abs().try_normalize() else { continue };
        total += 1.0;
        if normal.max_element() < 0.999 {
            upright_for_y += f64::from(normal.y < 0.005);
            upright_for_z += f64::from(normal.z < 0.005);
        }
    }
    let walls = favour(upright_for_z + 0.15 * total, upright_for_y + 0.15 * total);

    flatness + bases + starts + offsets + walls
}

/// Whether the models are one wide sheet that faces along Z, as a terrain or a scan with Z up is. The faces of closed
/// buildings cancel out, and those of ground add up.
pub(super) fn is_sheet_facing_z(models: &[&ParsedModel]) -> bool {
    let triangles: Vec<[DVec3; 3]> = sample(models).into_iter().map(|(_, corners)| corners).collect();
    let areas = || triangles.iter().map(|[a, b, c]| (*b - *a).cross(*c - *a));
    let ends = |pick: fn(DVec3, DVec3) -> DVec3| triangles.as_flattened().iter().copied().reduce(pick);
    let size = ends(DVec3::max).unwrap_or_default() - ends(DVec3::min).unwrap_or_default();
    let net: DVec3 = areas().sum();
    net.z > 0.25 * areas().map(DVec3::length).sum::<f64>()
        && net.z > 4.0 * net.y.abs()
        && size.x.min(size.y) > size.z.max(20.0)
}
