//! The one function that turns a pose into a frame, [`Engine::frame`], and what goes in and comes out of it.

mod choose;
mod frame;
mod occlusion;
mod queries;
mod shadows;
#[cfg(test)]
mod tests;
mod view;

pub(crate) use frame::{Engine, EngineSettings};
pub(crate) use view::{ClassColors, Timing, View, ViewStats, Wait};
