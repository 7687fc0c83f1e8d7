//! Recognizes sight lines that the promise leaves out: those that pass through a gap no wider than `--weld`, or
//! through a crack narrower than `--smallest-hole`. It measures the gap on the real triangles.

use glam::Vec3;

use crate::geom::{Aabb, Triangle};
use crate::measure::tracer::Tracer;
use crate::store::BakeSettings;

/// What rounding can do to a position, in metres.
const HAIR: f32 = 1e-3;
/// Two faces are on opposite sides of a line if the cosine between the ways to them is below this.
const OPPOSITE: f32 = -0.7;

/// Whether the line from `eye` to `target` passes through a gap that the bake may seal.
pub(super) fn passes_sealed_gap(tracer: &Tracer, settings: &BakeSettings, eye: Vec3, target: Vec3) -> bool {
    let widest = settings.widest_seal();
    let mut near: Vec<Triangle> = Vec::new();
    tracer.scan(
        |bounds| crosses(&bounds.grown(widest), eye, target),
        |face| near.extend(face.is_opaque.then_some(face.triangle)),
    );
    passes_sealed_gap_among(&near, settings, eye, target)
}

/// `near` holds all opaque triangles near the line.
fn passes_sealed_gap_among(near: &[Triangle], settings: &BakeSettings, eye: Vec3, target: Vec3) -> bool {
    let widest = settings.widest_seal();
    let is_sealed_between = |first: &Triangle, second: &Triangle, passing: Vec3| {
        let (on_first, on_second) = (first.closest_point(passing), second.closest_point(passing));
        let (to_first, to_second) = (on_first - passing, on_second - passing);
        let width = to_first.length() + to_second.length();
        // Across a hairline, or on one of its edges, rounding decides the directions. But no line passes between
        // triangles that share an edge.
        let is_on_edge = to_first.length().min(to_second.length()) <= 4.0 * f32::EPSILON * passing.abs().max_element();
        if width <= HAIR || (is_on_edge && width <= settings.weld) {
            return first.0.iter().filter(|corner| second.0.contains(corner)).count() < 2;
        }
        let is_crack = || is_on_open_edge(first, on_first, near) || is_on_open_edge(second, on_second, near);
        to_first.normalize_or_zero().dot(to_second.normalize_or_zero()) < OPPOSITE
            && (width <= settings.weld + HAIR || (width < settings.smallest_hole && is_crack()))
    };
    // Gaps are looked for up to just short of the face that was hit, which would count as one of their sides.
    let end = target.move_towards(eye, 2.0 * HAIR);
    near.iter().any(|first| {
        let mut close = approaches(first, eye, end).filter(|&at| first.closest_point(at).distance(at) <= widest);
        close.any(|passing| {
            near.iter().filter(|&second| second != first).any(|second| {
                // A line that crosses a gap at a slant is squarely in it only nearer its middle.
                let middle = first.closest_point(passing).midpoint(second.closest_point(passing));
                let nearer = Triangle([eye, end, end]).closest_point(middle);
                is_sealed_between(first, second, passing) || is_sealed_between(first, second, nearer)
            })
        })
    })
}

fn crosses(bounds: &Aabb, from: Vec3, to: Vec3) -> bool {
    let inverse = (to - from).recip();
    let (a, b) = ((bounds.min - from) * inverse, (bounds.max - from) * inverse);
    a.min(b).max_element().max(0.0) <= a.max(b).min_element().min(1.0)
}

