//! Plays a path at a fixed time step, so that a slow machine drops no frame.

use image::RgbaImage;

use super::{Output, Studio};
use crate::engine::Wait;
use crate::error::Result;
use crate::present::{Moment, Presentation, Stage};
use crate::walk::{CameraPath, Pose};

/// What is to be recorded.
pub(crate) struct Film {
    pub path: CameraPath,
    /// The time on the path of the first frame.
    pub start: f32,
    /// Past the path's end the camera stands still.
    pub seconds: f32,
    pub presentation: Presentation,
    pub frozen: Option<Pose>,
}

impl Film {
    /// The default length of a recording of the tour.
    pub const DEFAULT_SECONDS: f32 = 20.0;

    pub(super) fn frames(&self, fps: u32) -> usize {
        ((f64::from(self.seconds) * f64::from(fps)).round() as usize).max(1)
    }

    /// The camera in each frame.
    pub fn poses(&self, fps: u32) -> impl ExactSizeIterator<Item = Pose> {
        (0..self.frames(fps)).map(move |frame| self.path.sample(self.start + (frame as f64 / f64::from(fps)) as f32))
    }

    pub fn takes(&self, fps: u32) -> impl ExactSizeIterator<Item = Take> {
        self.poses(fps).map(|pose| Take { presentation: self.presentation.clone(), pose, frozen: self.frozen })
    }
}

/// What one frame shows.
#[derive(PartialEq)]
pub(crate) struct Take {
    pub presentation: Presentation,
    pub pose: Pose,
    pub frozen: Option<Pose>,
}

/// Writes a frame for each of `takes`, and gives their number. `report` is told how many of how many are done, and
/// can stop the recording.
pub(crate) fn record(
    takes: impl ExactSizeIterator<Item = Take>,
    stage: &mut Stage,
    studio: &mut Studio,
    mut output: Output,
    report: impl Fn(usize, usize) -> Result<()>,
) -> Result<usize> {
    let (frames, mut last) = (takes.len(), None::<(Take, RgbaImage)>);
    for (frame, take) in takes.enumerate() {
        report(frame, frames)?;
        let moment = Moment { pose: take.pose, frozen: take.frozen, selected: None, wait: Wait::ForBatch };
        let same = last.take().filter(|(before, _)| *before == take && take.presentation.timing.is_none());
        let picture = same.map_or_else(|| studio.shoot(stage, &take.presentation, &moment), |(_, it)| Ok(it))?;
        output.add(&picture)?;
        last = Some((take, picture));
    }
    output.finish().map(|()| frames)
}
