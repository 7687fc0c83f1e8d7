//! What each mode selects for an eye, and the frustum that narrows it to one view. No threads, no GPU.

mod around;
mod collider;
mod extract;
mod fallback;
mod far;
mod fine;
mod frustum;
mod grid;
mod lod;
mod online;
mod panorama;
mod screen;
mod selection;

use std::fmt;

use glam::Vec3;
use serde::{Deserialize, Serialize};

pub(crate) use around::{KeptAround, keep_around, keep_unoccluded};
pub(crate) use collider::Collider;
pub(crate) use fallback::{CellMap, Fallback, ModeCell, NearbyTriangles, Stance, VisibleSetId, column};
pub(crate) use far::FarGroups;
pub(crate) use fine::{BoxCuller, Chosen, FineCuller, Given, Sides};
pub(crate) use frustum::Frustum;
pub(crate) use grid::{GridKind, QueryGrid};
pub(crate) use lod::{MeshId, Tolerance};
pub(crate) use online::{Online, rough_occluders};
pub(crate) use panorama::{Effort, Panorama};
pub(crate) use screen::Screen;
pub(crate) use selection::{Kept, Selection, VisibleSet};

use crate::error::Result;
use crate::geom::Aabb;
use crate::slice::ObjectId;

/// How a frame decides what to draw. Every mode shows the same picture.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[cfg_attr(feature = "viewer", derive(clap::ValueEnum))]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Mode {
    /// Everything.
    None,
    /// The objects in the view frustum.
    Frustum,
    /// The objects that can be seen from the view cell, whole.
    Building,
    /// The slices that can be seen from the view cell.
    #[default]
    Slice,
    /// What passes hardware occlusion queries in this frame.
    Queries,
    /// The objects that can be seen from a large cell, computed while walking.
    Online,
    /// Those of the slices that no occluder hides in this frame.
    Hybrid,
}

impl Mode {
    pub(crate) const ALL: [Self; 7] =
        [Self::None, Self::Frustum, Self::Building, Self::Slice, Self::Queries, Self::Online, Self::Hybrid];

    /// As on the command line.
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::None => "none",
            Self::Frustum => "frustum",
            Self::Building => "building",
            Self::Slice => "slice",
            Self::Queries => "queries",
            Self::Online => "online",
            Self::Hybrid => "hybrid",
        }
    }

    /// Whether the mode culls by the cell that the eye is in.
    pub(crate) fn has_cells(self) -> bool {
        self.needs_pvs() || self == Self::Online
    }

    /// Whether the mode reads the baked PVS.
    pub(crate) fn needs_pvs(self) -> bool {
        matches!(self, Self::Building | Self::Slice | Self::Hybrid)
    }
}

impl fmt::Display for Mode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// Names one of the [`LargeCells`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct LargeCellId(pub u64);

/// The cells of `online`, whose visibility is computed when it is asked for.
pub(crate) trait LargeCells: Send + Sync {
    /// The cell that holds `eye`, and its box. Called every frame, so it must be quick.
    fn cell_at(&self, eye: Vec3) -> Option<(LargeCellId, Aabb)>;

    /// Every object that can be seen from the cell. Called in the background.
    fn visible_objects(&self, cell: LargeCellId) -> Result<Vec<ObjectId>>;
}
