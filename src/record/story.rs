//! A video that explains itself: it walks, freezes the culling, rises to show what is kept, and ends on the figures.

use indicatif::HumanCount;

use super::{Film, Take};
use crate::cull::Mode;
use crate::engine::{Engine, View, Wait};
use crate::error::Result;
use crate::present::{Presentation, Score};
use crate::render::{Canvas, Look, Quality};
use crate::store::City;
use crate::walk::{Pose, Rise};

/// The shares of the story at which the walk ends, then the rise, the look at `building`, and that at `slice`.
const WALK_ENDS: f32 = 0.36;
const RISE_ENDS: f32 = 0.50;
const BUILDING_ENDS: f32 = 0.63;
const SLICE_ENDS: f32 = 0.80;
/// The figures are means over this many poses of the walk.
const MEASURED_POSES: u8 = 12;

/// `film` gives the path, the length and the look.
pub(crate) struct Story(pub Film);

impl Story {
    pub const DEFAULT_SECONDS: f32 = 25.0;
    /// Those that are measured.
    pub const MODES: [Mode; 4] = [Mode::Frustum, Mode::Building, Mode::Slice, Mode::Hybrid];

    /// How much of its path a story of so many seconds walks along.
    pub fn seconds_walked(seconds: f32) -> f32 {
        seconds * WALK_ENDS
    }

    /// The pose after `share` of the walk. It slows to a halt.
    fn walked(&self, share: f32) -> Pose {
        let slowing = (share - 0.8).max(0.0);
        self.0.path.sample(self.0.start + Self::seconds_walked(self.0.seconds) * (share - 2.5 * slowing * slowing))
    }

    /// Every pose that is culled for.
    pub fn poses(&self, fps: u32) -> impl Iterator<Item = Pose> {
        self.shares(fps).map(|share| self.walked((share / WALK_ENDS).min(1.0))).chain(self.measured_poses())
    }

    fn shares(&self, fps: u32) -> impl ExactSizeIterator<Item = f32> + use<> {
        let frames = self.0.frames(fps);
        (0..frames).map(move |frame| frame as f32 / (frames - 1).max(1) as f32)
    }

    fn measured_poses(&self) -> impl Iterator<Item = Pose> {
        (1..=MEASURED_POSES).map(|number| self.walked(f32::from(number) / f32::from(MEASURED_POSES)))
    }

    /// Draws the walk in each mode, in the quality `plain`.
    pub fn measure(&self, engine: &mut Engine, canvas: Canvas<'_>) -> Result<Vec<Score>> {
        let Presentation { look, lod_error, timing, .. } = self.0.presentation;
        let is_timed = timing.is_some();
        let look = Look { quality: Quality::Plain, ..look };
        let score = |mode: Mode| {
            let (mut triangles, mut seconds) = (0_u64, 0.0_f32);
            for pose in self.measured_poses() {
                let view = [View { look, lod_error, timing, ..View::new(canvas, pose, mode) }];
                triangles += engine.frame(&view, Wait::ForBatch)?[0].triangles;
                // The first frame has loaded what the timed one needs.
                seconds += if is_timed {
                    engine.frame(&view, Wait::ForBatch)?[0].time.unwrap_or_default().as_secs_f32()
                } else {
                    0.0
                };
            }
            let milliseconds = is_timed.then_some(1e3 * seconds / f32::from(MEASURED_POSES));
            Ok(Score { mode, triangles: triangles / u64::from(MEASURED_POSES), milliseconds })
        };
        Self::MODES.into_iter().map(score).collect()
    }

    pub fn takes(&self, city: &City, fps: u32, scores: Vec<Score>) -> impl ExactSizeIterator<Item = Take> {
        let (given, halt) = (&self.0.presentation, self.walked(1.0));
        let (rise, all) = (Rise::new(city, halt), HumanCount(city.triangle_count()));
        let opening =
            if given.title.is_empty() { format!("A walk through {all} triangles") } else { given.title.clone() };
        self.shares(fps).map(move |share| {
            let (mode, title) = match share {
                ..WALK_ENDS => (Mode::Slice, opening.as_str()),
                ..RISE_ENDS => (Mode::Building, "What is drawn for this one picture?"),
                ..BUILDING_ENDS => (Mode::Building, "Each building that can be seen, whole"),
                ..SLICE_ENDS => (Mode::Slice, "Or only its slices that can be seen"),
                _ => (Mode::Slice, "Triangles a frame on this walk"),
            };
            let (is_frozen, is_over) = (share >= WALK_ENDS, share >= SLICE_ENDS);
            let presentation = Presentation {
                mode,
                title: title.to_owned(),
                has_classes: is_frozen,
                // A time in a caption would be that of the video's own quality, and not the one on the card.
                timing: None,
                scores: if is_over { scores.clone() } else { Vec::new() },
                ..given.clone()
            };
            let risen = ((share - WALK_ENDS) / (RISE_ENDS - WALK_ENDS)).min(1.0);
            let pose = if is_frozen { rise.at(risen) } else { self.walked(share / WALK_ENDS) };
            Take { presentation, pose, frozen: is_frozen.then_some(halt) }
        })
    }
}
