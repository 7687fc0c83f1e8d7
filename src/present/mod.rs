//! Showing the culling: panes, captions and overlays, for the window and for videos alike.
//!
//! A [`Stage`] lays out, draws and captions the views that a [`Presentation`] asks for.

mod captions;
mod layout;
mod legend;
mod overlays;
mod painter;
pub(crate) mod palette;
mod presentation;
mod scores;
mod shapes;
mod stage;

pub(crate) use layout::Pane;
pub(crate) use painter::UiPainter;
pub(crate) use presentation::{Moment, OverlayKind, Presentation};
pub(crate) use scores::Score;
pub(crate) use stage::{Shown, Stage};
