//! The toolbar at the top.

use egui::{ComboBox, Panel, Ui};

use super::theme::panel_frame;
use super::widgets::{button, toggle};
use crate::app::action::{Action, default_rival};
use crate::cull::Mode;

/// The state that the toolbar shows.
pub(in crate::app) struct Toolbar {
    pub mode: Mode,
    /// The mode that `mode` is compared with.
    pub rival: Option<Mode>,
    pub is_frozen: bool,
    pub is_flying: bool,
    pub shows_panel: bool,
}

impl Toolbar {
    pub fn show(&self, ui: &mut Ui) -> Vec<Action> {
        let mut actions = Vec::new();
        Panel::top("toolbar").frame(panel_frame(8, 6)).show(ui, |ui| {
            ui.horizontal_wrapped(|ui| self.buttons(ui, &mut actions));
        });
        actions
    }

    fn buttons(&self, ui: &mut Ui, actions: &mut Vec<Action>) {
        ui.spacing_mut().item_spacing.x = 4.0;
        ui.style_mut().wrap_mode = Some(egui::TextWrapMode::Extend);
        button(ui, "Open…", Action::ShowOpenDialog, actions);
        ui.add_space(6.0);
        ui.spacing_mut().item_spacing.x = 1.0;
        for mode in Mode::ALL {
            toggle(ui, mode.name(), self.mode == mode, Action::SetMode(mode), actions);
        }
        ui.spacing_mut().item_spacing.x = 4.0;
        ui.add_space(9.0);
        toggle(ui, "Compare", self.rival.is_some(), Action::ToggleCompare, actions);
        let rival = format!("with {}", self.rival.unwrap_or(default_rival(self.mode)));
        ComboBox::from_id_salt("rival").selected_text(rival).width(108.0).show_ui(ui, |ui| {
            for mode in Mode::ALL {
                if ui.selectable_label(self.rival == Some(mode), format!("with {mode}")).clicked() {
                    actions.push(Action::SetRival(mode));
                }
            }
        });
        ui.add_space(6.0);
        toggle(ui, "Freeze", self.is_frozen, Action::ToggleFreeze, actions);
        toggle(ui, "Fly", self.is_flying, Action::ToggleFlying, actions);
        ui.add_space(6.0);
        button(ui, "Tour", Action::PlayTour, actions);
        button(ui, "Record…", Action::ShowVideoDialog, actions);
        ui.add_space(6.0);
        toggle(ui, "Panel", self.shows_panel, Action::TogglePanel, actions);
        button(ui, "Help", Action::ToggleHelp, actions);
    }
}
