//! The panel's controls for the quality and the sun.

use egui::{Slider, Ui};

use super::widgets::{heading, toggle};
use crate::app::action::Action;
use crate::render::{Quality, Sun};

/// `quality` is `None` if the window chooses it.
pub(super) fn show(ui: &mut Ui, quality: Option<Quality>, sun: Sun, actions: &mut Vec<Action>) {
    heading(ui, "Quality");
    ui.horizontal(|ui| {
        for (text, choice) in [("Automatic", None), ("Plain", Some(Quality::Plain)), ("Fine", Some(Quality::Fine))] {
            toggle(ui, text, quality == choice, Action::SetQuality(choice), actions);
        }
    });
    ui.spacing_mut().slider_width = 90.0;
    let [mut azimuth, mut elevation] = sun.angles().map(|degrees| degrees.round() as u16);
    let azimuth_moved = ui.add(Slider::new(&mut azimuth, 0..=359).suffix("°").text("Sun's bearing")).changed();
    if ui.add(Slider::new(&mut elevation, 0..=90).suffix("°").text("Sun's height")).changed() || azimuth_moved {
        actions.push(Action::SetSun(Sun::new(azimuth.into(), elevation.into())));
    }
}
