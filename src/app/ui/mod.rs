//! The controls round the city: a toolbar above, a panel to the right, and the path and status below. None lies on it.
//!
//! Each part borrows the state that it shows and gives [`Action`](super::action::Action)s back. It changes only what is
//! its own, such as a dialog's text or the map's zoom.

mod building;
mod center;
mod dialogs;
mod form;
mod help;
mod look;
mod minimap;
mod open;
mod panel;
mod path_bar;
mod plots;
mod status_bar;
mod theme;
mod toolbar;
mod video;
mod widgets;

pub(super) use center::{drop_hint, mouse_on_city, notices, placeholder};
pub(super) use dialogs::{Dialog, DialogInputs};
pub(super) use minimap::Minimap;
pub(super) use panel::SidePanel;
pub(super) use path_bar::path_bar;
pub(super) use plots::FrameHistory;
pub(super) use status_bar::{CityStatus, StatusBar};
pub(super) use theme::apply_theme;
pub(super) use toolbar::Toolbar;
