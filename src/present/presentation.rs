//! What is to be shown, and from where.

use std::collections::BTreeSet;

use super::Score;
use crate::cull::Mode;
use crate::engine::{Timing, Wait};
use crate::render::Look;
use crate::slice::ObjectId;
use crate::walk::Pose;

/// Something drawn over the city.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, clap::ValueEnum)]
pub(crate) enum OverlayKind {
    /// The boundaries between slices, on the buildings nearby
    Slices,
    /// The shrunk occluders nearby
    Occluders,
    /// How far the neighbouring cells' batches have come, which depends on the machine's speed
    Batches,
}

/// The choices that last from frame to frame.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Presentation {
    pub mode: Mode,
    pub look: Look,
    /// Shown to the left of `mode`, each with an overhead view under it.
    pub rival: Option<Mode>,
    /// An overhead view in a corner, when there is no rival.
    pub has_overhead: bool,
    /// Metres from the overhead camera to the street.
    pub overhead_distance: f32,
    /// Whether the main view is coloured by class. Overhead views always are.
    pub has_classes: bool,
    /// Whether views from outside also draw what was culled.
    pub shows_culled: bool,
    pub overlays: BTreeSet<OverlayKind>,
    /// As in [`View`](crate::engine::View).
    pub lod_error: f32,
    pub lod_error_outside_cells: f32,
    /// Each mode's name and triangles, and the legend.
    pub has_captions: bool,
    /// How to measure each mode's frame time, which its caption then says.
    pub timing: Option<Timing>,
    /// A line above the views, unless it is empty.
    pub title: String,
    /// A card over the views, unless there are none.
    pub scores: Vec<Score>,
}

impl Default for Presentation {
    fn default() -> Self {
        Self {
            mode: Mode::default(),
            look: Look::default(),
            rival: None,
            has_overhead: false,
            overhead_distance: 260.0,
            has_classes: false,
            shows_culled: true,
            overlays: BTreeSet::new(),
            lod_error: 0.0,
            lod_error_outside_cells: 0.0,
            has_captions: false,
            timing: None,
            title: String::new(),
            scores: Vec::new(),
        }
    }
}

impl Presentation {
    /// From left to right.
    pub fn modes(&self) -> impl Iterator<Item = Mode> + use<> {
        self.rival.into_iter().chain([self.mode])
    }

    /// Whether there is more to see than the city, so that a picture needs captions to be understood.
    pub fn needs_captions(&self) -> bool {
        self.rival.is_some() || self.has_overhead || self.has_classes || !self.overlays.is_empty()
    }
}

/// What belongs to one frame.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Moment {
    pub pose: Pose,
    /// Cull for this pose, and look at the result from `pose`.
    pub frozen: Option<Pose>,
    /// The building that was clicked.
    pub selected: Option<ObjectId>,
    pub wait: Wait,
}
