//! Walk through cities of tens of millions of triangles on a baked, slice-wise potentially visible set (PVS).
//!
//! This library is the part of the `slicewalk` viewer that another engine can use: [`import`] a model, [`bake`] it once,
//! [`City::open`] the result, and ask [`City::visible_from`] which triangles to draw from a point.
//!
//! ```no_run
//! use slicewalk::{BakeSettings, City, ImportOptions};
//!
//! let model = slicewalk::import(&["city.glb"], &ImportOptions::default())?;
//! slicewalk::bake(&model.scene, &BakeSettings::default(), "city.swk")?;
//! let city = City::open("city.swk")?;
//! match city.visible_from([12.0, 1.7, -40.0])? {
//!     Some(visible) => println!("draw parts of {} objects", visible.len()),
//!     None => println!("draw all {} objects", city.object_count()),
//! }
//! # Ok::<(), slicewalk::Error>(())
//! ```
//!
//! Coordinates are metres with Y up: the source's position minus [`City::origin`].
//!
//! The default feature `viewer` is the `slicewalk` command and its window. With `default-features = false` the library
//! is the same, and builds no wgpu, winit or egui.

// Without the viewer, the parts of the lower folders that only it calls are left over.
#![cfg_attr(not(feature = "viewer"), allow(dead_code, unused_imports))]
// See clippy.toml. The folders that allow them have no part in a bake.
#![cfg_attr(not(test), deny(clippy::disallowed_methods))]

mod api;
#[cfg(feature = "viewer")]
#[allow(clippy::disallowed_methods)]
mod app;
mod atomic;
mod bake;
mod batch;
#[cfg(feature = "viewer")]
mod cli;
#[allow(clippy::disallowed_methods)]
mod cull;
#[cfg(feature = "viewer")]
mod engine;
mod error;
mod export;
#[cfg(any(test, fuzzing))]
pub mod fuzzing;
mod generate;
mod geom;
mod import;
#[cfg(feature = "viewer")]
#[allow(clippy::disallowed_methods)]
mod measure;
mod occlude;
#[cfg(feature = "viewer")]
mod present;
mod random;
#[cfg(feature = "viewer")]
mod record;
#[cfg(feature = "viewer")]
#[allow(clippy::disallowed_methods)]
mod render;
mod scene;
mod slice;
mod store;
mod tasks;
#[cfg(all(test, feature = "viewer"))]
mod tests;
mod version1;
#[allow(clippy::disallowed_methods)]
mod walk;

pub use api::VisibleObject;
pub use bake::bake;
#[cfg(feature = "viewer")]
#[doc(hidden)]
pub use cli::run as run_command_line;
pub use error::{Error, Result};
pub use import::{ImportOptions, Imported, Message, UpAxis, import};
pub use scene::Scene;
pub use store::{BakeMethod, BakeSettings, City, Fineness};
