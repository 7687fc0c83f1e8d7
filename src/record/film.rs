//! Plays a path at a fixed time step, so that a slow machine drops no frame.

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

    /// The camera in each frame.
    pub fn poses(&self, fps: u32) -> impl ExactSizeIterator<Item = Pose> {
        let frames = ((f64::from(self.seconds) * f64::from(fps)).round() as usize).max(1);
        (0..frames).map(move |frame| self.path.sample(self.start + (frame as f64 / f64::from(fps)) as f32))
    }
}

/// Writes the whole film and gives its number of frames. `report` is told how many of how many are done, and
/// can stop the recording.
pub(crate) fn record(
    film: &Film,
    stage: &mut Stage,
    studio: &mut Studio,
    mut output: Output,
    report: impl Fn(usize, usize) -> Result<()>,
) -> Result<usize> {
    let poses = film.poses(output.fps());
    let frames = poses.len();
    for (frame, pose) in poses.enumerate() {
        report(frame, frames)?;
        let moment = Moment { pose, frozen: film.frozen, selected: None, wait: Wait::ForBatch };
        output.add(&studio.shoot(stage, &film.presentation, &moment)?)?;
    }
    output.finish().map(|()| frames)
}
