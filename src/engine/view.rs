//! What a caller asks of a frame, and what it is told about it.

use std::time::Duration;

use super::choose::tints;
use crate::cull::{Fallback, Given, Mode, Screen, Tolerance};
use crate::geom::Aabb;
use crate::render::{Canvas, Color, Gpu, Look, Overlay, Quality, Shot};
use crate::store::CellId;
use crate::walk::{Camera, Pose};

/// The depth at which haze is half of a surface's colour, in metres.
const HAZE_DISTANCE: f32 = 2200.0;

/// What a frame waits for. Reading and decoding always happen on other threads.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Wait {
    /// The batch and all geometry, so the frame depends on nothing but its views: `render`, `record`, `verify`.
    ForBatch,
    /// Geometry only. With no batch ready a safe superset is drawn, so the picture is still complete: the window and
    /// `bench`, on a local file.
    ForGeometry,
    /// No longer than this. What has not arrived is left out and counted as `missing`: the window, on a remote file.
    AtMost(Duration),
}

/// How [`ViewStats::time`] is measured.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Timing {
    /// By waiting for the GPU before and after the view. Not for the window, where that includes the wait for the display.
    Waiting,
    /// As this frame's own work, plus what the GPU's clock gave for the same view a frame or two ago.
    Later,
}

/// Colours by what the culling decided. Alpha is how much of a colour replaces the surface's own. Ground keeps its own.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct ClassColors {
    /// Buildings that are kept whole, or lack only the sides that are turned away.
    pub whole: Color,
    /// The kept slices of partly visible buildings.
    pub kept: Color,
    /// Their culled slices. `None` leaves them out.
    pub culled: Option<Color>,
    /// Buildings of which nothing is sent to the GPU. `None` leaves them out.
    pub hidden: Option<Color>,
    /// What is culled or hidden is drawn only within this many metres of the culling eye, to stay interactive.
    pub radius: f32,
}

/// One picture of a frame. Start from [`View::new`] and change what differs.
#[derive(Clone, Copy)]
pub(crate) struct View<'a> {
    pub canvas: Canvas<'a>,
    pub camera: Camera,
    pub mode: Mode,
    pub look: Look,
    /// Cull for this camera and look at the result through `camera`: frozen culling, and the overhead view.
    pub culling: Option<Camera>,
    pub classes: Option<ClassColors>,
    pub overlay: Option<&'a Overlay>,
    /// Use levels of detail that are wrong by at most this many pixels of a picture 768 high. Zero for an exact one.
    pub lod_error: f32,
    /// The same for an eye in no cell or in a solid, as above the roofs, and for what a view with `culling` shows
    /// beyond the batch. The larger of the two holds there.
    pub lod_error_outside_cells: f32,
    pub has_haze: bool,
    /// For timing: `slice` draws these triangles, in place of those that it would choose.
    pub given: Option<&'a Given>,
    pub timing: Option<Timing>,
}

impl<'a> View<'a> {
    /// The exact picture from `pose`, with nothing added.
    pub fn new(canvas: Canvas<'a>, pose: Pose, mode: Mode) -> Self {
        Self {
            canvas,
            camera: Camera::new(pose, canvas.size()),
            mode,
            look: Look::default(),
            culling: None,
            classes: None,
            overlay: None,
            lod_error: 0.0,
            lod_error_outside_cells: 0.0,
            has_haze: true,
            given: None,
            timing: None,
        }
    }

    pub(super) fn tolerance(&self) -> Tolerance {
        Tolerance::pixels(self.lod_error)
    }

    /// The level-of-detail tolerance for objects that are not drawn from a batch. `stats` says where the eye is.
    pub(super) fn unbatched_tolerance(&self, stats: &ViewStats) -> Tolerance {
        let is_in_street =
            (stats.cell.is_some() || stats.cell_bounds.is_some()) && stats.fallback != Some(Fallback::InsideSolid);
        let outside = if is_in_street && self.culling.is_none() { 0.0 } else { self.lod_error_outside_cells };
        Tolerance::pixels(self.lod_error.max(outside))
    }

    pub(super) fn shot(&self, stats: &ViewStats) -> Shot {
        let pose = self.camera.pose;
        Shot {
            eye: pose.eye,
            forward: pose.forward(),
            up: pose.up(),
            half_size: self.camera.half_size(),
            near: self.camera.near(),
            haze_distance: if self.has_haze { HAZE_DISTANCE } else { 1e12 },
            look: self.look,
            straying: self.unbatched_tolerance(stats).straying(),
            tints: tints(self),
        }
    }

    pub(super) fn culling_camera(&self) -> Camera {
        self.culling.unwrap_or(self.camera)
    }

    /// Specks are culled only for the picture that they are specks in.
    pub(super) fn culling_screen(&self, gpu: &Gpu) -> Screen {
        let mut screen = self.culling_camera().screen(self.canvas.size());
        // OpenGL does not say where in a pixel several samples are.
        let knows_samples = self.look.quality == Quality::Plain || !gpu.is_opengl();
        if self.mode == Mode::Hybrid && knows_samples && self.culling.is_none() && self.classes.is_none() {
            screen.samples = self.look.quality.samples();
        }
        screen
    }
}

/// What one view drew, and what it cost.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct ViewStats {
    /// Sent to the GPU, with whatever `classes` adds.
    pub triangles: u64,
    /// Sent besides those, to draw new tiles of the light maps.
    pub shadow_triangles: u64,
    pub objects: u32,
    pub draws: u32,
    /// Occlusion queries.
    pub queries: u32,
    /// The baked view cell that holds the culling eye, in any mode.
    pub cell: Option<CellId>,
    /// The box of the cell that the mode culls by, if it has one there.
    pub cell_bounds: Option<Aabb>,
    /// Why the mode did not cull by its cell. All but `hybrid` then draw what `frustum` keeps.
    pub fallback: Option<Fallback>,
    /// Objects and textures that are still on their way. Zero unless the frame has [`Wait::AtMost`].
    pub missing: u32,
    /// Culling and encoding: the frame thread's own work, without waiting, uploading and the driver's queue.
    pub cull_and_encode: Duration,
    /// Waiting for the batch, and for geometry that was not resident.
    pub waiting: Duration,
    /// The whole cost of the view. `None` if it is not timed, or no time has come from the GPU.
    pub time: Option<Duration>,
}

impl ViewStats {
    pub fn all_triangles(&self) -> u64 {
        self.triangles + self.shadow_triangles
    }
}
