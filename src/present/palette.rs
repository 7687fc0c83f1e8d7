//! The colours of classes, overlays and captions. Hues are from Okabe and Ito's "Color Universal Design", which people
//! with any common colour blindness can tell apart.

use egui::Color32;

use crate::batch::BatchState;
use crate::cull::Mode;
use crate::render::Color;

const ORANGE: Color32 = Color32::from_rgb(230, 159, 0);
const SKY_BLUE: Color32 = Color32::from_rgb(86, 180, 233);
const GREEN: Color32 = Color32::from_rgb(0, 190, 138);
const YELLOW: Color32 = Color32::from_rgb(240, 228, 66);
pub const BLUE: Color32 = Color32::from_rgb(0, 114, 178);
const VERMILION: Color32 = Color32::from_rgb(213, 94, 0);
const PURPLE: Color32 = Color32::from_rgb(204, 121, 167);

pub const WHOLE: Color32 = VERMILION;
pub const KEPT: Color32 = BLUE;
pub const CULLED: Color32 = YELLOW;
pub const HIDDEN: Color32 = Color32::from_gray(222);
pub const CELL: Color32 = GREEN;
pub const FRUSTUM: Color32 = Color32::from_gray(20);
pub const SLICE_BOUNDARY: Color32 = Color32::from_rgb(0, 235, 255);
pub const OCCLUDER: Color32 = PURPLE;
pub const SELECTED: Color32 = Color32::WHITE;

pub const BACKGROUND: Color32 = Color32::from_rgb(22, 25, 31);
pub const TEXT: Color32 = Color32::from_rgb(236, 239, 244);
pub const FAINT_TEXT: Color32 = Color32::from_rgb(168, 176, 189);
pub const WARNING: Color32 = Color32::from_rgb(255, 196, 87);

pub fn of_mode(mode: Mode) -> Color32 {
    match mode {
        Mode::None => Color32::from_gray(190),
        Mode::Frustum => PURPLE,
        Mode::Building => ORANGE,
        Mode::Slice => SKY_BLUE,
        Mode::Queries => YELLOW,
        Mode::Online => GREEN,
        Mode::Hybrid => VERMILION,
    }
}

pub(super) fn of_batch(state: BatchState) -> Color32 {
    match state {
        BatchState::Ready => SKY_BLUE,
        BatchState::Queued => ORANGE,
        BatchState::Cached => Color32::from_gray(130),
        BatchState::Failed => VERMILION,
    }
}

pub(super) fn with_alpha(color: Color32, alpha: u8) -> Color {
    [color.r(), color.g(), color.b(), alpha]
}
