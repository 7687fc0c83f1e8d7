//! The words on the views: a title, each mode's figures, and what each pane shows.

use egui::{Align2, Color32, FontId, Painter, Rect, Stroke, StrokeKind, pos2, vec2};
use indicatif::HumanCount;

use super::layout::PaneRole;
use super::{Presentation, Shown, palette};

const MARGIN: f32 = 8.0;
const PADDING: egui::Vec2 = vec2(9.0, 6.0);
const CARD: Color32 = Color32::from_rgba_premultiplied(17, 20, 25, 215);

/// Writes `text` across the top of `area`, and gives what is left.
pub(super) fn title(painter: &Painter, area: Rect, text: &str) -> Rect {
    if text.is_empty() {
        return area;
    }
    let galley =
        painter.layout(text.to_owned(), FontId::proportional(20.0), palette::TEXT, area.width() - 2.0 * MARGIN);
    let height = (galley.size().y + 2.0 * MARGIN).min(area.height() / 2.0).round();
    let (strip, rest) = area.split_top_bottom_at_y(area.top() + height);
    painter.rect_filled(strip, 0.0, palette::BACKGROUND);
    painter.with_clip_rect(strip).galley(strip.center() - galley.size() / 2.0, galley, palette::TEXT);
    rest
}

pub(super) fn paint(painter: &Painter, shown: &[Shown], presentation: &Presentation) {
    for Shown { pane, .. } in shown {
        if pane.is_inset || presentation.rival.is_some() {
            painter.rect_stroke(pane.rect, 0.0, Stroke::new(2.0, palette::BACKGROUND), StrokeKind::Middle);
        }
    }
    if !presentation.has_captions {
        return;
    }
    let streets = || shown.iter().filter(|shown| shown.pane.role == PaneRole::Street);
    let most = streets().map(|street| street.stats.triangles).max().filter(|_| presentation.rival.is_some());
    for street in streets() {
        let host = if street.pane.is_inset { shown[0].pane.rect } else { street.pane.rect };
        figures(&painter.with_clip_rect(host), host, street, most, presentation.timing.is_some());
    }
    for Shown { pane, .. } in shown {
        let text = match pane.role {
            PaneRole::Street if pane.is_inset => "What the frozen eye sees".to_owned(),
            PaneRole::Overhead => format!("What {} sends to the GPU", pane.mode),
            PaneRole::Free if presentation.rival.is_some() => format!("What {} kept when it was frozen", pane.mode),
            PaneRole::Street | PaneRole::Free => continue,
        };
        label(&painter.with_clip_rect(pane.rect), pane.rect, text);
    }
}

/// A card in the top left corner. With a rival, `most` is the larger side's triangles, and a bar shows this side's.
fn figures(painter: &Painter, host: Rect, street: &Shown, most: Option<u64>, has_times: bool) {
    let Shown { pane, stats, milliseconds } = *street;
    let color = palette::of_mode(pane.mode);
    let room = host.width() - 2.0 * (MARGIN + PADDING.x);
    let text = |text: String, size: f32, color: Color32| painter.layout(text, FontId::proportional(size), color, room);
    let time = milliseconds.filter(|_| has_times).map(|it| format!(" · {it:.1} ms")).unwrap_or_default();
    let name = text(pane.mode.to_string(), 19.0, color);
    let count = text(format!("{} triangles{time}", HumanCount(stats.triangles)), 14.0, palette::TEXT);
    let warning = stats.fallback.map(|why| text(format!("Safe superset: {why}"), 13.0, palette::WARNING));

    // The card keeps its width while the digits change.
    let least_width: f32 = if has_times { 190.0 } else { 150.0 };
    let width = least_width.min(room).max(count.size().x).max(warning.as_ref().map_or(0.0, |text| text.size().x));
    let corner = host.min + vec2(MARGIN, MARGIN) + PADDING;
    let card = painter.add(egui::Shape::Noop);
    let mut bottom = corner.y;
    let mut write = |galley: std::sync::Arc<egui::Galley>| {
        let top = bottom;
        bottom += galley.size().y + 1.0;
        painter.galley(pos2(corner.x, top), galley, palette::TEXT);
    };
    [name, count].into_iter().chain(warning).for_each(&mut write);
    if let Some(most) = most.filter(|&most| most > 0) {
        let share = stats.triangles as f32 / most as f32;
        let bar = |share: f32| Rect::from_min_size(pos2(corner.x, bottom + 3.0), vec2(width * share, 5.0));
        painter.rect_filled(bar(1.0), 2.0, Color32::from_gray(70));
        painter.rect_filled(bar(share), 2.0, color);
        bottom += 10.0;
        if share < 0.99 {
            let saving = format!("{:.0}% fewer", ((1.0 - share) * 100.0).floor());
            let at = pos2(corner.x + width, corner.y + 4.0);
            painter.text(at, Align2::RIGHT_TOP, saving, FontId::proportional(14.0), color);
        }
    }
    let bounds = Rect::from_min_max(corner, pos2(corner.x + width, bottom)).expand2(PADDING);
    painter.set(card, egui::Shape::rect_filled(bounds, 5.0, CARD));
}

fn label(painter: &Painter, host: Rect, text: String) {
    let padding = vec2(7.0, 3.0);
    let galley =
        painter.layout(text, FontId::proportional(13.0), palette::TEXT, host.width() - 2.0 * (MARGIN + padding.x));
    let corner = host.min + vec2(MARGIN, MARGIN) + padding;
    painter.rect_filled(Rect::from_min_size(corner, galley.size()).expand2(padding), 4.0, CARD);
    painter.galley(corner, galley, palette::TEXT);
}
