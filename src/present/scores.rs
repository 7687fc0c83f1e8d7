//! The card that a story ends on: what each mode sent, as bars.

use egui::{Align2, FontId, Painter, Rect, pos2, vec2};
use indicatif::HumanCount;

use super::palette;
use crate::cull::Mode;

/// In points, unless the picture is too small.
const WIDTH: f32 = 620.0;
const ROW: f32 = 62.0;

/// One mode's means over a walk.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Score {
    pub mode: Mode,
    pub triangles: u64,
    pub milliseconds: Option<f32>,
}

fn explain(mode: Mode) -> &'static str {
    match mode {
        Mode::None => "the whole city",
        Mode::Frustum => "all that is ahead",
        Mode::Building | Mode::Queries | Mode::Online => "the buildings that can be seen",
        Mode::Slice => "only their visible slices",
        Mode::Hybrid => "less what this very eye cannot see",
    }
}

pub(super) fn paint(painter: &Painter, area: Rect, scores: &[Score]) {
    let Some(most) = scores.iter().map(|score| score.triangles.max(1)).max() else { return };
    let size = vec2(WIDTH, ROW * (scores.len() as f32 + 0.5));
    let scale = (0.94 * area.size() / size).min_elem().clamp(0.1, 1.0);
    let card = Rect::from_center_size(area.center(), size * scale);
    painter.rect_filled(card, 10.0 * scale, palette::BACKGROUND.gamma_multiply(0.95));
    let (inner, font) = (card.shrink(24.0 * scale), |size: f32| FontId::proportional(size * scale));
    for (&Score { mode, triangles, milliseconds }, row) in scores.iter().zip(0_u8..) {
        let (line, color) = (inner.top() + (f32::from(row) * ROW + 22.0) * scale, palette::of_mode(mode));
        let name = painter.text(pos2(inner.left(), line), Align2::LEFT_BOTTOM, mode, font(20.0), color);
        let after = name.right_bottom() + vec2(10.0, -1.0) * scale;
        painter.text(after, Align2::LEFT_BOTTOM, explain(mode), font(15.0), palette::FAINT_TEXT);
        let time = milliseconds.map(|it| format!(" · {it:.1} ms")).unwrap_or_default();
        let count = format!("{}{time}", HumanCount(triangles));
        painter.text(pos2(inner.right(), line), Align2::RIGHT_BOTTOM, count, font(20.0), palette::TEXT);
        let width = (inner.width() * triangles as f32 / most as f32).max(2.0);
        painter.rect_filled(
            Rect::from_min_size(pos2(inner.left(), line + 6.0 * scale), vec2(width, 12.0 * scale)),
            2.0,
            color,
        );
    }
}
