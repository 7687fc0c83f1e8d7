//! A map of the view cells, coloured by how many triangles `slice` keeps in each. During a bake it fills in.

use std::time::{Duration, Instant};

use egui::{Align2, Color32, ColorImage, FontId, Pos2, Rect, Sense, Shape, Stroke, TextureHandle, Ui, pos2, vec2};
use glam::{IVec2, Vec2, Vec3Swizzles};

use super::theme::SUNKEN;
use super::widgets::{heading, short_count};
use crate::present::palette;
use crate::store::{City, ViewCell};
use crate::walk::{CameraPath, Pose};

/// The most texels along a side of the map's image. A wider city has several grid squares in a texel.
const MOST_TEXELS: i32 = 2048;
/// How many metres the map spans at first, and at least.
const DEFAULT_SPAN: f32 = 900.0;
const LEAST_SPAN: f32 = 60.0;
const HEIGHT: f32 = 184.0;
/// During a bake the map is made anew no more often than this, and cells that are not computed yet have this colour.
const REFRESH: Duration = Duration::from_secs(2);
const PENDING: Color32 = Color32::from_gray(70);
/// Five stops of viridis (Smith and van der Walt), which grows lighter evenly, also for the colour-blind.
const HEAT: [[u8; 3]; 5] = [[68, 1, 84], [59, 82, 139], [33, 145, 140], [94, 201, 98], [253, 231, 37]];

fn heat(share: f32) -> Color32 {
    let place = share.clamp(0.0, 0.999) * (HEAT.len() - 1) as f32;
    let [below, above] = [0, 1].map(|up| HEAT[place as usize + up]).map(|[r, g, b]| Color32::from_rgb(r, g, b));
    below.lerp_to_gamma(above, place.fract())
}

/// The cells on floors, each with the triangles that it keeps if that is known.
fn streets_with_triangles(city: &City) -> Vec<(&ViewCell, Option<u32>)> {
    let cells = city.cells();
    let of_tile = |tile: usize| {
        cells.tile(tile).enumerate().map(move |(number, id)| {
            let cell = &cells.all()[id as usize];
            (cell, city.pending_pvs().map_or(Some(cell.triangles), |pending| Some(pending.kept(tile)?[number])))
        })
    };
    (0..cells.tile_count()).flat_map(of_tile).filter(|(cell, _)| cell.is_walkable()).collect()
}

pub(in crate::app) struct Minimap {
    /// The map's picture, which becomes `texture` when first shown. Both are `None` for a city with no cells.
    image: Option<ColorImage>,
    texture: Option<TextureHandle>,
    /// What the image covers, in x and z.
    min: Vec2,
    max: Vec2,
    /// The triangles at the two ends of the scale, which is logarithmic.
    fewest: f32,
    most: f32,
    /// Metres across.
    span: f32,
    is_zoomed: bool,
    /// When the image was made, and how many tiles the bake had finished.
    made: (Instant, Option<usize>),
}

impl Minimap {
    pub fn new(city: &City) -> Self {
        let made = (Instant::now(), city.pending_pvs().map(|pending| pending.finished_tiles()));
        let kept = streets_with_triangles(city);
        let streets = || kept.iter().map(|&(cell, _)| cell);
        let first = streets().map(|cell| cell.square).reduce(IVec2::min).unwrap_or_default();
        let last = streets().map(|cell| cell.square).reduce(IVec2::max).unwrap_or_default();
        let squares_a_texel = (last - first).max_element() / MOST_TEXELS + 1;
        let size = (last - first) / squares_a_texel + 1;
        let mut counts: Vec<u32> = kept.iter().filter_map(|&(_, triangles)| triangles).collect();
        counts.sort_unstable();
        let percentile = |percent: usize| counts.get(counts.len() * percent / 100).map_or(1.0, |&count| count as f32);
        let fewest = percentile(3).max(1.0);
        let most = percentile(97).max(fewest * 1.01);

        let mut image = ColorImage::filled([size.x as usize, size.y as usize], Color32::TRANSPARENT);
        for (cell, triangles) in &kept {
            let texel = (cell.square - first) / squares_a_texel;
            let color = |triangles: u32| heat((triangles.max(1) as f32 / fewest).ln() / (most / fewest).ln());
            image[(texel.x as usize, texel.y as usize)] = triangles.map_or(PENDING, color);
        }
        let [min, max] = [first, first + size * squares_a_texel].map(|square| square.as_vec2() * city.cells().width());
        let span = ((max - min).max_element() * 1.25).clamp(LEAST_SPAN, DEFAULT_SPAN);
        Self {
            image: (!kept.is_empty()).then_some(image),
            texture: None,
            min,
            max,
            fewest,
            most,
            span,
            is_zoomed: false,
            made,
        }
    }