/// The points of the line that are nearest to each of the triangle's edges, those between them, and that in its plane.
fn approaches(triangle: &Triangle, from: Vec3, to: Vec3) -> impl Iterator<Item = Vec3> {
    let (origin, run) = (from.as_dvec3(), (to - from).as_dvec3());
    let [a, b, c] = triangle.edges().map(|edge| {
        let [start, end] = edge.map(|corner| corner.as_dvec3() - origin);
        let (near, along) = (start.reject_from(run), (end - start).reject_from(run));
        let share = (-near.dot(along) / along.length_squared().max(1e-30)).clamp(0.0, 1.0);
        (origin + run * (start.lerp(end, share).dot(run) / run.length_squared()).clamp(0.0, 1.0)).as_vec3()
    });
    let normal = triangle.normal().as_dvec3();
    let share = Some((triangle.0[0].as_dvec3() - origin).dot(normal) / run.dot(normal));
    let in_plane = share.filter(|share| (0.0..=1.0).contains(share)).map(|share| (origin + run * share).as_vec3());
    [a, b, c, a.midpoint(b), b.midpoint(c), c.midpoint(a)].into_iter().chain(in_plane)
}

/// Whether `point` is on an edge of `triangle` that no other triangle shares.
fn is_on_open_edge(triangle: &Triangle, point: Vec3, all: &[Triangle]) -> bool {
    triangle.edges().into_iter().any(|[from, to]| {
        let is_on_edge = Triangle([from, to, to]).closest_point(point).distance(point) <= HAIR;
        is_on_edge && all.iter().filter(|other| other.0.contains(&from) && other.0.contains(&to)).count() == 1
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::tests::shapes::{Quad, cuboid};

    /// Whether the line along z at `x` is excused.
    fn is_excused(quads: &[Quad], x: f32) -> bool {
        let near: Vec<_> = quads.iter().flat_map(|&[a, b, c, d]| [Triangle([a, b, c]), Triangle([a, c, d])]).collect();
        passes_sealed_gap_among(&near, &BakeSettings::default(), Vec3::new(x, 1.0, -9.0), Vec3::new(x, 1.0, 9.0))
    }

    fn two_blocks(gap: f32) -> Vec<Quad> {
        [cuboid([-5.0, 0.0, 0.0], [0.0, 3.0, 4.0]), cuboid([gap, 0.0, 0.0], [5.0, 3.0, 4.0])].concat()
    }

    #[test]
    fn a_slit_between_solids_is_excused_up_to_the_weld() {
        for (gap, expected) in [(0.0005, true), (0.015, true), (0.025, false), (0.08, false), (0.3, false)] {
            for share in [0.0, 0.01, 0.5] {
                assert_eq!(is_excused(&two_blocks(gap), gap * share), expected, "{gap} {share}");
            }
        }
    }

    #[test]
    fn a_crack_between_open_edges_is_excused_up_to_the_smallest_hole() {
        for (gap, expected) in [(0.04, true), (0.09, true), (0.11, false)] {
            let fronts = two_blocks(gap);
            assert_eq!(is_excused(&[fronts[4], fronts[10]], gap / 2.0), expected, "{gap}");
        }
    }

    #[test]
    fn a_line_through_a_crack_is_excused_at_any_slant() {
        for (gap, expected) in [(0.015, true), (0.12, false)] {
            let fronts = two_blocks(gap);
            let near: Vec<_> = [fronts[4], fronts[10]]
                .iter()
                .flat_map(|&[a, b, c, d]| [Triangle([a, b, c]), Triangle([a, c, d])])
                .collect();
            for slant in [0.5, 1.2, 3.0] {
                let (at, way) = (Vec3::new(0.0007, 1.0, 0.0), Vec3::new(slant, 0.0, 1.0));
                assert_eq!(
                    passes_sealed_gap_among(&near, &BakeSettings::default(), at - way, at + way),
                    expected,
                    "{slant}"
                );
            }
        }
    }

    #[test]
    fn a_line_that_only_grazes_a_solid_is_not_excused() {
        // The block is turned on its corner, so that the line passes just one edge.
        let turn = |corner: Vec3| glam::Quat::from_rotation_y(0.8) * corner;
        let block: Vec<Quad> = cuboid([-4.0, 0.0, -4.0], [0.0, 3.0, 0.0]).iter().map(|quad| quad.map(turn)).collect();
        assert!([0.0002, 0.005, 0.05].iter().all(|&x| !is_excused(&block, x)));
    }
}
