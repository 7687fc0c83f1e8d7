//! The sheet of keys.

use egui::{Grid, RichText, Ui};

use super::widgets::heading;
use crate::app::keys::{Binding, CULLING, MOVING, RECORDING, WINDOW};
use crate::cull::Mode;
use crate::present::palette;

pub(super) fn show(ui: &mut Ui) {
    let steering = [
        ("W A S D", "Walk; the arrows walk and turn"),
        ("Shift", "Run"),
        ("E, Q", "Up and down, when flying"),
        ("Drag", "Look around"),
    ];
    let modes = [
        ("1 to 7", "Choose the mode"),
        ("Ctrl+1 to 7", "Choose the mode to compare with"),
        ("Click", "Inspect a building"),
    ];
    ui.columns_const(|[left, right]| {
        section(left, "Moving", &steering, MOVING);
        section(left, "Paths and videos", &[], RECORDING);
        section(right, "Seeing the culling", &modes, CULLING);
        section(right, "The window", &[], WINDOW);
        heading(left, "Modes");
        left.horizontal_wrapped(|ui| {
            for (mode, number) in Mode::ALL.into_iter().zip(1..) {
                ui.label(RichText::new(format!("{number}\u{a0}{mode}")).color(palette::of_mode(mode)));
            }
        });
        left.weak("All show the same picture.");
    });
}

fn section(ui: &mut Ui, title: &str, gestures: &[(&str, &str)], bindings: &[Binding]) {
    heading(ui, title);
    let gestures = gestures.iter().map(|&(keys, help)| (keys.to_owned(), help));
    Grid::new(title).min_col_width(70.0).show(ui, |ui| {
        for (keys, help) in gestures.chain(bindings.iter().map(|binding| (binding.keys(), binding.help))) {
            ui.label(RichText::new(keys).color(palette::WARNING));
            ui.label(help);
            ui.end_row();
        }
    });
}