    /// Shows `city` from now on. A zoom that the user has chosen stays.
    pub fn replace_city(&mut self, city: &City) {
        let new = Self::new(city);
        *self = Self { span: if self.is_zoomed { self.span } else { new.span }, is_zoomed: self.is_zoomed, ..new };
    }

    /// Takes in the tiles that the bake has finished.
    pub fn refresh(&mut self, city: &City) {
        if self.made.0.elapsed() >= REFRESH && self.made.1 != city.pending_pvs().map(|it| it.finished_tiles()) {
            self.replace_city(city);
        }
    }

    /// Shows the map, with the camera, the frozen eye and the path. Gives the point in x and z that was clicked.
    pub fn show(&mut self, ui: &mut Ui, pose: Pose, frozen: Option<Vec2>, path: Option<&CameraPath>) -> Option<Vec2> {
        if let Some(image) = self.image.take() {
            self.texture = Some(ui.ctx().load_texture("minimap", image, egui::TextureOptions::NEAREST));
        }
        let texture = self.texture.as_ref()?.id();
        heading(ui, "Triangles kept in each cell");
        let (rect, response) = ui.allocate_exact_size(vec2(ui.available_width(), HEIGHT), Sense::CLICK);
        response.widget_info(|| egui::WidgetInfo::labeled(egui::Role::Image, true, "Map"));
        if response.hovered() {
            let scrolled = ui.input_mut(|input| std::mem::take(&mut input.smooth_scroll_delta).y);
            let widest = ((self.max - self.min).max_element() * 1.3).max(LEAST_SPAN);
            self.span = (self.span * (-0.004 * scrolled).exp()).clamp(LEAST_SPAN, widest);
            self.is_zoomed |= scrolled != 0.0;
        }
        // The map follows the eye, but stops at the city's edges.
        let scale = rect.width() / self.span;
        let half = (Vec2::new(rect.width(), rect.height()) / scale).min(self.max - self.min) / 2.0;
        let center = pose.eye.xz().max(self.min + half).min(self.max - half);
        let place = |point: Vec2| rect.center() + vec2(point.x - center.x, point.y - center.y) * scale;

        let painter = ui.painter_at(rect);
        painter.rect_filled(rect, 3.0, SUNKEN);
        let whole = Rect::from_min_max(Pos2::ZERO, pos2(1.0, 1.0));
        painter.image(texture, Rect::from_min_max(place(self.min), place(self.max)), whole, Color32::WHITE);
        if let Some(path) = path {
            let points = (0..=200).map(|step| place(path.sample(path.seconds() * step as f32 / 200.0).eye.xz()));
            painter.line(points.collect(), Stroke::new(1.5, Color32::WHITE));
        }
        if let Some(frozen) = frozen {
            painter.circle(place(frozen), 3.5, palette::CELL, Stroke::new(1.0, Color32::BLACK));
        }
        let (at, ahead) = (rect.shrink(5.0).clamp(place(pose.eye.xz())), vec2(pose.heading().x, pose.heading().z));
        let arrow =
            vec![at + ahead * 8.0, at - ahead * 5.0 - ahead.rot90() * 5.0, at - ahead * 5.0 + ahead.rot90() * 5.0];
        painter.add(Shape::convex_polygon(arrow, Color32::WHITE, Stroke::new(1.2, Color32::BLACK)));
        self.legend(ui);

        let response = response.on_hover_text("Click to go there. Scroll to zoom.");
        let clicked = (response.interact_pointer_pos().filter(|_| response.clicked())? - rect.center()) / scale;
        Some(center + Vec2::new(clicked.x, clicked.y))
    }

    fn legend(&self, ui: &mut Ui) {
        let (_, row) = ui.allocate_space(vec2(ui.available_width(), 13.0));
        let (painter, bar) = (ui.painter(), row.shrink2(vec2(34.0, 3.5)));
        let mut mesh = egui::Mesh::default();
        for stop in 0..HEAT.len() as u32 {
            let share = stop as f32 / (HEAT.len() - 1) as f32;
            [0.0, 1.0].into_iter().for_each(|y| mesh.colored_vertex(bar.lerp_inside(vec2(share, y)), heat(share)));
            if let Some(first) = (2 * stop).checked_sub(2) {
                mesh.add_triangle(first, first + 1, first + 2);
                mesh.add_triangle(first + 1, first + 2, first + 3);
            }
        }
        painter.add(mesh);
        for (align, count) in [(Align2::LEFT_CENTER, self.fewest), (Align2::RIGHT_CENTER, self.most)] {
            let font = FontId::proportional(11.5);
            painter.text(align.pos_in_rect(&row), align, short_count(count.into()), font, palette::FAINT_TEXT);
        }
    }
}
