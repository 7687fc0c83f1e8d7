//! The window.
//!
//! ```text
//! window ─ egui's input ─▶ frame ─▶ layout ─ borrowed state ─▶ ui
//!                            │ keys                            │ clicks
//!                            └──────▶ Action ◀─────────────────┘
//!                                       └─▶ apply ─ changes ─▶ App
//! ```
//!
//! [`window`] runs winit's event loop. [`state::App`] is given egui's input and a canvas, so tests drive it as users
//! do. Whatever may be slow (opening, baking, planning, recording) is a [`task::Task`] on another thread.

mod action;
mod apply;
mod capture;
mod city_change;
mod frame;
mod input;
mod inspection;
mod keys;
mod launch;
mod layout;
mod notices;
mod opening;
mod player;
mod resting;
mod settings;
mod state;
mod swap_chain;
mod task;
#[cfg(test)]
mod tests;
mod ui;
mod walkthrough;
mod window;

pub(crate) use launch::Launch;
pub(crate) use opening::{Opened, Opener};
pub(crate) use settings::default_file as settings_file;
pub(crate) use window::run;
