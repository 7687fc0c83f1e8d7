//! Replaces a line of many points by a few rails, always to the safe side.

use glam::{Vec2, Vec3, Vec3Swizzles};

use crate::store::{Rail, RailKind};

/// A rail strays no further than this from its points, in metres: sideways, and in height.
const SIDEWAYS: f32 = 0.3;
const IN_HEIGHT: f32 = 0.25;
/// A line that would need more rails than this is simplified twice as roughly, up to this many times as roughly.
const MOST_RAILS: usize = 10;
const ROUGHEST: f32 = 4.0;
/// A segment that is shorter than this, seen from above, is upright.
const UPRIGHT: f32 = 1e-3;

/// A point of an outline. The real one is within `slack` of it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Corner {
    pub position: Vec3,
    pub slack: f32,
}

impl Rail {
    /// A level rail, along `axis` or across it, that holds `points` and `margin` round them. It lies at their lowest
    /// height if it is a sill, and else at their highest.
    pub(super) fn around(points: impl IntoIterator<Item = Vec3>, axis: Vec2, margin: f32, kind: RailKind) -> Self {
        let mut points = points.into_iter();
        let origin = points.next().unwrap_or_default();
        let (min, max) = points.fold((Vec3::ZERO, Vec3::ZERO), |(min, max), point| {
            let from_origin = point - origin;
            let turned = Vec3::new(from_origin.xz().dot(axis), from_origin.y, from_origin.xz().dot(axis.perp()));
            (min.min(turned), max.max(turned))
        });
        let (middle, half) = ((min + max).xz() * 0.5, (max - min).xz() * 0.5);
        let reach = if half.x >= half.y { Vec2::X * half.x } else { Vec2::Y * half.y };
        let height = origin.y + if kind == RailKind::SILL { min.y - margin } else { max.y + margin };
        let [from, to] =
            [middle - reach, middle + reach].map(|end| (origin.xz() + axis.rotate(end)).extend(height).xzy());
        // Far from zero, the sum above rounds by some millimetres.
        let rounding = origin.abs().max_element() * f32::EPSILON * 2.0;
        Self { from, to, radius: half.min_element() + margin + rounding, kind }
    }
}

/// Adds rails of `kind` that stand for `line`: below it for a top, and above it for any other kind. This is Douglas and
/// Peucker's method.
pub(super) fn simplify(line: &[Corner], kind: RailKind, rails: &mut Vec<Rail>) {
    let (first, mut roughness) = (rails.len(), 1.0);
    simplify_within(line, kind, roughness, rails);
    // Each gap is found by itself, so many of them do no harm.
    while rails.len() - first > MOST_RAILS && roughness < ROUGHEST && kind != RailKind::GAP {
        rails.truncate(first);
        roughness *= 2.0;
        simplify_within(line, kind, roughness, rails);
    }
}

fn simplify_within(line: &[Corner], kind: RailKind, roughness: f32, rails: &mut Vec<Rail>) {
    let up = if kind == RailKind::TOP { -1.0 } else { 1.0 };
    let mut pending: Vec<&[Corner]> = vec![line];
    while let Some(part) = pending.pop() {
        let [first, .., last] = part else { continue };
        let (from, along) = (first.position, last.position - first.position);
        let is_upright = along.xz().length() < UPRIGHT;
        // How far a point lies beside the segment, and how far to the unsafe side of it.
        let stray = |corner: &Corner| {
            let own = corner.position - from;
            let share = match is_upright {
                true => f32::from(along.y * up > 0.0),
                false => (own.xz().dot(along.xz()) / along.xz().length_squared()).clamp(0.0, 1.0),
            };
            let off = own - along * share;
            (off.xz().length(), off.y * up)
        };
        let error = |corner: &Corner| {
            let (beside, beyond) = stray(corner);
            (beside / SIDEWAYS).max(if is_upright { beyond } else { beyond.abs() } / IN_HEIGHT)
        };
        let worst = (1..part.len() - 1).map(|at| (error(&part[at]), at)).max_by(|a, b| a.0.total_cmp(&b.0));
        if let Some((_, at)) = worst.filter(|&(error, _)| error > roughness) {
            pending.extend([&part[at..], &part[..=at]]);
            continue;
        }
        let (radius, shift) = part.iter().fold((0.0_f32, 0.0_f32), |(radius, shift), corner| {
            let (beside, beyond) = stray(corner);
            (radius.max(beside + corner.slack), shift.max(beyond + corner.slack))
        });
        // A plain step says nothing that the rails before and after it do not.
        if is_upright && radius <= UPRIGHT && shift <= UPRIGHT {
            continue;
        }
        let unsafe_end = if along.y * up > 0.0 { last.position.y } else { from.y };
        let [from, to] = [from, last.position].map(|end| if is_upright { end.with_y(unsafe_end) } else { end });
        rails.push(Rail { from: from + Vec3::Y * shift * up, to: to + Vec3::Y * shift * up, radius, kind });
    }
}
