//! What blocks sight, and where an eye can be.
//!
//! Any set of opaque triangles is an occluder, and only its outline matters. Count the triangles that a line passes
//! through from the front, less those that it passes from behind. As the line moves, that number changes only when it
//! crosses the outline. So a line that the outline goes round has met a triangle, whatever shape the set has inside.
//!
//! The steps from a scene to occluders:
//!
//! | File | Step |
//! |---|---|
//! | [`overlaps`] | Trims the faces that lie on others. |
//! | [`seams`] | Pairs the edges that meet, within `--weld` or across a crack. |
//! | [`panels`] | Gathers each object's triangles into panels: a wall with its details, a slope of a roof. |
//! | [`surface`] | Joins the panels of all objects. |
//! | [`ground`] | Finds what lies under the ground. |
//! | [`adoption`] | Adds the structures that close gaps to the ground. |
//! | [`gaps`] | Finds the gaps that lead under it. |
//! | [`sheets`] | For each heading, joins the panels that face it into sheets. |
//! | [`outline`] | Reduces a sheet to a few rails. |
//! | [`ridges`] | Adds sheets for hills. |
//!
//! The alternative is to find closed solids and shrink them. But real models are seldom closed, and one window then
//! disqualifies a whole building.

mod adoption;
mod air;
mod footprints;
mod gaps;
mod ground;
mod outline;
mod overlaps;
mod panels;
mod probe;
mod rails;
mod ridges;
mod seams;
mod sheets;
mod solids;
mod surface;

pub(crate) use air::{Entry, Floor, TexelSet, WIDEST_BUILDING, find_floors, walk_indoors};
pub(crate) use footprints::Footprints;
pub(crate) use ground::Ground;
pub(crate) use panels::Footprint;
pub(crate) use probe::EyeProbe;
pub(crate) use solids::Solids;

use crate::error::Result;
use crate::scene::Scene;
use crate::slice::Piece;
use crate::store::{BakeSettings, Occluders};
use crate::tasks::Cancel;
use panels::Source;
use surface::Surface;

/// All that blocks sight in a scene.
pub(crate) struct Occlusion {
    pub occluders: Occluders,
    pub footprints: Footprints,
    pub ground: Ground,
}

impl Occlusion {
    pub fn find(scene: &Scene, pieces: &[Piece], settings: &BakeSettings, cancel: &Cancel) -> Result<Self> {
        let source =
            Source { scene, pieces, settings, overlaps: overlaps::Overlaps::find(scene, pieces, settings.weld) };
        let (surface, faces) = Surface::new(&source, cancel)?;
        let ground = adoption::ground_with_structures(&surface, faces, |panels| surface.faces_of(&source, panels));
        cancel.check()?;
        let (mut occluders, panels) = sheets::find_sheets(&surface, &ground);
        cancel.check()?;
        occluders.append(&ridges::find_ridges(&ground, settings.widest_seal()));
        occluders.gaps = gaps::find_gaps(&surface, &ground);
        debug_assert!(occluders.is_valid());
        let all: Vec<Footprint> = surface.panels.into_iter().map(|panel| panel.footprint).collect();
        Ok(Self { occluders, footprints: Footprints { all, panels }, ground })
    }
}
