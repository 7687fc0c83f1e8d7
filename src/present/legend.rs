//! The strip under the views that says what the colours mean.

use egui::{Color32, FontId, Painter, Rect, Stroke, StrokeKind, vec2};

use super::{Moment, OverlayKind, Presentation, palette};
use crate::batch::BatchState;

const ROW_HEIGHT: f32 = 20.0;
const SWATCH: f32 = 11.0;
const GAP: f32 = 14.0;

fn entries(presentation: &Presentation, moment: &Moment) -> Vec<(Color32, &'static str)> {
    let is_frozen = moment.frozen.is_some();
    let is_outside = presentation.rival.is_some() || presentation.has_overhead || is_frozen;
    let has_classes = presentation.has_classes || presentation.rival.is_some() || (is_outside && !is_frozen);
    let has_culled = has_classes && is_outside && presentation.shows_culled;
    let has = |kind: OverlayKind| presentation.overlays.contains(&kind);
    let all = [
        (has_classes, palette::WHOLE, "Drawn whole"),
        (has_classes, palette::KEPT, "Kept slices"),
        (has_culled, palette::CULLED, "Culled slices"),
        (has_culled, palette::HIDDEN, "Hidden buildings"),
        (is_outside, palette::CELL, "View cell"),
        (is_outside, palette::FRUSTUM, "Frustum"),
        (has(OverlayKind::Slices), palette::SLICE_BOUNDARY, "Slice boundaries"),
        (has(OverlayKind::Occluders), palette::OCCLUDER, "The bake's occluders"),
        (has(OverlayKind::Batches), palette::of_batch(BatchState::Ready), "Batch ready"),
        (has(OverlayKind::Batches), palette::of_batch(BatchState::Queued), "Queued"),
        (has(OverlayKind::Batches), palette::of_batch(BatchState::Cached), "Left behind"),
    ];
    all.into_iter().filter(|entry| entry.0).map(|(_, color, text)| (color, text)).collect()
}

/// Paints centred rows along the bottom of `area`, and gives what is left.
pub(super) fn paint(painter: &Painter, area: Rect, presentation: &Presentation, moment: &Moment) -> Rect {
    let width = |galley: &egui::Galley| SWATCH + 5.0 + galley.size().x + GAP;
    let (mut rows, mut filled) = (Vec::<Vec<_>>::new(), f32::INFINITY);
    for (color, text) in entries(presentation, moment) {
        let galley = painter.layout_no_wrap(text.to_owned(), FontId::proportional(13.0), palette::TEXT);
        filled += width(&galley);
        match rows.last_mut() {
            Some(row) if filled <= area.width() => row.push((color, galley)),
            _ => {
                filled = width(&galley);
                rows.push(vec![(color, galley)]);
            }
        }
    }
    let height = rows.len() as f32 * ROW_HEIGHT + 6.0;
    if rows.is_empty() || height > area.height() / 2.0 {
        return area;
    }
    let (rest, strip) = area.split_top_bottom_at_y(area.bottom() - height);
    painter.rect_filled(strip, 0.0, palette::BACKGROUND);
    for (row, number) in rows.into_iter().zip(0_u8..) {
        let row_width = row.iter().map(|(_, galley)| width(galley)).sum::<f32>() - GAP;
        let mut at = strip.center_top() + vec2(-row_width / 2.0, 3.0 + (f32::from(number) + 0.5) * ROW_HEIGHT);
        for (color, galley) in row {
            let swatch = Rect::from_min_size(at - vec2(0.0, SWATCH / 2.0), vec2(SWATCH, SWATCH));
            painter.rect(swatch, 2.0, color, Stroke::new(1.0, Color32::from_white_alpha(110)), StrokeKind::Inside);
            let corner = at + vec2(SWATCH + 5.0, -galley.size().y / 2.0);
            at.x += width(&galley);
            painter.galley(corner, galley, palette::TEXT);
        }
    }
    rest
}
