//! A software adapter draws `fine` too slowly to move in. So it draws one such picture once nothing changes any more,
//! and shows that again for as long as it holds, which keeps the controls quick.

use std::time::Duration;

use egui::{Painter, Rect};

use crate::error::Result;
use crate::present::{Moment, Presentation, Stage};
use crate::render::{Canvas, Look, Quality, Still};

/// So long a pause, in seconds, is no longer part of a movement.
const PAUSE: f64 = 0.4;

/// All that a picture depends on.
#[derive(PartialEq)]
struct Scene {
    presentation: Presentation,
    moment: Moment,
    area: Rect,
    pixels_per_point: f32,
    size: glam::UVec2,
}

#[derive(Default)]
pub(super) struct Resting {
    /// The last frame's, and since when it has been so.
    scene: Option<(Scene, f64)>,
    still: Option<Still>,
}

impl Resting {
    /// Whether the last frame showed the picture at rest.
    pub fn is_shown(&self) -> bool {
        self.still.is_some()
    }

    /// As [`Stage::show`], but in the quality `moving` until the scene is at rest.
    pub fn show(
        &mut self,
        stage: &mut Stage,
        (canvas, painter, area): (Canvas<'_>, &Painter, Rect),
        (presentation, moment): (&Presentation, &Moment),
        moving: Quality,
    ) -> Result<()> {
        let (now, pixels_per_point) = (painter.ctx().input(|input| input.time), painter.pixels_per_point());
        let scene =
            Scene { presentation: presentation.clone(), moment: *moment, area, pixels_per_point, size: canvas.size() };
        let since = self.scene.take().filter(|(last, _)| *last == scene).map_or(now, |(_, since)| since);
        self.scene = Some((scene, since));
        let kept = self.still.take();
        if now < since + PAUSE || (kept.is_none() && stage.is_busy()) {
            painter.ctx().request_repaint_after(Duration::from_secs_f64((since + PAUSE - now).max(0.05)));
            let look = Look { quality: moving, ..presentation.look };
            return stage.show(canvas, painter, area, &Presentation { look, ..presentation.clone() }, moment, true);
        }
        let (gpu, is_whole) = (stage.engine.gpu().clone(), kept.is_some() && !stage.is_busy());
        let still = kept.map_or_else(|| Still::new(&gpu, canvas), Ok)?;
        if is_whole {
            stage.caption_again(painter, area, presentation, moment);
        } else {
            stage.show(still.canvas(), painter, area, presentation, moment, false)?;
        }
        self.still.insert(still).show(&gpu, canvas);
        Ok(())
    }
}
